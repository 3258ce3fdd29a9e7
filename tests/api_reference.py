"""The reference in docs/python-api.md, from the docstrings. `python -m tests.api_reference` writes it."""

import inspect
import re
import textwrap
from pathlib import Path

import reportgen
from reportgen.dataset.dataset import Dataset

PAGE = Path(__file__).parents[1] / "docs" / "python-api.md"
HEADING = "## Reference\n"
METHODS = {f"Dataset.{name}": getattr(Dataset, name) for name in ("series", "as_of", "observed")}


def call_of(name, function):
    """Its signature without the types."""
    if inspect.isclass(function):
        return name
    parameters = inspect.signature(function).parameters.values()
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return name + str(inspect.Signature(plain)).replace("'", '"')


def as_markdown(paragraph):
    heading, _, body = paragraph.partition("\n")
    if heading == "Args:":
        arguments = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", body, re.M)
        return "\n".join(filled(f"- `{name}`: {text}", "  ") for name, text in arguments)
    return filled(f"**Returns:** {body}" if heading == "Returns:" else paragraph)


def filled(text, indent=""):
    return textwrap.fill(
        " ".join(text.split()), 120, subsequent_indent=indent, break_on_hyphens=False, break_long_words=False
    )


def page_with_reference():
    public = {name: getattr(reportgen, name) for name in reportgen.__all__} | METHODS
    parts = [PAGE.read_text("utf-8").partition(HEADING)[0] + HEADING.strip()]
    for name in sorted(public, key=str.lower):
        paragraphs = inspect.getdoc(public[name]).split("\n\n")
        parts += [f"### `{call_of(name, public[name])}`", *map(as_markdown, paragraphs)]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page_with_reference(), "utf-8")
