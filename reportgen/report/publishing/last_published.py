"""What earlier builds have published of a report, as the archive and the last site remember it."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from reportgen.dataset.dataset import Dataset
from reportgen.loading.continuity import Extent, is_of_the_same_series
from reportgen.loading.reports import Loaded, Plan
from reportgen.report.publishing import archive
from reportgen.report.publishing.staging import read_manifest


@dataclass(frozen=True)
class LastSite:
    """The site that this build replaces. A workflow has none, and only the archive."""

    folder: Path
    today: date

    @cached_property
    def _manifest(self) -> dict[str, Any]:
        manifest = read_manifest(self.folder)
        return {} if manifest.get("simulated") else manifest

    def extents(self, plan: Plan, dataset: Dataset | None) -> list[Extent]:
        """Those that the `dataset` should continue. A look at the past continues nothing."""
        if plan.as_of or (dataset and dataset.simulated):
            return []
        found = [plan.config.archive and archive.last_extent(plan.config.archive, self.today)]
        with suppress(KeyError, TypeError, ValueError):
            own = Extent.from_json(self._manifest["extents"][plan.folder])
            is_same = not dataset or is_of_the_same_series(own, dataset, plan.config)
            found += [own] if is_same and own.last_date <= self.today else []
        return [each for each in found if each]

    def extent_after(self, report: Loaded) -> Extent | None:
        """A report's, once this build is published. One without data keeps the extent that it had."""
        plan, dataset, _ = report
        extents = ([Extent.of(dataset, plan.config)] if dataset else []) + self.extents(plan, dataset)
        regions = dict.fromkeys(name for each in extents for name in each.regions)
        return extents[0]._replace(regions=tuple(regions)) if extents else None
