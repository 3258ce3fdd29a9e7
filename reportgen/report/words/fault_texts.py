"""A fault in a reader's words."""

from typing import NamedTuple

from reportgen.core.faults import Fault
from reportgen.report.words.language import Language
from reportgen.report.words.wording import Wording


class FaultText(NamedTuple):
    where: str
    what: str
    done: str  # the key of the string that says what was done about it; empty if nothing


def fault_text(fault: Fault, words: Wording, names_region: bool) -> FaultText:
    """`words` are about the fault's signal, or else the headline."""
    language = words.language
    value = language.whole(fault.value) if fault.value % 1 == 0 else language.rounded(fault.value, 3, 3)
    is_of_figures = fault.kind in ("leap", "drop")
    what = words(
        f"faults.what.{fault.kind}",
        series=language.text(f"faults.series.{fault.series}") if fault.series else "",
        value=words.reported(fault.value) if is_of_figures else value,
        other=words.reported(fault.other) if is_of_figures else language.whole(fault.other),
        share=language.percent(fault.value),
        text=language.weekday(fault.other) if fault.kind == "weekday" else fault.text,
    )
    is_left_alone = fault.series == "recovered" and fault.kind != "impossible"
    done = "faults.done.as_reported" if is_left_alone else f"faults.done.{fault.kind}"
    return FaultText(_where(fault, language, names_region), what, done if done in language.strings else "")


def _where(fault: Fault, language: Language, names_region: bool) -> str:
    place = fault.unit or (language.place(fault.region) if names_region else "")
    line = language.text("faults.line", line=fault.line) if fault.line else ""
    days = dict.fromkeys(day for day in (fault.start, fault.end) if day)
    when = " – ".join(language.date(day, "d MMM y") for day in days)
    return ", ".join(part for part in (place, line, when) if part)
