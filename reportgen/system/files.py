"""Reading a user's text, and file operations that survive a crash and a second process."""

import hashlib
import tempfile
import uuid
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from filelock import FileLock


def read_users_text(path: Path) -> str:
    """Editors on Windows may save it with a byte order mark, or as UTF-16."""
    content = path.read_bytes()
    return content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a reader sees the old content or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid.uuid4().hex}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def lock(path: Path) -> "FileLock":
    """A lock on `path` across processes. It lives in the temporary folder, so it leaves no litter."""
    from filelock import FileLock  # slow to import

    key = hashlib.sha256(bytes(path.resolve())).hexdigest()[:24]
    return FileLock(Path(tempfile.gettempdir()) / f"reportgen-{key}.lock", mode=0o666)
