"""`reportgen init`: a new report project, with settings and a workflow that publishes it."""

import base64
import csv
import hashlib
import io
import json
import zipfile
from importlib import metadata
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from reportgen import resources
from reportgen.config import FILE_NAME, is_url
from reportgen.csv_output import to_csv
from reportgen.errors import ReportgenError
from reportgen.loading import simulate_dataset

_DISTRIBUTION = "sird-reportgen"
_EXAMPLE = "example.csv"


def create(folder: Path, source: str | None, requirement: str | None) -> list[Path]:
    """Write the project's files, unless one of them exists already."""
    files: dict[str, bytes] = {}
    if source is None:
        example = simulate_dataset().observed().query("region != 'Exampleland'")
        files[_EXAMPLE] = to_csv(example).encode()
    elif not is_url(source):
        original = Path(source)
        source = original.name
        if original.resolve() != (folder / source).resolve():
            files[source] = original.read_bytes()
    if requirement is None:
        name, wheel = _own_wheel()
        files[f"vendor/{name}"], requirement = wheel, f"./vendor/{name}"

    environment = Environment(
        loader=FileSystemLoader(resources.TEMPLATES / "project"),
        undefined=StrictUndefined,
        keep_trailing_newline=True,
    )
    context = {"source": json.dumps(source or _EXAMPLE, ensure_ascii=False), "example": source is None}
    for name in (FILE_NAME, "README.md"):
        files[name] = environment.get_template(name).render(context).encode()
    files["requirements.txt"] = f"{requirement}\n".encode() + resources.PINS.read_bytes()
    files[".gitignore"] = b"/site/\n/.site.*\n/data/cache/\n/archive/\n/.venv/\n"
    files[".github/workflows/pages.yml"] = (resources.TEMPLATES / "project" / "pages.yml").read_bytes()

    if taken := [name for name in files if (folder / name).exists()]:
        raise ReportgenError(
            f"{folder} already has {', '.join(taken)}. Nothing was written; choose another folder."
        )
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    return [folder / name for name in files]


def _own_wheel() -> tuple[str, bytes]:
    """The running reportgen as a wheel.

    It is on no package index, and the workflow's machine can reach neither a local wheel nor a local
    repository. With its own copy, a project works wherever reportgen was installed from.
    """
    distribution = metadata.distribution(_DISTRIBUTION)
    stem = f"{_DISTRIBUTION.replace('-', '_')}-{distribution.version}"
    members = {name: path.read_bytes() for name, path in resources.package_files().items()}
    for name in ("METADATA", "entry_points.txt"):
        members[f"{stem}.dist-info/{name}"] = (distribution.read_text(name) or "").encode()
    members[f"{stem}.dist-info/WHEEL"] = b"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n"

    record = io.StringIO()
    for name, content in members.items():
        digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
        csv.writer(record).writerow([name, f"sha256={digest}", len(content)])
    members[f"{stem}.dist-info/RECORD"] = f"{record.getvalue()}{stem}.dist-info/RECORD,,\r\n".encode()
    wheel = io.BytesIO()
    with zipfile.ZipFile(wheel, "w") as archive:
        for name, content in members.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return f"{stem}-py3-none-any.whl", wheel.getvalue()
