"""Building a previewed site again when its settings, its texts or a local source change."""

import glob
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from reportgen.config import Config, is_url
from reportgen.config_file import FILE_NAME, load_config
from reportgen.errors import ReportgenError
from reportgen.report.publishing.staging import note_options

_PAUSE = 0.4  # seconds between looks

State = dict[str, tuple[int, int]]  # each file's time of change and size


def remember_options(out: Path, options: dict[str, str]) -> None:
    """Keep a build's options in its manifest, unless one must not be published with it.

    An address may hold a key, and a full path a user's name.
    """
    paths = [options[flag] for flag in ("--source", "--config", "--archive") if flag in options]
    is_private = any(is_url(path) or Path(path).is_absolute() for path in paths)
    if options:
        note_options(out, None if is_private else options)


def watch(out: Path, options: dict[str, str]) -> None:
    """Look for changes until the program ends. A build that fails says why, and the last site stays.

    `options` are those of `reportgen build` by flag; a switch has an empty value.
    """
    settings = Path(options.get("--config", FILE_NAME))
    watched = _Watched.of(settings, out, options)
    seen = watched.state()
    while True:
        time.sleep(_PAUSE)
        if (state := watched.state()) == seen:
            continue
        has_new_settings = state.get(str(settings)) != seen.get(str(settings))
        if has_new_settings:
            watched = _Watched.of(settings, out, options)
        seen = watched.state()
        # Only new settings can name an address that is not in the cache.
        flags = options if has_new_settings else options | {"--offline": ""}
        print("A file has changed. Building the report again.", file=sys.stderr)
        arguments = [f"{flag}={value}" if value else flag for flag, value in flags.items()]
        command = [sys.executable, "-m", "reportgen", "build", f"--out={out}", *arguments]
        has_failed = subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode
        print("The build had an error." if has_failed else "Done. Reload the page.", file=sys.stderr)


class _Watched(NamedTuple):
    patterns: list[str]  # files, folders and patterns
    written: list[Path]  # the folders that a build writes, which may lie within those

    @classmethod
    def of(cls, settings: Path, out: Path, options: dict[str, str]) -> "_Watched":
        """Settings that cannot be read name nothing but themselves."""
        read: list[object] = [settings, options.get("--source")]
        written: list[Path | str | None] = [out, options.get("--archive")]
        with suppress(ReportgenError):
            config = load_config(settings) if settings.is_file() else Config()
            written += [config.archive, config.cache]
            for each in (config, *config.reports):
                read += [each.commentary, each.pages, each.templates, each.publisher.logo, each.map]
                read += [source for own in each.every_source for source in own.sources]
        local = [str(each) for each in read if each and not is_url(str(each))]
        return cls(local, [Path(each).resolve() for each in written if each])

    def state(self) -> State:
        state = {}
        for path in _files(self.patterns):
            with suppress(OSError):  # an editor is replacing it
                if not any(map(path.resolve().is_relative_to, self.written)):
                    state[str(path)] = (about := path.stat()).st_mtime_ns, about.st_size
        return state


def _files(patterns: list[str]) -> Iterator[Path]:
    for pattern in patterns:
        for path in map(Path, [pattern] if Path(pattern).exists() else glob.glob(pattern, recursive=True)):  # noqa: PTH207
            within = (each for each in path.rglob("[!.]*") if each.is_file())
            yield from within if path.is_dir() else [path]
