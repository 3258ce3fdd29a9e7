"""On a terminal: asking how a file is to be read, showing what follows, and saving the answer."""

import os
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from reportgen.config import Config, Settings, as_list, is_url, merged
from reportgen.config_file import FILE_NAME, load_config
from reportgen.core.signals import COLUMNS
from reportgen.dataset.dataset import Dataset
from reportgen.errors import ReportgenError
from reportgen.loading.reports import load_report
from reportgen.report.describe import latest_figures
from reportgen.sources.named import is_named
from reportgen.system.attention import without_warnings
from reportgen.system.files import read_users_text, write_atomically
from reportgen.tables.doubt import Doubt, Listed, as_lines, to_toml

# What the user can say that a column is, and its key under `[columns]`.
_ROLES = {
    "new cases": "new_cases",
    "cases so far": "cases",
    "new deaths": "new_deaths",
    "deaths so far": "deaths",
    "new admissions": "new_admissions",
    "admissions so far": "admissions",
    "people in hospital": "hospitalised",
    "people in intensive care": "intensive_care",
    "a rate": "incidence",
    "per cent positive": "positivity",
    "positive tests": "numerator",
    "all tests": "denominator",
}
_BY_COLUMN = "c"


class Answered(NamedTuple):
    dataset: Dataset | None  # None if the source still cannot be read
    answers: Settings
    error: ReportgenError | None = None


def is_on_a_terminal() -> bool:
    return sys.stdin.isatty() and sys.stderr.isatty()


def with_answers(config: Config, settings: Path | None, source: str | None, offline: bool) -> Config:
    """Ask what a user's own source leaves open, and save the answers with its settings.

    `settings` and `source` are those of the command line.
    """
    if not config.source or is_named(config.source) or not config.guess or config.reports:
        return config
    dataset, answers, _ = read_with_answers(config, offline, may_ask=True)
    if not dataset or not answers:
        return config
    path, saved = settings or Path(FILE_NAME), load_config(settings)
    if source and (saved.reports or saved.source not in (None, source)):
        _say(f"{path} is for another source. These lines read this one:\n{to_toml(answers)}")
    else:
        source = source and (source if is_url(source) else os.path.relpath(source, path.parent))
        save_answers(path, ({} if saved.source else {"source": source}) | answers)
        _say(f"The answers are saved in {path}.")
    return Config.checked(merged(config.model_dump(exclude_unset=True), answers))


def read_with_answers(given: Config, offline: bool, may_ask: bool) -> Answered:
    """Read the source, with what the user says wherever it is in doubt or a column seems overlooked."""
    answers: Settings = {}
    while True:
        found = _read(given, answers, offline)
        if not may_ask or not (answer := _ask_about(found)):
            return found
        tried = _read(given, merged(answers, answer), offline)
        if tried.dataset:
            _say("\nThat gives:", *latest_figures(tried.dataset))
            if _answer("Is that right? [Y/n] ", ("", "y", "n")) != "n":
                return tried
        elif isinstance(tried.error, Doubt) and tried.answers != answers:
            answers = tried.answers
        else:
            _say(f"\nThat does not work: {str(tried.error).splitlines()[0]}")


def _read(given: Config, answers: Settings, offline: bool) -> Answered:
    with tempfile.TemporaryDirectory() as empty, without_warnings():
        try:
            config = Config.checked(merged(given.model_dump(exclude_unset=True), answers))
            return Answered(
                load_report(config if offline else config.override(cache=empty), offline=offline)[0], answers
            )
        except ReportgenError as error:
            return Answered(None, answers, error)


def _ask_about(found: Answered) -> Settings | None:
    if isinstance(found.error, Doubt) and found.error.choices:
        return _choose(found.error)
    if not found.dataset or not any(fault.kind == "unread" for fault in found.dataset.faults):
        return None
    how_read = found.dataset.how_read
    unread = [each for each in how_read.listing(found.dataset.signals) if each.title in how_read.unread]
    _say("\nThese are read:", *latest_figures(found.dataset), "Some other columns look like figures too.")
    already = {
        key: title for key, title in how_read.settings["columns"].items() if key in (*COLUMNS, "value")
    }
    said = _name_columns(unread)
    return None if said is None else merged({"columns": already}, said)


def _choose(doubt: Doubt) -> Settings | None:
    numbered = {str(number): choice for number, choice in enumerate(doubt.choices, 1)}
    by_column = [_BY_COLUMN] * any(each.is_offered for each in doubt.columns)
    _say(
        f"\n{doubt.question}", *as_lines(doubt.columns), *(f"  {key}. {own}" for key, own in numbered.items())
    )
    _say(*(f"  {key}. Say what each column is" for key in by_column), "  0. None of these")
    answer = _answer(f"Which is right? [0-{len(numbered)}] ", ("0", *numbered, *by_column))
    if answer == _BY_COLUMN:
        return merged(doubt.settled, said) if (said := _name_columns(doubt.columns)) else None
    return numbered[answer].settings if answer in numbered else None


def _name_columns(columns: list[Listed]) -> Settings | None:
    """Several columns of the same counts are added up. Returns None if the input ends."""
    numbered = {str(number): role for number, role in enumerate(_ROLES, 1)}
    _say("", *(f"  {number:>2}. {role}" for number, role in numbered.items()), "Enter leaves a column out.")
    titles: dict[str, list[str]] = {}
    for column in (each for each in columns if each.is_offered):
        shown = " ".join(filter(None, [column.kind + ",", column.last_values, column.sparkline]))
        if (answer := _answer(f"{column.title} ({shown.rstrip(',')}) is: ", ("", *numbered))) is None:
            return None
        if answer:
            titles.setdefault(_ROLES[numbered[answer]], []).append(column.title)
    said = {key: own[0] if len(own) == 1 else own for key, own in titles.items()}
    terms = {key: as_list(said.pop(key))[0] for key in ("numerator", "denominator") if key in said}
    return {"columns": said} | ({"signals": {"positivity": terms}} if terms else {})


def _say(*lines: str) -> None:
    for line in lines:
        print(line, file=sys.stderr)


def _answer(prompt: str, allowed: Sequence[str]) -> str | None:
    """Ask until the answer is allowed; None if the input ends."""
    while True:
        print(prompt, end="", file=sys.stderr, flush=True)
        if not (line := sys.stdin.readline()):
            return None
        if line.strip().lower() in allowed:
            return line.strip().lower()


def save_answers(path: Path, answers: Settings) -> None:
    """Add them to the settings in that file, which keeps its comments and its order."""
    import tomlkit  # every build imports this module, and few save an answer

    def add(table: dict[str, object], settings: Settings) -> None:
        for key, value in settings.items():
            if isinstance(value, dict) and isinstance(own := table.get(key), dict):
                add(own, value)
            else:
                table[key] = value

    document = tomlkit.parse(read_users_text(path) if path.is_file() else "")
    add(document, answers)
    write_atomically(path, tomlkit.dumps(document).encode())
