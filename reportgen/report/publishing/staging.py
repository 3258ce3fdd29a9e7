"""Writing a site aside and swapping it in, so that the last good one is never half gone."""

import ctypes
import json
import logging
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from reportgen.errors import ReportgenError
from reportgen.system.files import lock, write_atomically

log = logging.getLogger(__name__)

MANIFEST = ".reportgen.json"
LARGE_SITE = 500e6  # bytes
_PLACEHOLDER = ".gitkeep"
_LITTER = {".DS_Store", "Thumbs.db"}


def write(folder: Path, address: str, content: str | bytes | Iterator[str]) -> None:
    path = folder / address
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        for part in content if isinstance(content, Iterator) else [content]:
            file.write(part.encode() if isinstance(part, str) else part)


def link_or_copy(source: str, target: str) -> None:
    """For files that never change, of which there may be many thousands."""
    try:
        os.link(source, target)
    except OSError:  # another disk, or one without hard links
        shutil.copyfile(source, target)


def _files(folder: Path | str, prefix: str = "") -> set[str]:
    found = set()
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.is_dir(follow_symlinks=False):
                found |= _files(entry.path, f"{prefix}{entry.name}/")
            elif entry.name not in _LITTER:
                found.add(prefix + entry.name)
    return found


def read_manifest(site: Path) -> dict[str, Any]:
    """What a site says of itself; empty if there is none, or it cannot be read."""
    try:
        manifest = json.loads((site / MANIFEST).read_bytes())
    except (OSError, ValueError):
        return {}
    return manifest if isinstance(manifest, dict) else {}


def check_replaceable(out: Path, simulated: bool = False) -> None:
    """Refuse a folder with files that reportgen did not write, or to put a simulation over real data."""
    if not out.exists():
        return
    if not out.is_dir():
        raise ReportgenError(f"{out} is a file. Give --out a folder.")
    try:
        manifest = read_manifest(out)
        ours, real = {MANIFEST, *manifest["files"]}, not manifest["simulated"]
    except (KeyError, TypeError):
        ours, real = set(), False
    if foreign := sorted(_files(out) - ours - {_PLACEHOLDER}):
        raise ReportgenError(
            f"{out} holds files that reportgen did not write ({', '.join(foreign[:3])}). "
            "It is left alone: move them, or choose another --out."
        )
    if Path.cwd().is_relative_to(out.resolve()):
        raise ReportgenError(
            f"{out} is replaced as a whole, so it cannot be the current folder. Choose another --out."
        )
    if simulated and real:
        raise ReportgenError(
            f"{out} holds a report of real data, which a simulated one never replaces. Choose another --out."
        )


@contextmanager
def staged(out: Path, simulated: bool, extents: dict[str, Any] | None = None) -> Iterator[Path]:
    """An empty folder that takes the place of `out` when the block ends without an error.

    Its manifest keeps the reports' `extents` for the next build.
    """
    out = out.resolve()
    new, old = (out.with_name(f".{out.name}.reportgen-{suffix}") for suffix in ("new", "old"))
    with lock(out):
        if old.is_dir() and not out.exists():  # a build was killed between two renames
            old.rename(out)
        for leftover in (new, old):
            shutil.rmtree(leftover, ignore_errors=True)
        check_replaceable(out, simulated)
        new.mkdir(parents=True)
        try:
            yield new
            files = sorted(_files(new))
            manifest = {"simulated": simulated, "extents": extents or {}, "files": files}
            write(new, MANIFEST, json.dumps(manifest, indent=0))
            _warn_if_large(new, files)
            check_replaceable(out, simulated)  # again: the build took a while
            if (out / _PLACEHOLDER).is_file():
                shutil.copy(out / _PLACEHOLDER, new)
            if not _exchange(new, out):
                if out.exists():
                    out.rename(old)
                new.rename(out)
        finally:
            for leftover in (new, old) if out.exists() else (new,):
                shutil.rmtree(leftover, ignore_errors=True)


def note_options(site: Path, options: dict[str, str] | None) -> None:
    """Keep the options that a site was built with, for `serve`. None says that they cannot be published."""
    if manifest := read_manifest(site):
        write_atomically(site / MANIFEST, json.dumps(manifest | {"options": options}, indent=0).encode())


def _warn_if_large(site: Path, files: list[str]) -> None:
    sizes = {name: (site / name).stat().st_size for name in files}
    if (size := sum(sizes.values())) > LARGE_SITE:
        archived = sum(own for name, own in sizes.items() if "archive" in name.split("/"))
        log.warning(
            "The site has %.0f MB, and GitHub Pages takes at most 1 GB. Of that the archive has %.0f MB: set "
            "site_archive_days = 365 to publish only its recent entries. The archive itself keeps them all.",
            size / 1e6,
            archived / 1e6,
        )


def _exchange(one: Path, other: Path) -> bool:
    """Swap two folders in a single step, where the system can.

    Python has no call for it, and the packages that wrap it cover Linux alone.
    """
    if sys.platform not in ("linux", "darwin"):
        return False
    system, first, second = ctypes.CDLL(None), os.fsencode(one), os.fsencode(other)
    current_folder, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if hasattr(system, "renameat2"):
        return system.renameat2(current_folder, first, current_folder, second, swap) == 0
    return hasattr(system, "renamex_np") and system.renamex_np(first, second, swap) == 0
