"""The few lines with which a dataset or a result shows itself, in a terminal or a notebook."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from reportgen.dataset.dataset import Dataset

Summary = tuple[str, dict[str, str]]  # a title, and its lines by label

_MOST_NAMED, _LONGEST_NAME = 6, 40


def summary_of(dataset: "Dataset") -> Summary:
    """What the data are about, and how far they reach."""
    disease = dataset.disease.get("en") if isinstance(dataset.disease, dict) else dataset.disease
    signals = sorted(dataset.signals, key=lambda name: name != dataset.headline.name)
    lines = {
        "disease": (disease or dataset.facts.name)[:_LONGEST_NAME],
        "group": dataset.group,
        "regions": some_of(dataset.regions[: len(dataset.parts)]),
        "total": dataset.total or "",
        "groups": some_of(list(dataset.groups)),
        "signals": some_of(signals),
        "versions": f"{len(dataset.versions.newest_days):,}" if dataset.versions else "",
        "faults": f"{len(dataset.faults):,}",
    }
    title = f"Dataset: {dataset.period.adjective}, {dataset.dates[0]} to {dataset.last_date}"
    return title, {label: text for label, text in lines.items() if text}


def some_of(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(name[:_LONGEST_NAME] for name in names[:_MOST_NAMED])
    return f"{shown} and {len(names) - _MOST_NAMED:,} more" if len(names) > _MOST_NAMED else shown


def summary_text(summary: Summary) -> str:
    title, lines = summary
    width = max(map(len, lines), default=0)
    return "\n".join([title, *(f"  {label:{width}}  {text}" for label, text in lines.items())])


def summary_html(summary: Summary) -> str:
    title, lines = summary
    rows = (f"<tr><th>{escape(label)}</th><td>{escape(text)}</td></tr>" for label, text in lines.items())
    return f"<table><caption>{escape(title)}</caption>{''.join(rows)}</table>"
