"""Markdown with TeX, as HTML with MathML. Browsers typeset that without a script."""

import re
from collections.abc import Callable
from functools import cache
from pathlib import Path

import markdown
from jinja2 import BaseLoader, ChoiceLoader, Environment, FileSystemLoader, PrefixLoader
from latex2mathml.converter import convert
from markdown.preprocessors import Preprocessor

_MATH = re.compile(r"\$\$(.+?)\$\$|\$([^$\n]+)\$", re.S)


class _Typesetter(Preprocessor):
    """`$…$` in a line; `$$…$$` as a block with one equation a line."""

    def run(self, lines: list[str]) -> list[str]:
        return _MATH.sub(self._typeset, "\n".join(lines)).split("\n")

    def _typeset(self, match: re.Match[str]) -> str:
        if match[2]:
            return self.md.htmlStash.store(f"<span>{convert(match[2])}</span>")
        equations = "".join(convert(line, display="block") for line in match[1].strip().splitlines())
        return self.md.htmlStash.store(f'<div class="equation" tabindex="0">{equations}</div>')


@cache
def to_html(source: str) -> str:
    converter = markdown.Markdown(extensions=["tables", "toc"])
    converter.preprocessors.register(_Typesetter(converter), "math", 25)  # once white space is normalised
    return converter.convert(source)


class ProseLoader(FileSystemLoader):
    """Turns Markdown into HTML before Jinja fills it in, so that values are never read as Markdown."""

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        source, path, fresh = super().get_source(environment, template)
        return to_html(source) if template.endswith(".md") else source, path, fresh


def template_loader(folders: list[Path]) -> BaseLoader:
    """Finds a template in the first of the `folders` that has it. The last folder holds the built-in ones.

    Those are also found as `reportgen/NAME`, so that a user's template can extend the one that it replaces.
    """
    built_in = PrefixLoader({"reportgen": ProseLoader(folders[-1], encoding="utf-8-sig")})
    return ChoiceLoader([ProseLoader(folders, encoding="utf-8-sig"), built_in])
