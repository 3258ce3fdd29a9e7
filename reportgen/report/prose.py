"""Markdown with TeX, as HTML with MathML. Browsers typeset that without a script."""

import re
from collections.abc import Callable

import markdown
from jinja2 import Environment, FileSystemLoader
from latex2mathml.converter import convert

_MATH = re.compile(r"\$\$(.+?)\$\$|\$([^$\n]+)\$", re.S)


def to_html(source: str) -> str:
    converter = markdown.Markdown(extensions=["tables", "toc"])

    def typeset(match: re.Match[str]) -> str:
        if match[2]:
            return converter.htmlStash.store(convert(match[2]))
        lines = "".join(convert(line, display="block") for line in match[1].strip().splitlines())
        return converter.htmlStash.store(f'<div class="equation" tabindex="0">{lines}</div>')

    return converter.convert(_MATH.sub(typeset, source))


class ProseLoader(FileSystemLoader):
    """Turns Markdown into HTML before Jinja fills it in, so that values are never read as Markdown."""

    def get_source(self, environment: Environment, template: str) -> tuple[str, str, Callable[[], bool]]:
        source, path, fresh = super().get_source(environment, template)
        return to_html(source) if template.endswith(".md") else source, path, fresh
