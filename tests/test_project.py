"""`reportgen init`, and its workflow's steps against a local bare repository."""

import shutil
import subprocess
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from reportgen.system import resources
from tests.support import FileServer, Page, outbreak_csv, snapshot
from tests.workflow import git, run_workflow, steps

ROOT = Path(__file__).parents[1]


@pytest.mark.sites
def test_the_workflow_archives_three_data_dates_and_a_rerun_adds_nothing(run, source, tmp_path):
    remote = tmp_path / "remote.git"
    assert run("init", "project", "--source", source)[0] == 0
    git("init", "--quiet", "--bare", remote)
    git("init", "--quiet", "--initial-branch", "main", "project")
    for days in (30, 37, 44):
        Path("project/outbreak.csv").write_text(outbreak_csv(days=days))
        git("-C", "project", "add", "--all")
        git("-C", "project", "commit", "--quiet", "--message", "New data")
        git("-C", "project", "push", "--quiet", remote, "main")
        run_workflow(remote, tmp_path / f"run-{days}")
    site = run_workflow(remote, tmp_path / "rerun")

    dates = ["2024-01-30", "2024-02-06", "2024-02-13"]
    assert git("-C", remote, "ls-tree", "--name-only", "archive").split() == dates
    assert git("-C", remote, "rev-list", "--count", "archive") == "3"
    assert git("-C", remote, "log", "--diff-filter=MD", "--oneline", "archive") == ""
    assert all(f"{weeks}/4" in Page(site / "archive.html").text for weeks in (0, 1, 2))
    entries = ElementTree.parse(site / "feed.xml").findall("{*}entry/{*}id")
    assert [entry.text for entry in entries] == [
        f"https://example.org/report/#{day}" for day in reversed(dates)
    ]
    assert '<base href="https://example.org/report/">' in (site / "404.html").read_text()


@pytest.mark.sites
def test_the_workflow_publishes_the_other_reports_when_one_fails_and_then_goes_red(run, tmp_path):
    remote, feeds = tmp_path / "remote.git", tmp_path / "feeds"
    feeds.mkdir()
    assert run("init", "project", "--requirement", "unused")[0] == 0
    git("init", "--quiet", "--bare", remote)
    shutil.copytree(ROOT / "tests/compatibility/released/c2962d6/archive", "released")
    with FileServer(feeds) as server:
        reports = [
            f'[[reports]]\nname = "{name}"\nsource = "{server.url}/{name}.csv"\n' for name in ("one", "two")
        ]
        Path("project/reportgen.toml").write_text("".join(reports))
        for folder, branch in (("project", "main"), ("released", "archive")):
            git("init", "--quiet", "--initial-branch", branch, folder)
            git("-C", folder, "add", "--all")
            git("-C", folder, "commit", "--quiet", "--message", "Start")
            git("-C", folder, "push", "--quiet", remote, branch)
        for days in (39, 46, 53):
            (feeds / "one.csv").write_text(outbreak_csv(days=days))
            (feeds / "two.csv").write_text(
                "<html>Sign in" if days == 46 else outbreak_csv(["East"], days=days)
            )
            site = run_workflow(remote, tmp_path / f"run-{days}")
            assert "North" in Page(site / "index.html").text
            assert ("HTML page" in Page(site / "two/index.html").text) == (days == 46)
            assert (tmp_path / f"run-{days}.output").exists() == (days == 46)

    assert (tmp_path / "run-46.output").read_text() == "incomplete=true\n"
    verdict = yaml.safe_load((ROOT / "templates/project/pages.yml").read_text())["jobs"]["verdict"]
    assert "deploy" in verdict["needs"] and "incomplete == 'true'" in verdict["if"]
    assert subprocess.run(["bash", "-c", verdict["steps"][0]["run"]], check=False).returncode == 1
    kept = git("-C", remote, "ls-tree", "-r", "--name-only", "archive").split()
    assert [name.removesuffix("/report.json") for name in kept if name.endswith("json")] == [
        "2024-02-01", "2024-02-08", "2024-02-15", "2024-02-22",
        "reports/two/2024-02-08", "reports/two/2024-02-22",
    ]  # fmt: skip
    assert git("-C", remote, "log", "--diff-filter=MD", "--oneline", "archive") == ""
    assert "3/4" in Page(site / "archive.html").text


def test_our_own_workflow_has_the_same_steps():
    ours, theirs = (
        steps(ROOT / path) for path in (".github/workflows/pages.yml", "templates/project/pages.yml")
    )
    assert [step.get("name") for step, other in zip(ours, theirs, strict=True) if step != other] == [
        "Install"
    ]


def test_init_writes_a_working_example_and_overwrites_nothing(run):
    assert run("init", "project")[0] == 0
    assert run("check", "--config", "project/reportgen.toml")[0] == 0
    assert Path("project", Path("project/requirements.txt").read_text().splitlines()[0]).is_file()
    before = snapshot(Path("project"))
    code, _, error = run("init", "project", "--requirement", "other")
    assert code == 1 and "reportgen.toml" in error and snapshot(Path("project")) == before


def test_the_wheel_ships_every_file_that_the_checkout_reads():
    targets = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["hatch"]["build"]["targets"]
    in_wheel = {
        (Path(target) / file.relative_to(ROOT / source)).as_posix()
        for source, target in targets["wheel"]["force-include"].items()
        for file in (ROOT / source, *(ROOT / source).rglob("*"))
        if file.is_file()
    }
    assert in_wheel == {name for name in resources.package_files() if "/_shipped/" in name}
