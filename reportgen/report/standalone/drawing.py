"""Binding a view and its caption to the site's layers, as `templates/assets/charts.js` does in a browser.

Ranges and colours are written into the layers. Altair allows a chart's parameters and configuration only at
the top of a composition, and two charts would share them there.
"""

import json
import math
import re
import textwrap
from functools import cache
from typing import Any

import altair as alt
import pandas as pd

from reportgen.report.charts.layers import CLASSES, DAYS_SHOWN, FORECAST, INK, MUTED, PAGE, PAPER
from reportgen.report.charts.legends import Legend
from reportgen.report.charts.specs import CONFIG, KINDS
from reportgen.report.standalone.captions import Caption
from reportgen.report.standalone.views import View, has_figures
from reportgen.report.words.language import FALLBACK, Language
from reportgen.system.resources import TEMPLATES

Spec = dict[str, Any]

_WIDTH, _HEIGHT = 640, 300  # pixels
_LINE_LENGTH = 105  # characters of the subtitle
_MANY_ROWS = 40  # of a heat map, from which they are lower
_FARTHEST = 100  # heights of the chart, above its top
_EVENT_TIERS, _EVENT_LABELS_ACROSS = 4, 22
_EXPRESSIONS = {"expr", "calculate", "filter", "labelExpr"}
_DAY = pd.Timedelta(days=1)
_NONE = "transparent"
_SOLID, _DASHED, _DOTTED = [1, 0], [5, 2], [1, 3]
_POINTED_AT = (
    *("observed", "estimate", "provisional", "revised", "low_revised", "high_revised", "usual", "earlier"),
    *("low_95", "low_50", "median", "high_50", "high_95", "ensemble", "paper", "baseline", "average"),
)


class ChartWithData(alt.LayerChart):
    """A layered chart that writes its frame itself: at any length, and with dates that no time zone moves."""

    def to_dict(self, *arguments: Any, **options: Any) -> Spec:
        """Give the chart as Vega-Lite, as `altair.LayerChart.to_dict` does."""
        if not isinstance(self.data, pd.DataFrame):
            return super().to_dict(*arguments, **options)
        inlined = self.copy(deep=False)
        inlined.data = _inline(self.data)
        return inlined.to_dict(*arguments, **options)


def draw(kind: str, view: View, caption: Caption, language: Language) -> alt.LayerChart:
    """Make the chart, whose `data` are the view's rows."""
    across = _horizontal_range(view)
    events = _events_within(caption.events, *across) if caption.events else []
    marks = [*_event_marks(events, *across), *_legible_levels(caption.levels, view.top)]
    layers = [*_site_layers(kind, view, marks, across), *_tooltips(kind, view)]
    layers += [_legend(caption.legend)] if caption.legend else []
    chart = ChartWithData(
        data=view.rows.reset_index(drop=True),
        layer=[_as_chart(layer) for layer in layers],
        title=_title(caption, events, language),
        width=_WIDTH,
        height=_height(kind, view),
        view={"stroke": None},
        resolve={"scale": dict.fromkeys(["fill", "stroke", "shape", "strokeDash"], "independent")},
    )
    return chart if language.code == FALLBACK else chart.configure(locale=language.chart_locale())


def _as_chart(layer: Spec) -> alt.Chart:
    with alt.utils.schemapi.debug_mode(False):  # `to_dict` validates the whole
        parts: Spec = layer | {"encoding": alt.FacetedEncoding(**layer["encoding"])}
        return alt.Chart(**parts)


def _inline(rows: pd.DataFrame) -> Spec:
    """Write the rows as JSON holds them. Vega reads a date without a time as UTC, like the charts' axes."""
    dates = {str(name): rows[name].dt.strftime("%Y-%m-%d") for name in rows.select_dtypes("datetime")}
    cells = rows.assign(**dates).replace([math.inf, -math.inf], math.nan).astype(object)
    values = cells.where(cells.notna(), None).to_dict("records")
    return {"values": values, "format": {"parse": dict.fromkeys(dates, "date")}}


def _horizontal_range(view: View) -> tuple[Any, Any]:
    rows = view.rows if view.shapes is None else view.shapes
    if "alpha" in rows:
        return float(rows["alpha"].min()), float(rows["alpha"].max())
    first = rows["date"].min()
    last = max(first + _DAY, *(rows[name].max() for name in ("date", "end") if name in rows))
    return first - view.margin, last + view.margin


def _height(kind: str, view: View) -> int:
    if kind != "heatmap" or view.shapes is None:
        return _HEIGHT
    rows = view.shapes["region"].nunique()
    return rows * (13 if rows > _MANY_ROWS else 20)


def _site_layers(kind: str, view: View, marks: list[Spec], across: tuple[Any, Any]) -> list[Spec]:
    """Take the layers of that kind that have something to draw, and give each its data and ranges."""
    settings = _settings(view, *across)
    shapes = None if view.shapes is None else _inline(view.shapes)
    layers = []
    for template in json.loads(_layers_as_json(kind)):
        if _is_empty(template, view, marks):
            continue
        layer = _filled(template, settings)
        layer["mark"] = {"clip": True, "aria": False, **CONFIG["mark"], **layer["mark"]}
        if "data" in layer:
            layer["data"] = _inline(pd.DataFrame([mark for mark in marks if _fields(layer) <= mark.keys()]))
        elif shapes:
            layer["data"] = shapes
        _style_axes(layer)
        _anchor(layer, view)
        _cap(layer, view)
        layers.append(layer)
    return layers


@cache
def _layers_as_json(kind: str) -> str:
    with alt.utils.schemapi.debug_mode(False):
        spec = alt.layer(*KINDS[kind](), data=alt.NamedData("rows")).to_dict(validate=False)
    return _with_colours(json.dumps(spec["layer"]))


def _with_colours(text: str) -> str:
    return re.sub(r"var\((--[\w-]+)\)", lambda found: _colours()[found[1]], text)


@cache
def _colours() -> dict[str, str]:
    """Read the light theme, which is the first in the style sheet."""
    sheet = (TEMPLATES / "assets" / "site.css").read_text("utf-8")
    return dict(reversed(re.findall(r"(--[\w-]+):\s*(#\w+)", sheet)))


def _fields(layer: Spec) -> set[str]:
    return {channel["field"] for channel in layer["encoding"].values() if "field" in channel}


def _is_empty(layer: Spec, view: View, marks: list[Spec]) -> bool:
    if "data" in layer:
        return not any(_fields(layer) <= mark.keys() for mark in marks)
    steps = layer.get("transform", [])
    if any("cursor" in step.get("filter", "") for step in steps):
        return True
    rows = view.rows if view.shapes is None else view.shapes
    return not all(has_figures(rows, name) for name in _fields(layer) - {step.get("as") for step in steps})


def _settings(view: View, first: Any, last: Any) -> dict[str, Any]:
    """Give the values of the parameters that the page would set, by the text that stands for them."""
    bottom, top = float(view.bottom), float(view.top)
    settings: dict[str, Any] = {"bottom": bottom, "top": top if top > bottom else bottom + 1}
    if isinstance(first, float):
        return settings | {"first": first, "last": last, "decades": _decades(bottom, top)}
    milliseconds = {"first": 1000 * first.timestamp(), "last": 1000 * last.timestamp()}
    return settings | milliseconds | {DAYS_SHOWN: (last - first) / _DAY}


def _decades(bottom: float, top: float) -> list[float]:
    """Give the ticks of a log axis: powers of ten, with 2 and 5 between them where there are few."""
    digits = [1] if top > 150 * bottom else [1, 2, 5]
    ticks = (float(f"{digit}e{power}") for power in range(-9, 19) for digit in digits)
    return [tick for tick in ticks if bottom <= tick <= top]


def _filled(part: Any, settings: dict[str, Any], key: str = "") -> Any:
    """Put the settings' values wherever a part of a layer refers to them."""
    if isinstance(part, list):
        return [_filled(each, settings) for each in part]
    if isinstance(part, dict):
        if part.get("expr") in settings:
            return settings[part["expr"]]
        return {name: _filled(each, settings, name) for name, each in part.items()}
    if key in _EXPRESSIONS:
        part = re.sub(r"\bwidth\b", f"(width || {_WIDTH})", part)  # it is 0 beside another chart
        names = "|".join(map(re.escape, settings))
        return re.sub(rf"(?<![\w.])(?:{names})\b", lambda found: json.dumps(settings[found[0]]), part)
    return part


def _style_axes(layer: Spec) -> None:
    for name in ("x", "y"):
        if "axis" in (channel := layer["encoding"].get(name, {})):
            style = json.loads(_with_colours(json.dumps(CONFIG["axis"] | CONFIG[f"axis{name.upper()}"])))
            channel["axis"] = style | channel["axis"]


def _anchor(layer: Spec, view: View) -> None:
    """Start a forecast from the last report in the picture only, so that the chart's data stay true."""
    for name in sorted(_fields(layer).intersection(view.anchored)):
        start = {"calculate": f"isValid(datum.anchor) ? datum.anchor : datum.{name}", "as": name}
        layer["transform"] = [start, *layer.get("transform", [])]


def _cap(layer: Spec, view: View) -> None:
    """Draw wild figures nearer, though still far off the top, as a PNG misplaces a path that long."""
    limit = float(view.top + _FARTHEST * (view.top - view.bottom))
    for channel in ("y", "y2") if view.shapes is None else ():
        name = layer["encoding"].get(channel, {}).get("field")
        if name in view.rows and view.rows[name].max() > limit:
            capped = {"calculate": f"datum.{name} > {limit} ? {limit} : datum.{name}", "as": name}
            layer["transform"] = [*layer.get("transform", []), capped]


def _events_within(
    events: list[tuple[pd.Timestamp, str]], first: pd.Timestamp, last: pd.Timestamp
) -> list[tuple[pd.Timestamp, str]]:
    return [(day, text) for day, text in events if first <= day <= last]


def _event_marks(events: list[tuple[pd.Timestamp, str]], first: Any, last: Any) -> list[Spec]:
    """Number the events as the subtitle does. The numbers of close ones step down."""
    marks: list[Spec] = []
    for at, (day, _) in enumerate(events):
        is_close = at and day - events[at - 1][0] < (last - first) / _EVENT_LABELS_ACROSS
        tier = (marks[-1]["tier"] + 1) % _EVENT_TIERS if is_close else 0
        marks.append({"date": day, "event": at + 1, "tier": tier})
    return marks


def _legible_levels(levels: list[Spec], top: float) -> list[Spec]:
    """Keep the thresholds of intensity whose names fit below the top, and below the next threshold."""
    above = [*(level["limit"] for level in levels[1:]), math.inf]
    return [
        level
        for level, following in zip(levels, above, strict=False)
        if level["limit"] < 0.95 * top and following >= level["limit"] + 0.04 * top
    ]


def _title(caption: Caption, events: list[tuple[pd.Timestamp, str]], language: Language) -> Spec:
    listed = [
        f"({number})\u00a0{language.date(day.date(), 'd MMM y')}: {text}"
        for number, (day, text) in enumerate(events, 1)
    ]
    lines = [line for text in (caption.note, "  ".join(listed)) for line in textwrap.wrap(text, _LINE_LENGTH)]
    style = {"anchor": "start", "fontSize": 15, "offset": 10, "subtitleColor": _with_colours(MUTED)}
    return {"text": caption.title, **({"subtitle": lines} if lines else {}), **style}


def _tooltips(kind: str, view: View) -> list[Spec]:
    """Lay unseen marks over the figures, which name them by their columns."""
    day = {"field": "date", "type": "temporal", "timeUnit": "utcyearmonthdate", "title": "date"}
    if view.shapes is not None:  # its cells and contours each stand for many figures
        return []
    columns = [name for name in _POINTED_AT if has_figures(view.rows, name)]
    columns += ["value"] if kind in ("history", "threshold") else []
    figure = {"field": "figure", "type": "quantitative"}
    return [
        {
            "mark": {"type": "circle", "size": 120, "opacity": 0, "clip": True, "aria": False},
            "transform": [{"fold": columns, "as": ["column", "figure"]}, {"filter": "isValid(datum.figure)"}],
            "encoding": {
                "x": {"field": "date", "type": "temporal"},
                "y": figure,
                "tooltip": [day, {"field": "column", "type": "nominal"}, figure | {"format": ",~f"}],
            },
        }
    ] * bool(columns)


def _line(colour: str, dash: list[int] = _SOLID) -> Spec:
    return {"shape": "M-1.6,0H1.6", "stroke": colour, "fill": _NONE, "strokeDash": dash}


def _symbol(shape: str, fill: str, stroke: str = _NONE) -> Spec:
    return {"shape": shape, "stroke": stroke, "fill": fill, "strokeDash": _SOLID}


def _faded(colour: str, opacity: float) -> str:
    return f"{colour}{round(255 * opacity):02x}"


# The legend's symbols, by the styles that `.key` has in figures.css.
_KEYS = {
    "observed": _line(INK),
    "current": _line(INK),
    "median": _line(FORECAST),
    "average": _line(PAPER),
    "fan": _line(_faded(PAPER, 0.35)),
    "paper": _line(PAPER, _DASHED),
    "capacity": _line(PAPER, _DASHED),
    "limit": _line(PAPER, _DOTTED),
    "one-step": _line(FORECAST, [3, 2]),
    "baseline": _line(MUTED, _DOTTED),
    "estimate": _line(MUTED, _DOTTED),
    "earlier": _line(_faded(MUTED, 0.7)),
    "band-50": _symbol("square", _faded(FORECAST, 0.42)),
    "band-95": _symbol("square", _faded(FORECAST, 0.16)),
    "band-paper": _symbol("square", _faded(PAPER, 0.16)),
    "usual": _symbol("square", _faded(MUTED, 0.25)),
    "bars": _symbol("M-.4,-1H.4V1H-.4Z", MUTED),
    "dots": _symbol("M-.5,0a.5,.5 0 1,0 1,0a.5,.5 0 1,0 -1,0", INK),
    "peak": _symbol("square", _NONE, FORECAST),
    "provisional": _symbol("circle", PAGE, MUTED),
    "revised": _symbol("circle", PAGE, FORECAST),
    "best": _symbol("circle", PAGE, INK),
    "flag": _symbol("diamond", PAGE, PAPER),
    "papers": _symbol("diamond", FORECAST),
    **{f"shade-{shade}": _symbol("square", f"var(--shade-{shade})") for shade in range(CLASSES)},
}


def _legend(legend: Legend) -> Spec:
    """Make a layer that draws nothing, and whose scales Vega-Lite merges into one legend."""
    keys = [json.loads(_with_colours(json.dumps(_KEYS[style]))) for style, _ in legend]
    placing = {"title": None, "orient": "bottom", "symbolOpacity": 1, "symbolStrokeWidth": 2}
    placing |= {"labelFontSize": 12, "labelLimit": 0, "columnPadding": 14}
    placing |= {"columns": 5} if sum(len(label) + 6 for _, label in legend) > _LINE_LENGTH else {}
    encoding = {
        channel: {
            "field": "key",
            "type": "nominal",
            "scale": {"domain": [label for _, label in legend], "range": [key[channel] for key in keys]},
            "legend": placing,
        }
        for channel in ("fill", "stroke", "shape", "strokeDash")
    }
    return {"data": {"values": []}, "mark": {"type": "point", "aria": False}, "encoding": encoding}
