"""The publishing workflow's own shell steps, run against a local bare repository."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import yaml


def git(*arguments):
    identity = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    return subprocess.check_output(["git", *identity, *map(str, arguments)], text=True).strip()


def steps(path):
    return yaml.safe_load(path.read_text())["jobs"]["build"]["steps"]


def run_workflow(remote, folder, cache=None):
    """A runner's shallow checkout and the shell steps, but for the install.

    The folder `cache` stands for the Actions cache. The step's outputs, summary and log lie beside `folder`.
    """
    git("clone", "--quiet", "--depth", 1, "--branch", "main", remote.as_uri(), folder)
    if cache and cache.exists():
        shutil.copytree(cache, folder / "data/cache")
    environment = os.environ | {
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "BASE_URL": "https://example.org/report",
        "GITHUB_OUTPUT": str(folder.with_suffix(".output")),
        "GITHUB_STEP_SUMMARY": str(folder.with_suffix(".summary")),
    }
    with folder.with_suffix(".log").open("w") as log:
        for step in steps(folder / ".github/workflows/pages.yml"):
            if "run" in step and step["name"] != "Install":
                command = ["bash", "-eo", "pipefail", "-c", step["run"]]
                done = subprocess.run(command, cwd=folder, env=environment, stderr=log, check=False)
                assert done.returncode == 0, folder.with_suffix(".log").read_text()
    if cache:
        shutil.copytree(folder / "data/cache", cache, dirs_exist_ok=True)
    return folder / "site"
