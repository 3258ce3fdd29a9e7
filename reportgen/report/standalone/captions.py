"""The words of each kind of chart, from the strings that its page uses."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from reportgen.analysis.gather import Analysis, RegionAnalysis
from reportgen.report.charts import legends
from reportgen.report.charts.chart import Chart
from reportgen.report.charts.group_charts import group_label
from reportgen.report.standalone.views import has_figures
from reportgen.report.words.wording import Wording

# The column without which a key of the legend is left out.
_COLUMN_OF_KEY = {
    **{key: key for key in ("estimate", "provisional", "revised", "flag", "capacity", "usual", "paper")},
    "band-50": "low_50",
    "band-95": "low_95",
}


@dataclass(frozen=True)
class Subject:
    """What a chart is of."""

    analysis: Analysis
    name: str
    chart: Chart
    region: RegionAnalysis | None  # None for a chart that spans all regions
    target: str  # the chosen signal or group
    rows: pd.DataFrame  # those that are shown
    about: dict[str, Wording]  # by signal

    @property
    def words(self) -> Wording:
        """These are about the headline signal."""
        return self.about[self.analysis.dataset.headline.name]

    @property
    def is_estimated(self) -> bool:
        """The place's active cases and recoveries are estimated, not reported."""
        return bool(self.region and self.region.fit.estimated)

    def measure(self, signal: str) -> str:
        """Name a signal with its unit, as in "Weekly cases"."""
        words = self.about[signal]
        is_estimated = signal == "active" and self.is_estimated
        return words("options.active_estimated" if is_estimated else f"options.{signal}") + words.words["per"]

    def legend(self, keys: dict[str, str]) -> legends.Legend:
        """Word the keys of a legend, which are given by their styles."""
        return [(style, self.words(f"legend.{key}")) for style, key in keys.items()]


@dataclass(frozen=True)
class Caption:
    """A chart's words. All are plain text."""

    title: str  # with the unit
    note: str = ""
    legend: legends.Legend = field(default_factory=list)
    events: list[tuple[pd.Timestamp, str]] = field(default_factory=list)
    levels: list[dict[str, Any]] = field(default_factory=list)  # the thresholds of intensity


def caption_of(subject: Subject) -> Caption:
    """Word a chart, with its place in the title and only those keys in the legend that it shows."""
    caption, language = _CAPTIONS[subject.chart.kind](subject), subject.words.language
    legend = [
        (style, label)
        for style, label in caption.legend
        if style not in _COLUMN_OF_KEY or has_figures(subject.rows, _COLUMN_OF_KEY[style])
    ]
    events = [
        (pd.Timestamp(event.date), language.local(event.text))
        for event in subject.chart.notes.get("events", [])
    ]
    title = f"{caption.title} · {language.place(subject.region.name)}" if subject.region else caption.title
    return replace(caption, title=title, legend=legend, events=events)


def _forecast(subject: Subject) -> Caption:
    words, has_forecast = subject.words, has_figures(subject.rows, "median")
    legend = [
        key for key in legends.forecast_legend(words, subject.chart) if has_forecast or key[0] != "median"
    ]
    if "group" in subject.rows:
        signal = subject.analysis.groups[0].dataset.headline.name
        title = f"{subject.measure(signal)} · {group_label(subject.target)}"
    else:
        title = subject.measure(subject.target)
    return Caption(title, words("forecast.title" if has_forecast else "forecast.none"), legend)


def _story(subject: Subject) -> Caption:
    return Caption(subject.measure(subject.target), subject.words("story.chart_summary"))


def _seasons(subject: Subject) -> Caption:
    words, chart = subject.words, subject.chart
    has_forecast = has_figures(subject.rows, "median")
    legend = [key for key in legends.seasons_legend(words, chart) if has_forecast or key[0] != "median"]
    return Caption(subject.measure(subject.target), legend=legend, levels=legends.level_marks(words, chart))


def _growth(subject: Subject) -> Caption:
    words, settings = subject.words, subject.analysis.history.settings
    days, spread = map(words.language.exact, (settings.generation_days, settings.generation_spread_days))
    legend = subject.legend({"median": "reproduction", "band-50": "band_50", "band-95": "band_95"})
    return Caption(words("growth.title"), words("growth.summary", days=days, spread=spread), legend)


def _past(subject: Subject) -> Caption:
    words, origin = subject.words, subject.rows["origin"].max().date()
    note = f"{words('past.title')}. {words('controls.origin')} {words.language.date(origin)}."
    return Caption(
        subject.measure(subject.target), note, legends.past_legend(words, subject.analysis.has_model)
    )


def _skill(subject: Subject) -> Caption:
    legend = legends.skill_legend(subject.words, subject.analysis.has_model)
    return Caption(subject.words("record.chart"), subject.measure(subject.target), legend)


def _heatmap(subject: Subject) -> Caption:
    words, notes = subject.words, subject.chart.notes
    legend = legends.heatmap_legend(words.language, subject.chart)
    if "group" not in subject.rows:
        note = words("heatmap.cut", rows=notes["rows"]) if notes["cut"] else ""
        return Caption(words(f"heatmap.{notes['measure']}"), note, legend)
    words = subject.about[subject.analysis.groups[0].dataset.headline.name]
    if notes["unit"] in subject.about:
        title = subject.about[notes["unit"]]("heatmap.rate")
    else:
        title = words("heatmap.per_100k" if notes["unit"] else "groups.of_peak")
    return Caption(title, words("groups.by_week"), legend)


def _of_the_model(
    subject: Subject, key: str, dots: str, lines: dict[str, str], is_estimated: bool
) -> Caption:
    """Word a chart that sets the model's `lines` against the data, which are drawn in the style `dots`."""
    words = subject.words
    title = f"{words(key)} {words('model.estimated_short')}" if is_estimated else words(key)
    legend = subject.legend({dots: "estimated" if is_estimated else "reported"} | lines)
    return Caption(title, words("legend.paper"), legend)


_PREDICTIONS = {"average": "average", "fan": "fan", "one-step": "one_step"}


def _prediction(subject: Subject) -> Caption:
    is_estimated = subject.is_estimated and subject.name != "deaths"
    return _of_the_model(subject, f"prediction.{subject.name}", "dots", _PREDICTIONS, is_estimated)


def _variation(subject: Subject) -> Caption:
    return _of_the_model(subject, "variation.title", "bars", {"one-step": "one_step"}, subject.is_estimated)


def _paper(subject: Subject) -> Caption:
    return _of_the_model(subject, f"prediction.{subject.target}", "dots", _PREDICTIONS, is_estimated=False)


def _hindsight(subject: Subject) -> Caption:
    legend = subject.legend({"dots": "reported", "average": "paper"})
    return Caption(subject.words("reproduction.chart"), legend=legend)


def _history(subject: Subject) -> Caption:
    words, name = subject.words, subject.name
    legend = subject.legend({"average": "fixed", "fan": "loose", "band-paper": "band_95"})
    return Caption(f"{words(f'symbols.{name}')}, {words(f'figures.{name}')}", words("history.intro"), legend)


def _ridge(subject: Subject) -> Caption:
    assert subject.region
    words, fit, language = subject.words, subject.region.fit, subject.words.language
    note = words(
        "surface.summary",
        vertical="ω" if "omega" in subject.rows else "ωP",
        alpha=language.rounded(subject.chart.notes["alpha"], 3),
        pool=language.people(fit.figures["pool"].value, 3),
        loss=language.rounded(fit.loss, 3),
    )
    return Caption(words("surface.title"), note, legends.surface_legend(language, subject.chart))


_CAPTIONS: dict[str, Callable[[Subject], Caption]] = {
    "forecast": _forecast,
    "story": _story,
    "seasons": _seasons,
    "growth": _growth,
    "past": _past,
    "skill": _skill,
    "heatmap": _heatmap,
    "prediction": _prediction,
    "variation": _variation,
    "paper": _paper,
    "hindsight": _hindsight,
    "history": _history,
    "threshold": _history,
    "ridge": _ridge,
}
