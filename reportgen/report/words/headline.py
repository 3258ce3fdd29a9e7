"""A place's headline."""

from reportgen.analysis.gather import RegionAnalysis
from reportgen.analysis.trend.outlook import STEADY
from reportgen.report.words.wording import Wording

_FAR = 2.0  # times as far above what is expected as the threshold is


def headline_of(words: Wording, region: RegionAnalysis, topic: str = "") -> str:
    """Its trend; but first that it is above what earlier years make usual, or has reached a set threshold.

    It begins with the `topic`, by default the place.
    """
    headline = _of_the_level(words, region, topic or words.language.place(region.name))
    return words("headline.unconfirmed", headline=headline) if region.is_unconfirmed else headline


def _of_the_level(words: Wording, region: RegionAnalysis, place: str) -> str:
    grade, test = region.outlook.grade, region.test
    if not test or not test.alarm or not (test.is_fixed or test.rule == "seasonal"):
        return _of_the_trend(words, region, place)
    is_far = test.observed - test.expected >= _FAR * (test.high - test.expected)
    level = words(f"usual.headline_{'fixed' if test.is_fixed else 'far' if is_far else 'above'}", place=place)
    return f"{level}, {words(f'usual.and_{grade}')}" if grade.endswith(("rising", "falling")) else level


def _of_the_trend(words: Wording, region: RegionAnalysis, place: str) -> str:
    """With the forecast's word, where that goes another way."""
    now = region.outlook
    if now.is_undetected:
        return words("headline.undetected", place=place)
    if now.holidays == "now":
        return words("headline.in_holidays", place=place)
    if now.holidays and abs(now.telling_change) <= STEADY:
        return words("headline.after_holidays", place=place)
    headline, direction = words(f"headline.{now.grade}", place=place), now.grade.removeprefix("likely_")
    if now.is_slowing:
        headline = words("headline.slowing", headline=words(f"headline.{direction}", place=place))
    elif now.run and now.grade == ("likely_rising" if now.run > 0 else "likely_falling"):
        headline = words(f"headline.still_{direction}", place=place)
    return (
        words(f"headline.but_{region.turn}", headline=headline) if region.turn in ("up", "down") else headline
    )
