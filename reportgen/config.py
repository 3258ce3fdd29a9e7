"""`reportgen.toml`: every setting, its default and its bounds."""

import difflib
import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, TypeVar

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    create_model,
    field_validator,
    model_validator,
)

from reportgen.core.signals import BUILT_IN, COLUMNS, Text
from reportgen.errors import UsageError
from reportgen.system.resources import source_names

UNCHANGED = "unchanged"  # the scenario that is always there

_LABELS = {  # what a line list's own labels can be said to mean
    "outcome": ("died", "recovered", "alive", "unknown"),
    "sex": ("male", "female", "other", "unknown"),
    "classification": ("confirmed", "probable", "suspected", "discarded", "unknown"),
    "imported": ("yes", "no", "unknown"),
}

Item = TypeVar("Item")
Settings = dict[str, Any]

_SITE_KEYS = (
    *("languages", "templates", "archive", "base_url", "cache", "front_page", "reports"),
    *("publisher", "pages"),
)
# What `hide` can name: the sections of a place's page or the overview, and the pages in the navigation.
HIDEABLE = (
    *("regions", "seasons", "forecast", "groups", "growth", "hospitals", "what-if", "interventions"),
    *("severity", "infected", "model", "history", "past", "quality", "curve", "where", "who", "delays"),
    *("alerts", "track-record", "method", "reproduction", "editions", "archive", "downloads"),
)
_TAKEN_FOLDERS = ("regions", "data", "assets", "archive")
# A signal's name becomes a column of the downloads, and a key among the labels of tables and controls.
_TAKEN_NAMES = [
    "date",
    "region",
    "group",
    "population",
    "trend",
    "signal",
    "level",
    "peak",
    "grade",
    "reproduction",
    "doubling_days",
    "week_ending",
    "change",
    "chance",
    "chance_of_growth",
    "expected",
    "sparkline",
    "per_100k",
    "headline",
    "recent",
    "all",
    "linear",
    "log",
    "interval",
    "estimate",
]
_TAKEN_ENDINGS = ("_numerator", "_denominator", "_estimated", "_per_100k", "_change")


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the choice nearest to `word`."""
    by_folded = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=0)
    return f"Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""


def is_url(source: str) -> bool:
    return source.lower().startswith(("http://", "https://"))


def _require_web_address(url: str | None) -> str | None:
    if url and not is_url(url):
        raise ValueError("must start with https:// or http://")
    return url


def as_list(setting: Item | list[Item] | None) -> list[Item]:
    """A setting that may be given as one value or as several."""
    if setting is None or setting == "":
        return []
    return setting if isinstance(setting, list) else [setting]


def merged(settings: Settings, more: Settings) -> Settings:
    """`more` wins, and its tables are added to those that are there."""
    tables = {
        key: settings[key] | value
        for key, value in more.items()
        if isinstance(value, dict) and isinstance(settings.get(key), dict)
    }
    if "signals" in tables:
        tables["signals"] = merged(settings["signals"], more["signals"])
    return settings | more | tables


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def checked(cls, settings: dict[str, Any]) -> Self:
        try:
            return cls(**settings)
        except ValidationError as error:
            raise UsageError(explain(error)) from None


class _PersonColumns(Section):
    """The keys of `[columns]` that only a line list has."""

    id: str | None = None
    onset: str | None = None
    admitted: str | None = None
    outcome: str | None = None
    outcome_date: str | list[str] | None = None
    age: str | None = None
    age_unit: str | None = None
    sex: str | None = None
    classification: str | None = None


PERSON_KEYS = tuple(_PersonColumns.model_fields)


class _TableColumns(Section):
    """The header in the source for each of our columns, where it is not a known synonym."""

    date: str | Annotated[list[str], Field(min_length=1, max_length=3)] | None = None
    region: str | Annotated[list[str], Field(min_length=1)] | None = None
    indicator: str | None = None
    value: str | None = None
    as_of: str | None = None
    reported: str | None = None
    group: str | None = None
    population: str | None = None
    imported: str | None = None

    @model_validator(mode="after")
    def _check_versions(self) -> Self:
        if self.as_of and self.reported:
            raise ValueError(
                "give either as_of, whose rows replace earlier ones, or reported, whose rows add up"
            )
        return self


class _NamedColumns(_PersonColumns, _TableColumns):
    """Those that hold no signal."""


_Terms = str | Annotated[list[str], Field(min_length=1)] | None  # several headers are added up

if TYPE_CHECKING:
    ColumnSettings = _NamedColumns
else:
    ColumnSettings = create_model(
        "ColumnSettings",
        __base__=_NamedColumns,
        **{key: (_Terms if signal.measure.adds_up else str | None, None) for key, signal in COLUMNS.items()},
    )


Percent = Annotated[float, Field(gt=0, le=100)]
Fraction = Annotated[float, Field(gt=0, le=1)]
Positive = Annotated[float, Field(gt=0)]
Thresholds = Annotated[list[Positive], Field(min_length=4, max_length=4)]  # low, moderate, high, very high


class Serosurvey(Section):
    date: date  # of its last samples
    percent: Annotated[dict[str, Percent | tuple[Percent, Percent]], Field(min_length=1)]  # by region
    relative_error: float = Field(default=0.3, ge=0, lt=1)  # of a figure that is given without its range
    credit: Text | None = None

    @model_validator(mode="after")
    def _check_ranges(self) -> Self:
        for region, percent in self.percent.items():
            if isinstance(percent, tuple) and percent[0] > percent[1]:
                raise ValueError(f"the range of {region} must run from low to high")
        return self


class ModelSettings(Section):
    rho: float = Field(default=0.9, gt=0, le=1)
    alpha: float | None = Field(default=None, ge=1)
    alpha_min: float = Field(default=1.0, ge=1)
    alpha_max: float = Field(default=100.0, ge=1)
    omega: float | None = Field(default=None, gt=0, le=1)
    t0: date | None = None
    active: Literal["auto", "reported", "estimated"] = "auto"
    recovery_days: int = Field(default=14, ge=2, le=60)
    generation_days: float = Field(default=5.0, gt=0, le=60)
    death_delay_days: float = Field(default=16.1, gt=0, le=35)
    death_delay_spread_days: float | None = Field(default=None, gt=0, le=60)
    late_detection: bool | None = None
    fatality_drift: float = Field(default=-0.03, ge=-0.5, le=0.5)
    generation_spread_days: float = Field(default=3.0, gt=0, le=60)
    serosurvey: Serosurvey | Literal["istat-2020"] | None = None
    infection_fatality: tuple[Fraction, Fraction] | None = None
    forecaster: str | None = Field(default=None, pattern=r"^\w+(\.\w+)*:\w+(\.\w+)*$")
    report_delay_days: int = Field(default=7, ge=0, le=60)
    scenario_weeks: int = Field(default=8, ge=1, le=52)
    draws: int = Field(default=200, ge=40, le=10_000)
    seed: int = Field(default=2020, ge=0)

    @model_validator(mode="after")
    def _check_alpha(self) -> Self:
        if self.alpha_min > self.alpha_max:
            raise ValueError(f"alpha_min ({self.alpha_min:g}) exceeds alpha_max ({self.alpha_max:g})")
        if self.omega is not None and self.alpha is None:
            raise ValueError("omega can be fixed only together with alpha")
        if self.serosurvey and self.infection_fatality:
            raise ValueError("give either serosurvey or infection_fatality: one fact pins alpha")
        if self.infection_fatality and self.infection_fatality[0] > self.infection_fatality[1]:
            raise ValueError("infection_fatality must run from low to high, as in [0.005, 0.015]")
        return self

    @property
    def alpha_bounds(self) -> tuple[float, float]:
        return (self.alpha, self.alpha) if self.alpha else (self.alpha_min, self.alpha_max)


class Event(Section):
    date: date
    text: Text


class Change(Section):
    """One step of a scenario. It lasts `from` one day `until` another, both included, or to the end."""

    model_config = ConfigDict(populate_by_name=True)

    start: date = Field(validation_alias="from")
    until: date | None = None
    contacts: float | None = Field(default=None, ge=-1, le=10)
    reproduction: float | None = Field(default=None, ge=0, le=30)
    vaccinated_per_week: float | None = Field(default=None, ge=0, le=1)
    protection: float = Field(default=1, ge=0, le=1)

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        if self.until and self.until < self.start:
            raise ValueError(f"until ({self.until}) is before from ({self.start})")
        if (self.contacts, self.reproduction, self.vaccinated_per_week).count(None) != 2:
            raise ValueError("a change takes one of contacts, reproduction and vaccinated_per_week")
        if self.protection != 1 and self.vaccinated_per_week is None:
            raise ValueError("protection goes with vaccinated_per_week")
        return self


class Scenario(Section):
    name: str = Field(min_length=1, max_length=100)
    label: Text | None = None
    changes: list[Change]


class Intervention(Event):
    regions: list[str] = []
    controls: list[str] | None = None


class Reading(Section):
    """Where a table is, and how it is written."""

    source: str | Annotated[list[str], Field(min_length=1)] | None = None
    first_season: int | None = Field(default=None, ge=1990, le=2100)
    file_places: list[str] = Field(default=[], max_length=500)
    encoding: str | None = None
    sheet: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    columns: ColumnSettings = ColumnSettings()
    guess: bool = True
    layout: Literal["long", "line_list", "wide"] | None = None
    where: dict[str, str | int | list[str | int]] = {}
    unknown_where: dict[str, str | int] = {}
    sum_over: list[str] = []
    missing: list[str | int] | None = None
    absent_rows: Literal["unknown", "zero"] | None = None
    duplicates: Literal["last", "sum"] | None = None
    weeks: Literal["iso", "mmwr"] | None = None
    week_53: Literal["join", "drop"] | None = None
    season_start: int | None = Field(default=None, ge=1, le=53)
    blank: Literal["unknown", "zero"] | None = None
    year_to_date: bool | None = None
    stopped_rows: Literal["kept", "withdrawn"] | None = None
    week_dates: Literal["start", "end"] | None = None
    population_of: Literal["row", "place"] | None = None
    leave_out: list[str] | None = None
    total: str | bool = True
    skip_dates: list[str | date] = []
    turns_to_new_counts: bool | None = None
    labels: dict[str, dict[str, list[str | int]]] = {}
    complete_to: date | Literal["today"] | None = None

    @field_validator("labels")
    @classmethod
    def _require_known_meanings(cls, labels: dict[str, Settings]) -> dict[str, Settings]:
        for trait, meanings in labels.items():
            if trait not in _LABELS:
                raise ValueError(f"'{trait}' has no labels; use one of {', '.join(_LABELS)}")
            if strange := sorted(meanings.keys() - _LABELS[trait]):
                raise ValueError(f"'{strange[0]}' is no {trait}; use one of {', '.join(_LABELS[trait])}")
        return labels


class SignalSettings(Reading):
    """`[signals.NAME]`. The keys of `Reading` are for a signal with a `source` of its own."""

    measure: Literal["count", "rate", "share", "level", "concentration"] | None = None
    column: str | None = None
    numerator: str | None = None
    denominator: str | None = None
    per: float | None = Field(default=None, gt=0)
    label: Text | None = None
    window_days: int | None = Field(default=None, ge=1, le=366)
    running: bool | None = None
    leads: str | None = None
    optional: bool = False
    forecast: bool | None = None

    @model_validator(mode="after")
    def _check_columns(self) -> Self:
        if self.numerator and (self.column or not self.denominator):
            raise ValueError("numerator goes with a denominator, and takes the place of column")
        if not self.source and (
            keys := self.model_dump(include=set(Reading.model_fields), exclude_defaults=True)
        ):
            raise ValueError(f"`{next(iter(keys))}` is for a signal with a `source` of its own")
        return self


class OtherPublisher(Reading):
    """`[[other_publishers]]`: where else the report's series is published, and how it is written there."""

    source: str | Annotated[list[str], Field(min_length=1)]
    name: str | None = None
    place: str | None = None
    groups: dict[str, str] | None = None
    signals: dict[str, SignalSettings] = {}


class PublisherSettings(Section):
    """`[publisher]`: whose report it is."""

    name: Text | None = None
    url: str | None = None
    logo: Path | None = None
    colour: str | None = None
    disclaimer: Text | None = None

    _check_url = field_validator("url")(_require_web_address)

    @field_validator("colour")
    @classmethod
    def _require_hex_colour(cls, colour: str | None) -> str | None:
        if colour is None:
            return None
        if not re.fullmatch(r"#([0-9a-fA-F]{3}){1,2}", colour):
            raise ValueError("must be a colour in hexadecimal, such as '#005a9c'")
        return (re.sub(r"(\w)", r"\1\1", colour) if len(colour) == len("#rgb") else colour).lower()


class Config(Reading):
    """The settings, with the keys of `reportgen.toml` as keywords. A wrong one raises a `ValueError`."""

    title: Text | None = None
    disease: Text | None = None
    credit: str | None = None
    credit_url: str | None = None
    feed_id: str | None = Field(default=None, pattern=r"^[a-z][a-z0-9+.-]*:\S+$")
    base_url: str | None = None
    languages: Annotated[list[str], Field(min_length=1)] = ["en", "it"]
    templates: Path | None = None
    archive: Path | None = None
    site_archive_days: int | None = Field(default=None, ge=0)
    front_page: Literal["overview", "this-week"] = "overview"
    publisher: PublisherSettings = PublisherSettings()
    commentary: Path | None = None
    pages: Path | None = None
    hide: list[str] = []

    source_name: str | None = None
    other_publishers: list[OtherPublisher] = []
    overlap: Literal["newest", "first"] = "newest"
    accept_rollback: bool = False

    cache: Path = Path("data/cache")
    timeout: float = Field(default=10.0, gt=0)
    period: Literal["day", "week", "month"] | None = None
    groups: dict[str, str] | None = None
    signals: dict[str, SignalSettings] = {}
    per: int | None = Field(default=None, gt=0)
    incomplete_days: int | None = Field(default=None, ge=0, le=28)

    places: Literal["italy", "us-states", "germany", "europe"] | None = None
    place: str | None = None
    regions: list[str] = []
    aliases: dict[str, str] = {}
    populations: dict[str, Positive] = {}
    units: dict[str, Text] = {}
    map: str | None = None
    map_credit: str | None = None

    headline: str | None = None
    capacity: dict[str, dict[str, Positive]] = {}
    intensity_thresholds: Thresholds | dict[str, Thresholds] | None = None
    alert_threshold: Positive | dict[str, Positive] | None = None
    split_by: str | None = None
    stack_by: (
        Literal["classification", "outcome", "sex", "age", "region", "imported", "group", "none"] | None
    ) = None
    suppress_below: int | None = Field(default=None, ge=2, le=100)

    seasonal: bool | None = None
    definition_changes: list[Event] = []
    events: list[Event] | None = None
    scenarios: list[Scenario] = []
    interventions: list[Intervention] | None = None

    model: ModelSettings = ModelSettings()
    reports: list["Report"] = []

    @model_validator(mode="after")
    def _check_reports(self) -> Self:
        names = [report.name for report in self.reports]
        for report in self.reports:
            if names.count(report.name) > 1 or report.name in (*self.languages, *_TAKEN_FOLDERS):
                raise ValueError(f"the report name '{report.name}' is taken")
            if shared := [key for key in _SITE_KEYS if key in report.model_fields_set]:
                raise ValueError(
                    f"`{shared[0]}` holds for the whole site, so it goes above the first [[reports]]"
                )
        return self

    @field_validator("hide")
    @classmethod
    def _require_sections(cls, names: list[str]) -> list[str]:
        """A section's block has an underscore where its anchor has a hyphen, and either names it."""
        names = [name.replace("_", "-") for name in names]
        if unknown := [name for name in names if name not in HIDEABLE]:
            raise ValueError(f"there is no section '{unknown[0]}'; use any of {', '.join(HIDEABLE)}")
        return names

    @field_validator("scenarios")
    @classmethod
    def _require_own_names(cls, scenarios: list[Scenario]) -> list[Scenario]:
        names = [UNCHANGED, *(each.name for each in scenarios)]
        if taken := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"the scenario name '{taken[0]}' is taken")
        return scenarios

    _check_urls = field_validator("credit_url", "base_url")(_require_web_address)

    @field_validator("signals")
    @classmethod
    def _check_names(cls, signals: dict[str, SignalSettings]) -> dict[str, SignalSettings]:
        for name in signals.keys() - BUILT_IN.keys():
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_-]{0,59}", name):
                raise ValueError(
                    f"the name '{name}' must be of letters, digits, _ and -; put other words in label"
                )
            if name in _TAKEN_NAMES or name.startswith("new_") or name.endswith(_TAKEN_ENDINGS):
                raise ValueError(
                    f"the name '{name}' is taken by one of the report's own columns; choose another"
                )
        return signals

    @field_validator("groups")
    @classmethod
    def _check_patterns(cls, patterns: dict[str, str] | None) -> dict[str, str] | None:
        for key, pattern in (patterns or {}).items():
            if pattern.count("*") != 1:
                raise ValueError(f"{key} must have one * where its headers name the group, as in 'inc_*'")
        return patterns

    @model_validator(mode="after")
    def _check_named_signals(self) -> Self:
        """A report's may be declared at the top of the file, and a named source's in its own."""
        names = [name for name, signal in BUILT_IN.items() if signal.forecast]
        configs: list[Config] = [self, *self.reports]
        names += [name for each in configs for name in each.signals if name not in names]
        for each in () if isinstance(self, Report) else configs:
            if each.headline not in (None, *names) and each.source not in source_names():
                raise ValueError(f"headline = {each.headline!r}: must be one of {', '.join(names)}")
            if unknown := [name for name in each.capacity if name not in names]:
                raise ValueError(f"'{unknown[0]}' has no capacity; use one of {', '.join(names)}")
        return self

    @field_validator("intensity_thresholds")
    @classmethod
    def _require_ascending(cls, given: Thresholds | dict[str, Thresholds] | None) -> object:
        for thresholds in given.values() if isinstance(given, dict) else [given or []]:
            if thresholds != sorted(thresholds):
                raise ValueError("must ascend: where low, moderate, high and very high begin")
        return given

    @field_validator("base_url")
    @classmethod
    def _end_with_slash(cls, url: str | None) -> str | None:
        return url.rstrip("/") + "/" if url else None

    @property
    def sources(self) -> list[str]:
        return as_list(self.source)

    @property
    def beside(self) -> dict[str, "Config"]:
        """For each signal with a source of its own, the settings that read it."""
        shared = self.model_dump(
            include={"archive", "cache", "timeout", "places", "aliases", "period", "per"}
        )
        return {
            name: Config.checked(
                shared
                | own.model_dump(include=set(Reading.model_fields))
                | {"signals": {name: own.model_dump(exclude=set(Reading.model_fields))}, "groups": {}}
            )
            for name, own in self.signals.items()
            if own.source
        }

    @property
    def publishers(self) -> list["Config"]:
        """For each publisher of the report's series, the settings that read it. That of `source` is first."""
        first = self.model_copy(update={"other_publishers": []})
        shared = first.model_dump(
            exclude_unset=True, exclude={*Reading.model_fields, "source_name", "groups", "reports"}
        )
        return [first] + [
            Config.checked(
                merged(shared, own.model_dump(exclude_unset=True, exclude={"name"}))
                | {"source_name": own.name}
            )
            for own in self.other_publishers
        ]

    @property
    def every_source(self) -> list["Config"]:
        """The settings of all that the report downloads: its publishers, and its signals' own sources."""
        return [*self.publishers, *self.beside.values()]

    def override(self, **settings: Any) -> "Config":
        """A copy with the settings that are not None, whether top-level or of `[model]`.

        A `source` takes the place of any reports, and of any other publishers.
        """
        given = {key: value for key, value in settings.items() if value is not None}
        model = {key: given.pop(key) for key in ModelSettings.model_fields if key in given}
        replaced = {"reports", "source_name", "other_publishers"} if "source" in given else set()
        own = self.model_dump(exclude_unset=True, exclude=replaced)
        for report in own.get("reports", ()) if model else ():
            report["model"] = report.get("model", {}) | model
        return Config.checked(merged(own, given | ({"model": model} if model else {})))


class Report(Config):
    """One of several on a site."""

    name: str = Field(pattern=r"^[a-z0-9][a-z0-9_-]*$", max_length=60)
    as_of: date | None = None


def explain(error: ValidationError) -> str:
    """Name each wrong setting and its fault, in a line of its own."""
    keys = [
        *Config.model_fields,
        *(f"model.{key}" for key in ModelSettings.model_fields),
        *(f"signals.NAME.{key}" for key in SignalSettings.model_fields if key not in Reading.model_fields),
        *(f"publisher.{key}" for key in PublisherSettings.model_fields),
        *(f"scenarios.{key}" for key in Scenario.model_fields),
        *(f"scenarios.changes.{own.validation_alias or key}" for key, own in Change.model_fields.items()),
        *(f"interventions.{key}" for key in Intervention.model_fields),
        *(f"columns.{key}" for key in ColumnSettings.model_fields),
    ]
    lines = []
    for problem in error.errors():
        key = ".".join(map(str, problem["loc"]))
        if problem["type"] == "extra_forbidden":
            misplaced = [known for known in keys if known.split(".")[-1] == problem["loc"][-1]]
            lines.append(f"unknown key '{key}'. {suggest(key, misplaced or keys)}")
        else:
            is_table = isinstance(problem["input"], dict) or key.endswith("scenarios")
            given = "" if is_table else f" = {problem['input']!r}"
            cause = problem["msg"].removeprefix("Value error, ")
            lines.append(f"{key}{given}: {cause}." if key else f"{cause}.")
    return "\n".join(lines)
