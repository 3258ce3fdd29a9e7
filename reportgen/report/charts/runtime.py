"""The scripts that all pages share: the Vega runtime and the chart specs.

They take seconds and depend on no data, so a second process makes them while the first one computes. It
begins by compiling the templates, which are needed sooner. All are kept in the user's cache until reportgen
or one of those libraries changes.
"""

import atexit
import gc
import hashlib
import json
import os
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache, cached_property
from importlib.util import find_spec
from pathlib import Path

from reportgen.errors import ReportgenError
from reportgen.system.files import write_atomically
from reportgen.system.user_cache import user_cache

# Without a snippet vl-convert makes the same bundle, but first starts a JavaScript engine, which is slow.
_GLOBALS = "window.vegaEmbed = vegaEmbed; window.vega = vega; window.vegaLite = vegaLite;"


class Runtime:
    def __init__(self) -> None:
        self._kept, self._version = user_cache("charts") / "runtime.json", _version()
        with suppress(OSError, ValueError, KeyError, TypeError):
            self.files = dict(json.loads(self._kept.read_bytes())[self._version])
            return
        self._output = tempfile.TemporaryFile()  # noqa: SIM115  (closed by `files`)
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=subprocess.PIPE,
        )
        atexit.register(self._process.kill)

    @cached_property
    def files(self) -> dict[str, str]:
        """Contents by address. Waits for the process."""
        _, complaint = self._process.communicate()
        with self._output:
            if self._process.returncode:
                start_runtime.cache_clear()
                raise ReportgenError(
                    f"Could not make the chart runtime: {complaint.decode(errors='replace')[-500:]}"
                )
            self._output.seek(0)
            files = json.load(self._output)
        with suppress(OSError):
            write_atomically(self._kept, json.dumps({self._version: files}).encode())
        return files


def _version() -> str:
    """Identify the code that makes the scripts by its files' sizes and times, as Python does for bytecode."""
    libraries = [spec.origin for spec in map(find_spec, ("altair", "vl_convert")) if spec and spec.origin]
    paths = [*map(Path, libraries), *sorted(Path(__file__).parents[2].rglob("*.py"))]
    facts = [(str(path), (about := path.stat()).st_size, about.st_mtime_ns) for path in paths]
    return hashlib.sha256(repr(facts).encode()).hexdigest()


@cache
def start_runtime() -> Runtime:
    return Runtime()


def _make() -> dict[str, str]:
    import altair
    import vl_convert

    from reportgen.report.charts.specs import build_specs

    version = ".".join(altair.SCHEMA_VERSION.lstrip("v").split(".")[:2])
    notice = "/*! Vega, Vega-Lite, Vega-Embed and what they bundle: see licences.txt beside this file. */\n"
    bundle = vl_convert.javascript_bundle(_GLOBALS, vl_version=version)
    return {
        "assets/specs.js": f"window.chartSpecs = {json.dumps(build_specs(), separators=(',', ':'))};\n",
        "assets/vega.js": notice + bundle,
    }


if __name__ == "__main__":
    from reportgen.report.pages.templating import compile_built_in

    gc.disable()
    with suppress(OSError):
        compile_built_in()
    sys.stdout.write(json.dumps(_make()))
    gc.freeze()  # so that ending takes no time
