"""What the overview shows of all regions."""

from collections import Counter
from typing import Any

import numpy as np

from reportgen.analysis.claims.agreement import majority_against
from reportgen.analysis.claims.height import HEIGHTS
from reportgen.analysis.gather import RegionAnalysis
from reportgen.analysis.trend.outlook import GRADES, LABELS
from reportgen.analysis.years import intensity
from reportgen.core.arrays import Floats
from reportgen.dataset.dataset import Dataset
from reportgen.forecast.quantiles import IN_TWO_WEEKS, MEDIAN
from reportgen.report.charts.overview_charts import heatmap_chart, map_shades, weekly_headline
from reportgen.report.charts.sketches import sparkline
from reportgen.report.pages.model_figures import alpha_is_open, table_columns
from reportgen.report.pages.outbreak_page import outbreak_context
from reportgen.report.pages.place_page import place_context, restated
from reportgen.report.pages.renderer import Renderer


def front_context(renderer: Renderer) -> dict[str, Any]:
    """Gather the news that the overview, an edition and the e-mail tell: the total and the regions."""
    analysis, dataset = renderer.analysis, renderer.analysis.dataset
    parts = [analysis.regions[row] for row in dataset.parts]
    per_capita = not np.isnan(dataset.population).any() and dataset.headline.measure.adds_up

    def burden(region: RegionAnalysis) -> float:
        people = dataset.population[region.row] if per_capita else 1
        return np.nan_to_num(region.outlook.week.estimate / people)

    return {
        **(
            place_context(renderer, analysis.lead)
            if analysis.lead
            else {"region": None, "restated": restated(dataset, None), **outbreak_context(renderer, None)}
        ),
        "parts": parts,
        "ranked": parts if renderer.config.units else sorted(parts, key=burden, reverse=True),
        "per_capita": per_capita,
        "grade_counts": Counter(part.outlook.grade for part in parts),
    }


def overview_context(renderer: Renderer) -> dict[str, Any]:
    analysis, dataset, front = renderer.analysis, renderer.analysis.dataset, front_context(renderer)
    parts, weekly = front["parts"], weekly_headline(analysis)

    def in_two_weeks(target: str) -> Floats:
        return analysis.forecast[target][:, IN_TWO_WEEKS, MEDIAN]

    total, units = analysis.regions[len(parts) :], renderer.config.units
    is_a_sum = analysis.lead and dataset.summed and dataset.headline.measure.adds_up
    return front | {
        "majority": majority_against(total[0].outlook, [part.outlook for part in parts])
        if is_a_sum
        else None,
        "tiles": dataset.tiles,
        "tile_columns": max((tile.tile_column for tile in (dataset.tiles or {}).values()), default=0),
        "grades": GRADES,
        "labels": [label for label in LABELS if any(part.outlook.label == label for part in parts)],
        "heights": [level for level in HEIGHTS if any(part.claims.height.level == level for part in parts)],
        "any_revised": any(part.outlook.is_revised for part in parts),
        "any_nowcast": any(part.outlook.week.nowcast for part in parts),
        "region_columns": _region_columns(dataset, parts),
        "sparklines": [sparkline(row) for row in weekly],
        "expected": in_two_weeks(dataset.headline.name),
        "level_names": intensity.LEVELS,
        "beds": {name: in_two_weeks(name) for name in dataset.targets if dataset.catalogue[name].hospital},
        "parameter_rows": total + sorted(parts, key=lambda part: not part.fit.ok),
        "season_rows": total + parts,
        "parameter_columns": table_columns(analysis.regions),
        "any_open_alpha": any(alpha_is_open(region.fit) for region in analysis.regions),
        "heatmap": None
        if renderer.config.suppress_below
        else heatmap_chart(analysis, weekly, is_one_unit=not units),
        "region_map": renderer.region_map,
        "map_shades": None if units or not renderer.region_map else map_shades(analysis),
    }


def _region_columns(dataset: Dataset, parts: list[RegionAnalysis]) -> dict[str, str]:
    """The table of regions: each column that it has, with the key of its header."""
    headline = dataset.headline
    is_shown = {
        "region": True,
        "trend": True,
        "level": any(part.claims.height.has_answer for part in parts),
        "headline": True,
        "change": True,
        "sparkline": True,
        "per_100k": dataset.has_population and headline.measure.adds_up,
        "chance": True,
        "reproduction": dataset.has_reproduction,
        "expected": True,
        "deaths": "deaths" in dataset.targets and headline.name != "deaths",
    }
    return {name: headline.name if name == "headline" else name for name, shown in is_shown.items() if shown}
