"""The legends of the shaded charts: for each key, its style and its words."""

from reportgen.report.chart import Chart
from reportgen.report.language import Language

Legend = list[tuple[str, str]]


def heatmap_legend(language: Language, chart: Chart) -> Legend:
    unit = "%" if chart.notes["measure"] == "percent_of_peak" else ""
    limits = [language.rounded(limit, 2 if limit > 9 else 1) + unit for limit in chart.notes["classes"]]
    labels = [f"< {limits[0]}", *(f"≥ {limit}" for limit in limits)]
    return [(f"shade-{shade}", label) for shade, label in enumerate(labels)]


def surface_legend(language: Language, chart: Chart) -> Legend:
    excess = [language.percent(limit - 1) for limit in chart.notes["classes"]]
    labels = [*(f"≤ +{each}" for each in excess), f"> +{excess[-1]}"]
    points = [("best", language.text("legend.best"))]
    points += [("papers", language.text("legend.papers_point"))] if chart.notes["paper"] else []
    return points + [(f"shade-{len(excess) - at}", label) for at, label in enumerate(labels)]
