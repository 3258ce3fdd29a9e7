"""Warnings that someone must act on, though the build goes on.

Nobody reads the log of a green run. So in GitHub Actions they also become the run's warnings and its summary.
"""

import logging
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from reportgen.errors import ReportgenError

attention = logging.getLogger("reportgen.attention")


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


@contextmanager
def reported_to_the_workflow() -> Iterator[None]:
    """Pass on the block's calls for attention, and any error that ends it. Outside a workflow, do nothing."""
    collector, errors = _Collector(), []
    attention.addHandler(collector)
    try:
        yield
    except ReportgenError as error:
        errors.append(str(error))
        raise
    finally:
        attention.removeHandler(collector)
        _report({"error": errors, "warning": list(dict.fromkeys(collector.messages))})


def _report(by_level: dict[str, list[str]]) -> None:
    summary = os.environ.get("GITHUB_STEP_SUMMARY")
    found = [(level, message) for level, messages in by_level.items() for message in messages]
    if not found or not (summary or os.environ.get("GITHUB_ACTIONS")):
        return
    for level, message in found:
        escaped = message.replace("%", "%25").replace("\r", "%0D").replace("\n", "%0A")
        print(f"::{level}::{escaped}", file=sys.stderr)  # stdout holds only the command's result
    if summary:
        items = "".join(f"- **{level.title()}:** {_as_text(message)}\n" for level, message in found)
        with suppress(OSError), Path(summary).open("a", encoding="utf-8") as file:
            file.write(f"### The report needs attention\n\n{items}\n")


def _as_text(message: str) -> str:
    """Escape Markdown, as a message may quote names from the data."""
    return re.sub(r"([\\`*_\[\]<>&~$])", r"\\\1", " ".join(message.split()))


@contextmanager
def without_warnings() -> Iterator[None]:
    """Silence reportgen's warnings, for work that repeats what has already given them."""
    logger = logging.getLogger("reportgen")
    level = logger.level
    logger.setLevel(logging.ERROR)
    try:
        yield
    finally:
        logger.setLevel(level)
