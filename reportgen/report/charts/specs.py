"""One Altair spec for each kind of chart, built once and bound to named data in the browser.

Specs hold no words and no colours: legends are HTML, and colours are the style sheet's variables. The page
sets the axes' ranges and the cursor as parameters. A new kind of chart is a function listed in `KINDS`.
"""

from collections.abc import Callable
from typing import Any

import altair as alt

from reportgen.report.charts.layers import (
    BAND_OPACITY,
    BREAK,
    BROKEN_AT_GAPS,
    CLASSES,
    DATE_AXIS,
    DAYS_SHOWN,
    FORECAST,
    GRID,
    INK,
    MUTED,
    NUMBER_LABEL,
    PAGE,
    PAPER,
    Layers,
    events,
    forecast_bands,
    frame,
    observed_dots,
    observed_line,
    series,
    today,
)

CONFIG: dict[str, Any] = {
    "background": "transparent",
    "font": "system-ui, sans-serif",
    "aria": False,  # the figure has a text summary and a keyboard read-out instead
    "view": {"stroke": None},
    "mark": {"invalid": "filter"},
    "axis": {
        "labelColor": MUTED,
        "labelFontSize": 12,
        "titleColor": MUTED,
        "titleFontSize": 13,
        "title": None,
    },
    "axisX": {
        "grid": False,
        "domainColor": MUTED,
        "tickColor": MUTED,
        "labelOverlap": True,
        "labelSeparation": 8,
    },
    "axisY": {"gridColor": GRID, "domain": False, "ticks": False, "labelPadding": 6},
}


def forecast(log: bool = False) -> Layers:
    flags = (
        series("mark")
        .transform_filter("datum.flag")
        .transform_calculate(mark="max(datum.observed || datum.uncertain || 0, bottom)")
    )
    marks = flags.mark_point(shape="diamond", size=55, color=PAPER, fill=PAGE, opacity=1, clip=False)
    uncertain = series("uncertain").mark_line(color=MUTED, strokeWidth=2, strokeDash=[1, 4], **BROKEN_AT_GAPS)
    provisional = series("provisional").mark_point(
        size=22, color=MUTED, fill=PAGE, opacity=1, strokeWidth=1.5, clip=False
    )
    capacity = series("capacity").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3])
    usual = series("low_usual").mark_area(color=MUTED, opacity=0.16, invalid=BREAK)
    return [
        *frame(log),
        usual.encode(y2=alt.Y2("high_usual:Q")),
        series("usual").mark_line(color=MUTED, strokeWidth=1, invalid=BREAK),
        today(),
        *events(),
        *forecast_bands(),
        capacity,
        uncertain,
        observed_line(),
        provisional,
        *_expected(),
        marks,
    ]


def _expected() -> Layers:
    """What unfinished weeks will become: a band, and for the ends of whole weeks a point with its range."""
    low, high = series("low_revised"), alt.Y2("high_revised:Q")
    return [
        low.mark_area(color=FORECAST, opacity=BAND_OPACITY[95], invalid=BREAK).encode(y2=high),
        series("expected").mark_line(color=FORECAST, strokeWidth=2, strokeDash=[4, 2], **BROKEN_AT_GAPS),
        low.transform_filter("datum.whole").mark_rule(color=FORECAST, strokeWidth=2).encode(y2=high),
        series("revised")
        .transform_filter("datum.whole")
        .mark_point(size=45, color=FORECAST, fill=PAGE, opacity=1, strokeWidth=2),
    ]


def growth() -> Layers:
    bands = [
        series(f"low_{level}")
        .mark_area(color=FORECAST, opacity=opacity, invalid=BREAK)
        .encode(y2=alt.Y2(f"high_{level}:Q"))
        for level, opacity in BAND_OPACITY.items()
    ]
    line = series("value").mark_line(color=FORECAST, strokeWidth=2, **BROKEN_AT_GAPS)
    return [*frame(), *events(), *bands, _threshold(), line]


def seasons() -> Layers:
    earlier = (
        series("earlier")
        .mark_line(color=MUTED, **BROKEN_AT_GAPS)
        .encode(
            detail=alt.Detail("season:N"),
            opacity=alt.Opacity("weight:Q", scale=None),
            strokeWidth=alt.StrokeWidth("width:Q", scale=None),
        )
    )
    names = (
        series("earlier")
        .transform_filter("datum.named")
        .mark_text(color=MUTED, baseline="bottom", dy=-3, fontSize=11)
    )
    limits = alt.Chart(alt.NamedData("marks")).encode(y=alt.Y("limit:Q"))
    levels = [
        limits.mark_rule(color=PAPER, strokeDash=[2, 3]),
        limits.mark_text(color=PAPER, align="left", baseline="bottom", x=3, dy=-2, fontSize=11).encode(
            text=alt.Text("name:N")
        ),
    ]
    current = (
        series("observed")
        .mark_line(color=INK, strokeWidth=3, **BROKEN_AT_GAPS)
        .transform_filter("!datum.weight")
    )
    peak = (
        series("peak_low")
        .mark_rect(stroke=FORECAST, strokeWidth=1.5, filled=False, cornerRadius=3)
        .encode(x2=alt.X2("end:T"), y2=alt.Y2("peak_high:Q"))
    )
    named = names.encode(text=alt.Text("season:N"))
    return [*frame(), earlier, named, *levels, *forecast_bands(), peak, current]


def past() -> Layers:
    paper = series("paper").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3])
    baseline = series("baseline").mark_line(color=MUTED, strokeWidth=2, strokeDash=[2, 3])
    return [*frame(), today(), *forecast_bands(), baseline, paper, observed_line(), observed_dots()]


def prediction() -> Layers:
    fading = alt.Opacity("start:Q", scale=alt.Scale(range=[0.06, 0.5], zero=False), legend=None)
    fan = series("forward").mark_line(color=PAPER, strokeWidth=1).encode(fading, detail=alt.Detail("start:N"))
    one_step = series("one_step").mark_line(color=FORECAST, strokeWidth=1.5, strokeDash=[3, 2])
    return [
        *frame(),
        today(),
        fan,
        series("average").mark_line(color=PAPER, strokeWidth=3),
        one_step,
        observed_dots(),
    ]


def hindsight() -> Layers:
    return [*frame(), today(), series("average").mark_line(color=PAPER, strokeWidth=3), observed_dots()]


def variation() -> Layers:
    width = alt.ExprRef(f"max(1, min(14, 0.7 * width / max({DAYS_SHOWN}, 1)))")
    bars = series("observed").mark_rule(color=MUTED, strokeWidth=width).encode(y2=alt.datum(0))
    return [*frame(), bars, series("one_step").mark_line(color=FORECAST, strokeWidth=2, strokeDash=[3, 2])]


def _threshold() -> alt.Chart:
    rule = alt.Chart().transform_aggregate(rows="count()").mark_rule(color=INK, strokeDash=[2, 3])
    return rule.encode(y=alt.datum(1))


def history() -> Layers:
    """The line is solid only where the data fix the parameter."""
    band = series("low_95").mark_area(color=PAPER, opacity=0.16).encode(y2=alt.Y2("high_95:Q"))
    faded = series("value").mark_line(color=PAPER, strokeWidth=1, opacity=0.3)
    solid = series("fixed").transform_calculate(fixed="datum.loose ? null : datum.value")
    return [*frame(), band, faded, solid.mark_line(color=PAPER, strokeWidth=2, **BROKEN_AT_GAPS)]


def scenario() -> Layers:
    unchanged = series("unchanged").mark_line(color=MUTED, strokeWidth=2, strokeDash=[6, 3])
    return [
        *frame(),
        today(),
        unchanged,
        series("scenario").mark_line(color=PAPER, strokeWidth=3),
        observed_line(),
    ]


def what_if() -> Layers:
    band = (
        series("path_low").mark_area(color=PAPER, opacity=BAND_OPACITY[95]).encode(y2=alt.Y2("path_high:Q"))
    )
    return [
        *frame(),
        today(),
        band,
        series("capacity").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3]),
        series("path_unchanged").mark_line(color=MUTED, strokeWidth=2, strokeDash=[6, 3]),
        series("median").mark_line(color=FORECAST, strokeWidth=2.5),
        series("path").mark_line(color=PAPER, strokeWidth=3),
        observed_line(),
    ]


def skill() -> Layers:
    paper = series("paper").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3])
    own = [
        series("ensemble").mark_line(color=FORECAST, strokeWidth=2.5),
        series("ensemble").mark_circle(color=FORECAST),
    ]
    return [*frame(), _threshold(), paper, *own]


def _shades() -> alt.Color:
    scale = alt.Scale(domain=list(range(CLASSES)), range=[f"var(--shade-{each})" for each in range(CLASSES)])
    return alt.Color("shade:O", scale=scale, legend=None)


def ridge() -> Layers:
    ticks = alt.Axis(values=[1, 2, 5, 10, 20, 50, 100, 1000], title="α")
    decades = alt.Axis(values=alt.ExprRef("decades"), grid=False, labelExpr=NUMBER_LABEL)
    across = alt.X(
        "alpha:Q",
        scale=alt.Scale(type="log", nice=False, domain=[alt.ExprRef("first"), alt.ExprRef("last")]),
        axis=ticks,
    )
    upward = alt.Scale(type="log", nice=False, domain=[alt.ExprRef("bottom"), alt.ExprRef("top")])
    contours = [
        alt.Chart()
        .mark_area(color=f"var(--shade-{shade})")
        .encode(across, alt.Y(f"under_{shade}:Q", scale=upward, axis=decades), y2=alt.Y2(f"over_{shade}:Q"))
        for shade in range(CLASSES)
    ]
    point = alt.Chart().encode(x=alt.X("alpha:Q"), y=alt.Y("omega:Q"))
    best = point.transform_filter("datum.best").mark_point(
        size=130, stroke=INK, fill=PAGE, opacity=1, clip=False
    )
    papers = point.transform_filter("datum.papers").mark_point(
        shape="diamond", size=150, stroke=PAGE, fill=FORECAST, opacity=1, clip=False
    )
    return [*contours, best, papers]


def heatmap() -> Layers:
    labels = alt.Axis(
        labelLimit=alt.ExprRef("max(90, width / 5)"),
        labelFontSize=11,
        grid=False,
        labelExpr="slice(datum.value, 1)",
    )
    rows = alt.Y("key:N", sort=None, scale=alt.Scale(paddingInner=0.08), axis=labels)
    columns = alt.X(
        "date:T",
        scale=alt.Scale(type="utc", domain=[alt.ExprRef("first"), alt.ExprRef("last")]),
        axis=alt.Axis(orient="top", labelPadding=16, **DATE_AXIS),
    )
    # A scale's range goes on a mark with one date, as Vega-Lite would apply it twice to a mark with two.
    axis = alt.Chart().transform_sample(1).mark_point(opacity=0).encode(columns)
    # Vega looks names up in plain objects, where "constructor" and "__proto__" are always found.
    cells = alt.Chart().transform_calculate(key="'_' + datum.region").mark_rect()
    return [axis, cells.encode(alt.X("date:T"), rows, _shades(), x2=alt.X2("end:T")), *events()]


KINDS: dict[str, Callable[[], Layers]] = {
    "forecast": forecast,
    "forecast-log": lambda: forecast(log=True),
    "story": forecast,
    "seasons": seasons,
    "growth": growth,
    "paper": prediction,
    "past": past,
    "prediction": prediction,
    "hindsight": hindsight,
    "variation": variation,
    "history": history,
    "threshold": lambda: [*history(), _threshold()],
    "scenario": scenario,
    "what_if": what_if,
    "skill": skill,
    "ridge": ridge,
    "heatmap": heatmap,
}


def build_specs(validate: bool = False) -> dict[str, dict[str, Any]]:
    """Vega-Lite by kind. The tests validate it, which builds need not repeat."""
    parameters = [
        {"name": name, "value": 1} for name in ("first", "last", "bottom", "top", "cursor", "decades", "zero")
    ]
    shared = {
        "data": {"name": "rows"},
        "params": parameters,
        "config": CONFIG,
        "autosize": {"type": "fit", "contains": "padding"},
    }
    with alt.utils.schemapi.debug_mode(validate):
        specs = {kind: {"layer": list(map(_layer_spec, layers()))} | shared for kind, layers in KINDS.items()}
    for spec in specs.values() if validate else ():
        alt.LayerChart.validate(spec)
    return specs


def _layer_spec(layer: alt.Chart) -> dict[str, Any]:
    """Convert one layer. `alt.layer` would copy them all over and over, which takes three times as long."""
    spec = layer.to_dict(validate=False, context={"top_level": False})
    if layer.data is alt.Undefined:  # it draws the chart's rows
        del spec["data"]
    spec["mark"].setdefault("clip", True)  # what leaves the range is cut off, and does not squeeze the chart
    return spec
