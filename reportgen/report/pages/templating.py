"""The Jinja environment, and the compiled templates that all reports, workers and builds share."""

import math
import sys
from pathlib import Path

import jinja2
from jinja2 import BaseLoader, Environment, FileSystemBytecodeCache, FileSystemLoader, StrictUndefined

from reportgen.system.resources import TEMPLATES
from reportgen.system.user_cache import user_cache

# The templates that only some kinds of report need, or some settings, have one of these in their names.
_OCCASIONAL = ("bulletin", "edition", "failure", "groups", "map", "season", "situation")


def folder_of_compiled() -> Path:
    return user_cache(f"templates-{jinja2.__version__}-{sys.implementation.cache_tag}")


def new_environment(loader: BaseLoader, compiled: Path) -> Environment:
    environment = Environment(
        loader=loader,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
        optimized=False,  # folding constants costs more than it saves
        bytecode_cache=FileSystemBytecodeCache(str(compiled)),
    )
    environment.tests["known"] = math.isfinite
    environment.filters["as_heading"] = lambda text: text[:1].upper() + text[1:]
    return environment


def compile_built_in() -> None:
    """Compile ahead the templates that every report needs. Any other is compiled when it is first used."""
    environment = new_environment(FileSystemLoader(TEMPLATES, encoding="utf-8-sig"), folder_of_compiled())
    for name in environment.list_templates(["html", "svg", "xml"]):
        if not any(word in name for word in _OCCASIONAL):
            environment.get_template(name)
