"""A language's sentences and numbers about one signal.

The plain strings speak of weekly cases. For another signal, the string `key` is looked up as
`signals.NAME.key`, then under `kinds.window` and `kinds.declared` if those apply, then `kinds.KIND.key` and
`kinds.any.key`. It may use the signal's words, such as `{noun}`. For monthly data, the string that is
found has its form from `monthly.toml`.
"""

import math
from copy import copy

from reportgen.analysis.trend.last_week import LastWeek
from reportgen.checks.places import UNNAMED
from reportgen.config import Config
from reportgen.core.measures import TOO_FEW
from reportgen.core.period import MONTH, WEEK, Period
from reportgen.core.signals import BUILT_IN, Signal, Signals
from reportgen.report.words.language import UNKNOWN, Language
from reportgen.tables.values.names import fold

_MORE_DECIMALS = 2
_WORDS = ("noun", "subject", "the", "of")
# Where the templates look for the labels that a signal gives under `[signals.NAME]`.
_LABELS = {"option": "options", "key": "keys", "column": "table", "noun": "faults.series"}


class Wording:
    def __init__(self, language: Language, signal: Signal, disease: str = "") -> None:
        self.language, self.signal, measure = language, signal, signal.measure
        self.disease = disease
        kinds = (
            ["window"] * _has_own_window(signal) + ["declared"] * bool(signal.label) + [signal.kind, "any"]
        )
        is_plain = signal.name == "cases" and not signal.label
        self._prefixes = [f"signals.{signal.name}.", *(f"kinds.{kind}." for kind in kinds if not is_plain)]
        self.words = {word: language.text(f"signals.{signal.name}.{word}") for word in _WORDS}
        self.words["Noun"] = self.words["noun"][:1].upper() + self.words["noun"][1:]
        is_per_head = measure.per and not measure.is_percentage
        self.words["per"] = (
            language.text("units.per", people=language.whole(measure.per or 0)) if is_per_head else ""
        )
        self.words["window"] = language.days(measure.window_days or 0)
        self._labels: dict[str, str] = {}  # the messages without values, which every page repeats

    def in_unit(self, unit: str) -> "Wording":
        """For a place whose figures are in a unit of its own."""
        own = copy(self)
        own.words, own._labels = self.words | {"per": f" {unit}"}, {}
        return own

    def __call__(self, key: str, count: float | None = None, **values: object) -> str:
        if count is None and not values:
            if key not in self._labels:
                self._labels[key] = self.language.text(self._own_key(key), **self.words)
            return self._labels[key]
        if count is not None and key.startswith("lede."):  # there the count is the signal's own figure
            values = {"count": values.get("amount") or self.reported(count), **values}
        return self.language.text(self._own_key(key), count, **self.words | values)

    def _own_key(self, key: str) -> str:
        strings = self.language.strings
        for prefix in self._prefixes:
            if prefix + key in strings or f"{prefix}{key}.other" in strings:
                return prefix + key
        return key

    def topic(self, region: str) -> str:
        """What a headline is about: the disease, if it is known, and the place, if the source names one."""
        place = self.language.place(region)
        if not self.disease:
            return place
        return (
            self.disease if region == UNNAMED else self("headline.topic", disease=self.disease, place=place)
        )

    def alike(self, value: float, other: float, is_reported: bool = False) -> tuple[str, str]:
        """Write a reported `value` and one that it is set against, with as many decimals as each other.

        Those are the `value`'s own, or the `other`'s if that `is_reported` too and has more. Figures that
        differ get up to two more, so that they do not look equal.
        """
        measure, language = self.signal.measure, self.language
        pair = value * measure.shown_scale, other * measure.shown_scale
        decimals = max(map(self._decimals, pair if is_reported else pair[:1]))
        for _ in range(0 if measure.adds_up else _MORE_DECIMALS):
            decimals += round(pair[0], decimals) == round(pair[1], decimals) and not math.isclose(*pair)
        first, second = (self._with_unit(language.fixed(each, decimals)) for each in pair)
        return first, second

    def _decimals(self, shown: float) -> int:
        """How many a reported figure has, once it is on the pages' scale."""
        if not self._has_fraction(shown):
            return 0
        digits = 4 if shown >= 10 and not self.signal.measure.is_percentage else 3
        return len(f"{float(f'{shown:.{digits}g}'):.10f}".rstrip("0").partition(".")[2])

    def reported(self, value: float) -> str:
        value *= self.signal.measure.shown_scale
        return self._with_unit(self.language.fixed(value, self._decimals(value)))

    def rough(self, value: float) -> str:
        """An estimate, to two significant figures."""
        value *= self.signal.measure.shown_scale
        text = self.language.rounded(value, 2) if self._has_fraction(value) else self.language.people(value)
        return self._with_unit(text)

    def week(self, week: LastWeek) -> str:
        """As reported if that is all of it, and else its estimate."""
        is_estimate = week.nowcast or (math.isnan(week.value) and not math.isnan(week.estimate))
        return f"≈ {self.rough(week.estimate)}" if is_estimate else self.reported(week.value)

    def before(self, change: float, value: float) -> str:
        """The figure from which that relative `change` led to `value`."""
        return self.reported(value / (1 + change)) if change > -1 else UNKNOWN

    def are_few(self, change: float, value: float) -> bool:
        """The two weeks' counts are too small for a percentage."""
        before = value / (1 + change) if change > -1 else 0
        return self.signal.measure.adds_up and value + before < TOO_FEW

    def change(self, change: float, value: float, names_points: bool = True) -> str:
        """In per cent; but that of a percentage in points, and that of a few people in people."""
        if self.are_few(change, value):
            difference = value - value / (1 + change) if change > -1 else math.nan
            return "+" * (difference >= 0.5) + self.language.whole(difference)
        if not self.signal.measure.is_percentage or not math.isfinite(value + change) or change <= -1:
            return self.language.percent(change, signed=True)
        points = self.signal.measure.shown_scale * (value - value / (1 + change))
        decimals = 1 if self.signal.measure.shown_scale * value >= 10 else 2  # as the figure beside it has
        figure = self.language.fixed(points, decimals)
        figure = f"+{figure}" if round(points, decimals) > 0 else figure
        return self.language.text("units.points", points=figure) if names_points else figure

    def _with_unit(self, figure: str) -> str:
        return (
            self.language.per_cent(figure)
            if self.signal.measure.is_percentage and figure != UNKNOWN
            else figure
        )

    def _has_fraction(self, value: float) -> bool:
        return not self.signal.measure.adds_up and abs(value) < 100


def wordings(
    language: Language, signals: Signals, period: Period = WEEK, disease: str = ""
) -> dict[str, Wording]:
    """By name, for a report's `signals` and for the other built-in ones."""
    strings = dict(language.monthly_strings if period == MONTH else language.strings)
    signals = BUILT_IN | signals
    for signal in signals.values():
        strings |= _labels_of(signal, strings, language)
    own = language.with_strings(strings)
    return {name: Wording(own, signal, disease) for name, signal in signals.items()}


def _has_own_window(signal: Signal) -> bool:
    return signal.measure.window_days not in (None, WEEK.step_days)


def _labels_of(signal: Signal, strings: dict[str, str], language: Language) -> dict[str, str]:
    """A label from the settings wins over a built-in signal's words, and is text whatever it holds."""
    own = {word: strings.get(f"signals.{signal.name}.{word}", "") for word in (*_WORDS, *_LABELS)}
    own |= {
        label: strings.get(f"{section}.{signal.name}", own[label])
        for label, section in _LABELS.items()
        if label != "noun"
    }
    if signal.label and not (own["noun"] and signal.name not in BUILT_IN):
        label = language.local(signal.label).replace("{", "{{").replace("}", "}}")
        heading = label[:1].upper() + label[1:]
        own = {word: strings[f"declared.{word}"].replace("{label}", label) for word in _WORDS}
        key = heading if signal.measure.is_stock else strings["declared.key"].replace("{label}", heading)
        own |= {"option": heading, "column": heading, "key": key}
    if _has_own_window(signal):
        days = language.days(signal.measure.window_days or 0)
        own["option"] = own["key"] = f"{own['column']}, {days}"
    own["option"] += " (%)" * signal.measure.is_percentage
    labels = {f"{section}.{signal.name}": own[label] or signal.name for label, section in _LABELS.items()}
    if not signal.label and (series := f"faults.series.{signal.name}") in strings:
        labels[series] = strings[series]
    return labels | {f"signals.{signal.name}.{word}": own[word] for word in _WORDS}


def unit_of(config: Config, language: Language, region: str) -> str:
    """Empty, unless the settings give that place a unit of its own."""
    own = (unit for name, unit in config.units.items() if fold(name) == fold(region))
    return language.local(next(own, None))
