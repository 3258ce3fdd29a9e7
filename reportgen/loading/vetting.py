"""Could this be true, and what must the reader be told?

What cannot be true is refused by a strict build, and is a warning in any other. What may be true is always
published, with a caution on its pages and a warning to whoever runs the build.
"""

from collections.abc import Callable
from dataclasses import dataclass

from reportgen.config import Config
from reportgen.dataset.dataset import Dataset
from reportgen.errors import DataError
from reportgen.loading.continuity import Extent, break_with
from reportgen.system.attention import attention

_MOST_WARNINGS = 10


@dataclass(frozen=True)
class Vetting:
    """Of one report."""

    config: Config
    strict: bool
    last_published: Callable[[Dataset], list[Extent]]
    label: str = ""  # with which its warnings begin, among several reports

    def refuses(self, dataset: Dataset) -> bool:
        return self.strict and bool(self._objections(dataset))

    def vet(self, dataset: Dataset, quietly: bool = False) -> None:
        """Raise the objections if it is strict. Otherwise warn of them, and of the reader's cautions."""
        objections = self._objections(dataset)
        if objections and self.strict:
            raise DataError("\n".join(objections))
        cautions = [str(fault) for fault in dataset.cautions() if fault.needs_attention and not fault.grave]
        for warning in () if quietly else (*objections, *cautions[:_MOST_WARNINGS]):
            attention.warning("%s%s", f"{self.label}: " if self.label else "", warning)

    def _objections(self, dataset: Dataset) -> list[str]:
        earlier = [] if self.config.accept_rollback else self.last_published(dataset)
        broken = next(filter(None, (break_with(each, dataset, self.config) for each in earlier)), None)
        remedy = "If that is meant, pass --accept-rollback or set accept_rollback = true."
        return list(filter(None, [dataset.objection(), broken and f"{broken} {remedy}"]))
