"""A place's headline, from its claims."""

from decimal import ROUND_FLOOR, Context

from reportgen.analysis.claims.gather import Claims
from reportgen.analysis.claims.height import Height
from reportgen.analysis.gather import RegionAnalysis
from reportgen.analysis.years.season_ahead import LikelyPeak
from reportgen.report.words.wording import Wording

_FAR = 2.0  # times as far above what is expected as the threshold is
_DOWNWARD = Context(prec=2, rounding=ROUND_FLOOR)


def headline_of(words: Wording, region: RegionAnalysis, topic: str = "") -> str:
    """Its trend; but first that it is above what earlier years make usual, or has reached a set threshold.

    It begins with the `topic`, by default the disease and the place.
    """
    headline = _of_the_level(words, region.claims, topic or words.topic(region.name))
    return words("headline.unconfirmed", headline=headline) if region.is_unconfirmed else headline


def peak_to_come(words: Wording, peak: LikelyPeak, verdict: str) -> str:
    """Say when the season's peak most likely comes, and how high. A range of one step is named as that.

    If the peak may have passed, the range may begin at the highest week so far, and is not rounded past it.
    """
    language = words.language
    low = peak.low if verdict == "ahead" else float(_DOWNWARD.create_decimal(f"{peak.low:.10g}"))
    first, last = (language.date(day, words("units.day_and_month")) for day in (peak.first, peak.last))
    figures = {"first": first, "last": last, "low": words.rough(low), "high": words.rough(peak.high)}
    said = words("outlook.comes" if verdict == "ahead" else "outlook.if_not", None, **figures)
    if peak.first < peak.last:
        return said
    return said.replace(words("outlook.between", first=first, last=last), words("outlook.at", first=first))


def height_of(words: Wording, height: Height) -> str:
    """Say how high a place is, with what it is judged against unless that is past seasons."""
    level = words(
        f"{'heights' if f'heights.{height.level}' in words.language.strings else 'levels'}.{height.level}"
    )
    return (
        words("heights.recent", level=level, span=words("units.weeks", height.steps))
        if height.steps
        else level
    )


def _of_the_level(words: Wording, claims: Claims, place: str) -> str:
    test = claims.test
    if not test or not claims.is_unusual:
        return (
            _of_zeros(words, claims, place) if claims.trend.is_zero else _of_the_trend(words, claims, place)
        )
    is_far = test.observed - test.expected >= _FAR * (test.high - test.expected)
    level = words(f"usual.headline_{'fixed' if test.is_fixed else 'far' if is_far else 'above'}", place=place)
    return f"{level}, {words(f'usual.and_{claims.trend.grade}')}" if claims.trend.direction else level


def _of_zeros(words: Wording, claims: Claims, place: str) -> str:
    label = claims.trend.label
    key = "none_since" if label == "none" and claims.last_case else label
    return words(f"headline.{key}", place=place, date=words.language.date(claims.last_case))


def _of_the_trend(words: Wording, claims: Claims, place: str) -> str:
    """With the forecast's word, where that goes another way."""
    now = claims.trend
    if now.holidays == "now":
        return words("headline.in_holidays", place=place)
    is_back = now.holidays and now.grade.endswith("steady")
    headline = words("headline.after_holidays" if is_back else f"headline.{now.grade}", place=place)
    if claims.turn in ("up", "down"):
        return words(f"headline.but_{claims.turn}", headline=headline)
    return words("headline.slowing", headline=headline) if now.is_slowing else headline
