"""One Altair spec for each kind of chart, built once and bound to named data in the browser.

Specs hold no words and no colours: legends are HTML, and colours are the style sheet's variables. The page
sets the axes' ranges and the cursor as parameters. A new kind of chart is a function listed in `KINDS`.
"""

from collections.abc import Callable
from typing import Any, Final

import altair as alt

INK, MUTED, GRID, PAGE = "var(--ink)", "var(--muted)", "var(--grid)", "var(--page)"
FORECAST, PAPER = "var(--forecast)", "var(--paper)"
CLASSES = 7

_DATE_LABEL = (
    "span(domain('x')) > 1.1e11 ? utcFormat(datum.value, '%Y')"
    " : span(domain('x')) > 2e10 ? [utcFormat(datum.value, '%b'), utcFormat(datum.value, '%Y')]"
    " : [utcFormat(datum.value, '%-d %b'), datum.index ? '' : utcFormat(datum.value, '%Y')]"
)
_DATE_TICKS = "span(domain('x')) < 8e8 ? 2 : span(domain('x')) > 2e10 ? 5 : max(3, width / 130)"
_DATE_AXIS: dict[str, Any] = {
    "labelExpr": _DATE_LABEL,
    "tickCount": {"expr": _DATE_TICKS},
    "labelFlush": True,
}
_NUMBER_LABEL = (
    "top >= 2e6 && abs(datum.value) >= 1e5 ? format(datum.value / 1e6, ',~f') + 'M'"
    " : format(datum.value, ',~f')"
)
_CONFIG = {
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

_BAND_OPACITY = {95: 0.16, 50: 0.3}
_BREAK: Final = "break-paths-filter-domains"

# A lone point between two gaps shows as its round cap.
_BROKEN_AT_GAPS: dict[str, Any] = {
    "invalid": _BREAK,
    "strokeCap": "round",
    "strokeJoin": "round",
}

Layers = list[alt.Chart]


def _date() -> alt.X:
    axis = alt.Axis(**_DATE_AXIS)
    return alt.X(
        "date:T", scale=alt.Scale(type="utc", domain=[alt.ExprRef("first"), alt.ExprRef("last")]), axis=axis
    )


def _series(field: str) -> alt.Chart:
    return alt.Chart().encode(x="date:T", y=f"{field}:Q")


def _frame(log: bool = False) -> Layers:
    """Invisible marks that carry the axes, and the rule that follows the pointer."""
    domain = [alt.ExprRef("bottom"), alt.ExprRef("top")]
    scale = alt.Scale(domain=domain, nice=True, zero=False)
    axis = alt.Axis(labelExpr=_NUMBER_LABEL, tickCount=4, labelOverlap=True)
    if log:
        scale = alt.Scale(domain=domain, nice=False, type="log", clamp=True)
        axis.values, axis.tickCount = alt.ExprRef("decades"), 20
    axes = alt.Chart().transform_calculate(level="top").mark_point(opacity=0)
    cursor = alt.Chart().transform_filter("datum.date == cursor").mark_rule(color=MUTED).encode(x="date:T")
    return [axes.encode(_date(), alt.Y("level:Q", scale=scale, axis=axis)), cursor]


def _today() -> alt.Chart:
    """Where the data end and the estimates begin."""
    return (
        alt.Chart()
        .transform_filter("datum.today")
        .mark_rule(color=MUTED, strokeDash=[2, 3])
        .encode(x="date:T")
    )


def _events() -> Layers:
    """Dated marks, each with its number in the list below the chart."""
    marked = alt.Chart(alt.NamedData("marks"))
    numbers = marked.mark_text(
        color=INK,
        fontWeight="bold",
        align="left",
        baseline="top",
        dx=3,
        y=alt.ExprRef("13 * (datum.tier || 0)"),
    )
    return [
        marked.mark_rule(color=INK, opacity=0.45).encode(x="date:T"),
        numbers.encode(x="date:T", text="event:N"),
    ]


def _bands() -> Layers:
    return [
        _series(f"low_{level}").mark_area(color=FORECAST, opacity=opacity).encode(y2=f"high_{level}:Q")
        for level, opacity in _BAND_OPACITY.items()
    ] + [_series("median").mark_line(color=FORECAST, strokeWidth=2.5)]


def _observed() -> alt.Chart:
    return _series("observed").mark_line(color=INK, strokeWidth=2, **_BROKEN_AT_GAPS)


def _dots() -> alt.Chart:
    return (
        _series("observed")
        .transform_filter("datum.observed >= bottom")
        .mark_circle(color=INK, size=16, opacity=0.85, clip=False)
    )


def forecast(log: bool = False) -> Layers:
    flags = (
        _series("mark")
        .transform_filter("datum.flag")
        .transform_calculate(mark="max(datum.observed || datum.uncertain || 0, bottom)")
    )
    marks = flags.mark_point(shape="diamond", size=55, color=PAPER, fill=PAGE, opacity=1, clip=False)
    uncertain = _series("uncertain").mark_line(
        color=MUTED, strokeWidth=2, strokeDash=[1, 4], **_BROKEN_AT_GAPS
    )
    provisional = _series("provisional").mark_point(
        size=22, color=MUTED, fill=PAGE, opacity=1, strokeWidth=1.5, clip=False
    )
    capacity = _series("capacity").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3])
    return [
        *_frame(log),
        _today(),
        *_events(),
        *_bands(),
        capacity,
        uncertain,
        _observed(),
        provisional,
        _series("low_revised").mark_rule(color=FORECAST, strokeWidth=2).encode(y2="high_revised:Q"),
        _series("revised").mark_point(size=45, color=FORECAST, fill=PAGE, opacity=1, strokeWidth=2),
        marks,
    ]


def growth() -> Layers:
    bands = [
        _series(f"low_{level}")
        .mark_area(color=FORECAST, opacity=opacity, invalid=_BREAK)
        .encode(y2=f"high_{level}:Q")
        for level, opacity in _BAND_OPACITY.items()
    ]
    line = _series("value").mark_line(color=FORECAST, strokeWidth=2, **_BROKEN_AT_GAPS)
    return [*_frame(), *_events(), *bands, _threshold(), line]


def seasons() -> Layers:
    earlier = (
        _series("earlier")
        .mark_line(color=MUTED, **_BROKEN_AT_GAPS)
        .encode(
            detail="season:N",
            opacity=alt.Opacity("weight:Q", scale=None),
            strokeWidth=alt.StrokeWidth("width:Q", scale=None),
        )
    )
    names = (
        _series("earlier")
        .transform_filter("datum.named")
        .mark_text(color=MUTED, baseline="bottom", dy=-3, fontSize=11)
    )
    limits = alt.Chart(alt.NamedData("marks")).encode(y="limit:Q")
    levels = [
        limits.mark_rule(color=PAPER, strokeDash=[2, 3]),
        limits.mark_text(color=PAPER, align="left", baseline="bottom", x=3, dy=-2, fontSize=11).encode(
            text="name:N"
        ),
    ]
    current = (
        _series("observed")
        .mark_line(color=INK, strokeWidth=3, **_BROKEN_AT_GAPS)
        .transform_filter("!datum.weight")
    )
    return [*_frame(), earlier, names.encode(text="season:N"), *levels, *_bands(), current]


def past() -> Layers:
    paper = _series("paper").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3])
    baseline = _series("baseline").mark_line(color=MUTED, strokeWidth=2, strokeDash=[2, 3])
    return [*_frame(), _today(), *_bands(), baseline, paper, _observed(), _dots()]


def prediction() -> Layers:
    fading = alt.Opacity("start:Q", scale=alt.Scale(range=[0.06, 0.5], zero=False), legend=None)
    fan = _series("forward").mark_line(color=PAPER, strokeWidth=1).encode(fading, detail="start:N")
    one_step = _series("one_step").mark_line(color=FORECAST, strokeWidth=1.5, strokeDash=[3, 2])
    return [
        *_frame(),
        _today(),
        fan,
        _series("average").mark_line(color=PAPER, strokeWidth=3),
        one_step,
        _dots(),
    ]


def hindsight() -> Layers:
    return [*_frame(), _today(), _series("average").mark_line(color=PAPER, strokeWidth=3), _dots()]


def variation() -> Layers:
    width = alt.ExprRef("max(1, min(14, 0.7 * width * 864e5 / max(span(domain('x')), 864e5)))")
    bars = _series("observed").mark_rule(color=MUTED, strokeWidth=width).encode(y2=alt.datum(0))
    return [*_frame(), bars, _series("one_step").mark_line(color=FORECAST, strokeWidth=2, strokeDash=[3, 2])]


def _threshold() -> alt.Chart:
    rule = alt.Chart().transform_aggregate(rows="count()").mark_rule(color=INK, strokeDash=[2, 3])
    return rule.encode(y=alt.datum(1))


def history() -> Layers:
    """The line is solid only where the data fix the parameter."""
    band = _series("low_95").mark_area(color=PAPER, opacity=0.16).encode(y2="high_95:Q")
    faded = _series("value").mark_line(color=PAPER, strokeWidth=1, opacity=0.3)
    solid = _series("fixed").transform_calculate(fixed="datum.loose ? null : datum.value")
    return [*_frame(), band, faded, solid.mark_line(color=PAPER, strokeWidth=2, **_BROKEN_AT_GAPS)]


def scenario() -> Layers:
    unchanged = _series("unchanged").mark_line(color=MUTED, strokeWidth=2, strokeDash=[6, 3])
    return [
        *_frame(),
        _today(),
        unchanged,
        _series("scenario").mark_line(color=PAPER, strokeWidth=3),
        _observed(),
    ]


def skill() -> Layers:
    paper = _series("paper").mark_line(color=PAPER, strokeWidth=2, strokeDash=[6, 3])
    own = [
        _series("ensemble").mark_line(color=FORECAST, strokeWidth=2.5),
        _series("ensemble").mark_circle(color=FORECAST),
    ]
    return [*_frame(), _threshold(), paper, *own]


def _shades() -> alt.Color:
    scale = alt.Scale(domain=list(range(CLASSES)), range=[f"var(--shade-{each})" for each in range(CLASSES)])
    return alt.Color("shade:O", scale=scale, legend=None)


def ridge() -> Layers:
    ticks = alt.Axis(values=[1, 2, 5, 10, 20, 50, 100, 1000], title="α")
    decades = alt.Axis(values=alt.ExprRef("decades"), grid=False, labelExpr=_NUMBER_LABEL)
    across = alt.X(
        "alpha:Q",
        scale=alt.Scale(type="log", nice=False, domain=[alt.ExprRef("first"), alt.ExprRef("last")]),
        axis=ticks,
    )
    upward = alt.Scale(type="log", nice=False, domain=[alt.ExprRef("bottom"), alt.ExprRef("top")])
    contours = [
        alt.Chart()
        .mark_area(color=f"var(--shade-{shade})")
        .encode(across, alt.Y(f"under_{shade}:Q", scale=upward, axis=decades), y2=f"over_{shade}:Q")
        for shade in range(CLASSES)
    ]
    point = alt.Chart().encode(x="alpha:Q", y="omega:Q")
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
        scale=alt.Scale(type="utc", domain=[0, 1], domainRaw=alt.ExprRef("[first, last]")),
        axis=alt.Axis(orient="top", labelPadding=16, **_DATE_AXIS),
    )
    # Vega looks names up in plain objects, where "constructor" and "__proto__" are always found.
    return [
        alt.Chart()
        .transform_calculate(key="'_' + datum.region")
        .mark_rect()
        .encode(columns, rows, _shades(), x2="end:T"),
        *_events(),
    ]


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
    "skill": skill,
    "ridge": ridge,
    "heatmap": heatmap,
}


def build_specs(validate: bool = False) -> dict[str, dict[str, Any]]:
    """Vega-Lite by kind. The tests validate it, which builds need not repeat."""
    parameters = [
        {"name": name, "value": 1} for name in ("first", "last", "bottom", "top", "cursor", "decades")
    ]
    shared = {"params": parameters, "config": _CONFIG, "autosize": {"type": "fit", "contains": "padding"}}
    specs = {}
    with alt.utils.schemapi.debug_mode(validate):
        for kind, layers in KINDS.items():
            spec = alt.layer(*layers(), data=alt.NamedData("rows")).to_dict(validate=validate)
            for layer in spec["layer"]:  # what leaves the range is cut off, and does not squeeze the chart
                layer["mark"].setdefault("clip", True)
            specs[kind] = {key: value for key, value in spec.items() if key != "$schema"} | shared
    return specs
