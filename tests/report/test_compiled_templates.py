"""What all of a build's processes, and later builds, share."""

import os
import subprocess
import sys
from pathlib import Path

from reportgen.report.charts import runtime
from reportgen.report.pages import templating
from reportgen.report.pages.prose import template_loader
from reportgen.system.resources import TEMPLATES
from reportgen.system.user_cache import user_cache

MAKE = "import reportgen, atexit; from reportgen.report.pages.site import Theme; "
MAKE += "folder = Theme.of(reportgen.Config()).compiled; "


def output_without_a_cache(code):
    Path("no-folder").touch()
    environment = os.environ | {"XDG_CACHE_HOME": "no-folder"}
    command = [sys.executable, "-c", MAKE + code]
    return subprocess.run(command, capture_output=True, text=True, check=True, env=environment).stdout


def test_without_a_cache_the_folder_is_removed_at_exit():
    folder, exists = output_without_a_cache("print(folder, folder.is_dir(), sep='\\n')").splitlines()
    assert exists == "True" and not Path(folder).exists()


def test_it_outlasts_a_worker_that_drops_its_exit_handlers():
    assert output_without_a_cache("atexit._clear(); print(folder.is_dir()); folder.rmdir()") == "True\n"


def test_templates_that_were_compiled_ahead_are_not_compiled_again(monkeypatch, tmp_path):
    monkeypatch.setattr(templating, "folder_of_compiled", lambda: tmp_path)
    templating.compile_built_in()
    environment, compiled = templating.new_environment(template_loader([TEMPLATES]), tmp_path), []
    compile_ = environment.compile
    environment.compile = lambda source, name, *rest: compiled.append(name) or compile_(source, name, *rest)
    for name in ("region.html", "parts/forecast.html", "feed.xml", "failure.html", "languages/en/method.md"):
        environment.get_template(name)
    assert compiled == ["failure.html", "languages/en/method.md"]


def test_the_charts_scripts_are_kept_until_their_code_changes(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(runtime, "user_cache", user_cache.__wrapped__)
    kept = user_cache.__wrapped__("charts") / "runtime.json"
    kept.write_text("damaged")
    made = runtime.Runtime().files
    kept.write_text(kept.read_text().replace("window.chartSpecs", "kept"))
    assert runtime.Runtime().files["assets/specs.js"].startswith("kept")
    monkeypatch.setattr(runtime, "_version", lambda: "newer")
    assert runtime.Runtime().files["assets/specs.js"] == made["assets/specs.js"]
