"""A publisher's Markdown as HTML. HTML within it stays text, and no link can run a script."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote, urlsplit

from markupsafe import Markup

from reportgen.errors import ReportgenError
from reportgen.system.files import read_users_text
from reportgen.tables.values.names import fold

if TYPE_CHECKING:
    from markdown_it import MarkdownIt
    from markdown_it.token import Token

_QUOTE = re.compile(r"\{\{\s*([^{}]+?)\s*\}\}")
_LANGUAGE = re.compile(r"(.+)\.([a-z]{2}(?:[-_][A-Za-z]{2,4})?)")

Quoting = Callable[[str], str | None]  # what stands between the braces → its figure, if there is one


@dataclass(frozen=True)
class Text:
    """One Markdown file."""

    source: str
    language: str  # that it is written in

    def title(self) -> str:
        """Return its first heading, if it begins with one."""
        tokens = _parser().parse(self.source)
        return _plain(tokens[1]).strip() if tokens and tokens[0].type == "heading_open" else ""

    def html(
        self,
        home: str,
        site_root: str,
        top: int,
        quote: Quoting | None = None,
        *,
        has_title: bool = True,
        has_pictures: bool = True,
    ) -> Markup:
        """Render it for a page.

        Args:
            home: The way from the page to the report's front page, from which relative links start.
            site_root: The way to the site's root, from which those to `assets/` start.
            top: The level of its highest headings.
            quote: Gives the figure for each `{{ name }}`. One that it does not know stays as it is written.
            has_title: If False, a heading that it begins with is left out.
            has_pictures: If False, a picture is replaced by its description.
        """
        tokens = _parser().parse(self.source)
        if not has_title and self.title():
            tokens = tokens[3:]
        headings = [token for token in tokens if token.type.startswith("heading")]
        levels = sorted({token.tag for token in headings})
        for token in headings:
            token.tag = f"h{min(top + levels.index(token.tag), 6)}"
        for token in tokens:
            if token.type in ("fence", "code_block"):  # in an e-mail too, which has no style sheet
                token.attrSet("style", "white-space:pre-wrap;overflow-wrap:anywhere")
            elif token.type == "table_open":  # it may scroll, so keys must reach it
                token.attrSet("tabindex", "0")
        for token in (child for each in tokens for child in each.children or ()):
            if token.type == "image" and not has_pictures:
                token.type, token.content = "text", _plain(token)
            if token.type == "text" and quote:
                token.content = _QUOTE.sub(lambda found: quote(found[1]) or found[0], token.content)
            for name in {"href", "src"} & token.attrs.keys():
                token.attrSet(name, _located(str(token.attrs[name]), home, site_root))
        return Markup(_parser().renderer.render(tokens, _parser().options, {}))


@cache
def _parser() -> "MarkdownIt":
    from markdown_it import MarkdownIt  # most sites have no Markdown of their own

    return MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])


def _plain(token: "Token") -> str:
    return "".join(child.content for child in token.children or ())


def _located(address: str, home: str, site_root: str) -> str:
    try:
        is_relative = not urlsplit(address).scheme and not address.startswith(("/", "#"))
    except ValueError:
        return address
    if not is_relative:
        return address
    if address.startswith("assets/"):
        return site_root + address
    if own := re.fullmatch(r"([^/#]+)\.md(#.*)?", address):  # one of the publisher's pages
        return f"{home}{page_name(unquote(own[1]))}.html{own[2] or ''}"
    return home + address


def page_name(stem: str) -> str:
    """Return the address, without `.html`, of the page whose file has that name."""
    return "-".join(re.findall("[a-z0-9]+", fold(stem)))


def read_texts(folder: Path, first_language: str, pattern: str = "*") -> dict[str, dict[str, Text]]:
    """Read a folder's Markdown, by name and then by language.

    `about.it.md` is `about` in Italian. `about.md` is under the key "", and taken to be in `first_language`.
    """
    texts: dict[str, dict[str, Text]] = {}
    for path in sorted(folder.glob(f"{pattern}.[mM][dD]")):
        if path.name.startswith(".") or not path.is_file():  # an editor's lock or backup
            continue
        try:
            source = read_users_text(path)
        except (OSError, UnicodeDecodeError) as error:
            cause = error.strerror if isinstance(error, OSError) else "it is not text in UTF-8"
            raise ReportgenError(f"Cannot read {path}: {cause}.") from None
        found = _LANGUAGE.fullmatch(path.stem)
        name, code = found.groups() if found else (path.stem, "")
        if source.strip():
            texts.setdefault(name, {})[code] = Text(source, code or first_language)
    return texts


def require_folder(folder: Path | None, key: str) -> None:
    if folder and not folder.is_dir():
        raise ReportgenError(f"The folder of {key}, {folder}, does not exist. Make it, or remove `{key}`.")
