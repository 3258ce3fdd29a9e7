"""`reportgen init`: a new report project, with settings and a workflow that publishes it."""

import logging
import re
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reportgen.config import Config, Settings, is_url, merged
from reportgen.config_file import FILE_NAME
from reportgen.core.columns import to_csv
from reportgen.errors import DataError, ReportgenError
from reportgen.line_lists.recognising import is_line_list
from reportgen.line_lists.roles import find_traits
from reportgen.loading.load import simulate_dataset
from reportgen.project.asking import read_with_answers
from reportgen.project.own_wheel import own_wheel
from reportgen.sources.fetch import File, local_paths
from reportgen.sources.named import is_named
from reportgen.system import resources
from reportgen.tables.doubt import to_key, to_lines, to_toml
from reportgen.tables.formats.files import read_tables

log = logging.getLogger(__name__)

_EXAMPLE = "example.csv"
_IGNORED = ("site/", ".site.*", "data/cache/", "archive/", ".venv/")


def create(
    folder: Path,
    source: str | None,
    requirement: str | None,
    given: Config | None = None,
    offline: bool = False,
    may_ask: bool = False,
) -> list[Path]:
    """Write the project's files, unless one exists already. `given` helps to read the source."""
    given = (given or Config()).override(source=source)
    settings, files, private = _data_and_settings(folder, given, offline, may_ask)
    if requirement is None:
        name, wheel = own_wheel()
        files[f"vendor/{name}"], requirement = wheel, f"./vendor/{name}"

    environment = Environment(
        loader=FileSystemLoader(resources.TEMPLATES / "project"),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
    )
    title = settings.pop(
        "title", None if "split_by" in settings or "disease" in settings else "Outbreak report"
    )
    signals = {f"signals.{to_key(name)}": own for name, own in settings.pop("signals", {}).items()}
    tables = signals | {
        key: settings.pop(key) for key, value in list(settings.items()) if isinstance(value, dict)
    }
    context = {
        "example": not given.source,
        "private": private,
        "title": to_toml({"title": title}).strip() if title else '# title = "Our report"',
        "source": to_toml({"source": settings.pop("source")}).strip(),
        "settings": to_toml(settings).strip(),
        "tables": {name: to_lines(table).strip() for name, table in tables.items() if table},
    }
    for name in (FILE_NAME, "README.md"):
        files[name] = environment.get_template(name).render(context).encode()
    files["requirements.txt"] = f"{requirement}\n".encode() + resources.PINS.read_bytes()
    files[".gitignore"] = "".join(f"/{name}\n" for name in (*_IGNORED, *map(_as_a_pattern, private))).encode()
    files[".github/workflows/pages.yml"] = (resources.TEMPLATES / "project" / "pages.yml").read_bytes()

    if taken := [name for name in files if (folder / name).exists()]:
        raise ReportgenError(
            f"{folder} already has {', '.join(taken)}. Nothing was written; choose another folder."
        )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def _as_a_pattern(name: str) -> str:
    """For git, which would take some of a file name's characters for wildcards."""
    return re.sub(r"[][*?\\ ]", r"\\\g<0>", name)


def _data_and_settings(
    folder: Path, given: Config, offline: bool, may_ask: bool
) -> tuple[Settings, dict[str, bytes], list[str]]:
    """The project's settings, with the reading of its source written down; its copies of local files; and
    the names of those that git must not keep.
    """
    if not given.source:
        example = simulate_dataset().observed().query("region != 'Exampleland'")
        files = {_EXAMPLE: to_csv(example).encode()}
        return {"title": "Example report (simulated data)", "source": _EXAMPLE}, files, []
    own = given.model_dump(mode="json", exclude_defaults=True, exclude={"cache", "archive", "templates"})
    if is_named(given.source):  # its settings ship with reportgen, and follow its upgrades
        return {"title": None} | own, {}, []
    sources: list[str] = []
    copies: dict[str, bytes] = {}
    for source in given.sources:
        paths = [] if is_url(source) else local_paths(source)
        sources += [path.name for path in paths] or [source]
        copies |= {
            path.name: path.read_bytes() for path in paths if path.resolve() != (folder / path.name).resolve()
        }
    if len(set(sources)) < len(sources):
        raise ReportgenError("Two of the source's files have the same name. Rename one.")
    settings = merged(_reading(given, offline, may_ask), own)
    private = [name for name in sources if not is_url(name)] if _may_hold_people(given, settings) else []
    if private:
        log.warning(
            "%s may hold personal data, so git ignores it. The project's README.md says how to publish from "
            "counts instead.",
            ", ".join(private),
        )
    return settings | {"source": sources if len(sources) > 1 else sources[0]}, copies, private


def _may_hold_people(given: Config, settings: Settings) -> bool:
    """A file that could not be read may be a line list as well, unless it plainly has counts."""
    if layout := settings.get("layout"):
        return layout == "line_list"
    paths = [path for source in given.sources if not is_url(source) for path in local_paths(source)]
    try:
        table = read_tables([File(path.name, path.read_bytes()) for path in paths], given, [])
        return is_line_list(table, given) or bool(find_traits(table, given).keys() & {"id", "outcome"})
    except DataError:
        return True


def _reading(given: Config, offline: bool, may_ask: bool) -> Settings:
    """A source that cannot be read yet still gets its project, where its settings can be worked out."""
    dataset, answers, error = read_with_answers(given, offline, may_ask)
    if not dataset:
        log.warning("%s\nThe project is written without settings for reading its source.", error)
        return answers
    dataset.warn_of_assumptions()
    if given.split_by or "split_by" in answers:  # one label's reading need not hold for the others
        return answers
    return merged(answers, {"guess": False, **dataset.how_read.settings})
