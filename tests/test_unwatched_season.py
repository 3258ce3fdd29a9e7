"""A simulated season, published week by week by the workflow's own steps while its sources go wrong.

The site has a sentinel rate with two publishers, a bulletin of diseases, and admissions by age. Each week has
its own mishaps, and each test reads what the runs of those weeks left.
"""

import shutil
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from reportgen.cli import main
from tests.support import FileServer, Page, table_of, winters
from tests.workflow import git, run_workflow

pytestmark = pytest.mark.sites

WEEKS = pd.date_range("2025-10-19", periods=18, freq="7D")
REGIONS_BEGIN, JOINS, NATION_AHEAD, RESCALED, BROKEN, ROLLBACK, WRONG_YEAR, CHRISTMAS, LAST = range(3, 12)
OUTBREAK, NEGATIVE, BLANK_AGE, RENAMED = 1, 2, 4, 7
QUIET = LAST + 5
RUNS = [*range(LAST + 1), QUIET]
PLACES = {"Land": 1.0, "North": 1.1, "South": 0.9, "East": 1.2, "West": 0.8}
SETTINGS = """
front_page = "this-week"
languages = ["en"]

[[reports]]
name = "flu"
disease = "Flu"
source = "URL/old/{season}.csv"
source_name = "Old"
first_season = 2021
seasonal = true
per = 1000
total = "Land"

[[reports.other_publishers]]
name = "New"
source = "URL/new/{season}/{place}.csv"
first_season = 2025
file_places = ["Land", "North", "South", "East", "West", "Island"]
columns = { date = ["year", "week"], incidence = "rate" }

[[reports]]
name = "bulletin"
source = "URL/bulletin.csv"
split_by = "disease"

[[reports]]
name = "beds"
disease = "Admissions"
source = "URL/admissions.csv"
"""


def rate(week, place="Land"):
    return round(PLACES[place] * (1 + 9 * np.exp(-(((week - 14) / 6) ** 2))), 2)


def write_old_publisher(folder, week):
    """It stops after last season, and resumes late in this, with a wrong year on its regional rows."""
    folder.mkdir()
    for year in range(2021, 2025):
        season = winters(year, year + 1, heights=[8 + year % 3])
        tables = [
            season.assign(region=place, incidence=(season["incidence"] * factor).round(2))
            for place, factor in PLACES.items()
        ]
        pd.concat(tables).to_csv(folder / f"{year}-{year + 1}.csv", index=False)
    if week >= WRONG_YEAR:
        weeks = range(min(week, LAST) + 1)
        rows = [(WEEKS[at], "Land", rate(at)) for at in weeks]
        rows += [(WEEKS[at] - pd.Timedelta(weeks=52), "North", rate(at, "North")) for at in weeks]
        table = pd.DataFrame(rows, columns=["date", "region", "incidence"])
        table.to_csv(folder / "2025-2026.csv", index=False)


def write_new_publisher(folder, week):
    """One file for each place, with the columns in any order. Island never has one."""
    (folder := folder / "2025-2026").mkdir(parents=True)
    for at, place in enumerate(PLACES):
        first = 0 if place == "Land" else JOINS if place == "East" else REGIONS_BEGIN
        is_late = (week == NATION_AHEAD and place != "Land") or (week == CHRISTMAS and at > 1)
        last = min(week, LAST) - (3 if week == ROLLBACK else is_late)
        rows = [(*WEEKS[each].isocalendar()[:2], rate(each, place)) for each in range(first, last + 1)]
        table = pd.DataFrame(rows or [(2025, 1, 4.0)], columns=["year", "week", "rate"])  # or a stray row
        if week == RESCALED:
            table.loc[table.index[-1], "rate"] *= 100
        text = table[np.roll(table.columns, at)].to_csv(index=False)
        (folder / f"{place}.csv").write_text("<html>Sign in" if week == BROKEN and at == 1 else text)


def write_counts(folder, week):
    dates = pd.date_range(end=WEEKS[week], periods=40 + week, freq="7D")
    bulletin = table_of(disease=["Salmonellosis", "Mumps"], date=dates).set_index(["disease", "date"])
    bulletin["new_cases"] = [4 + day.week % 3 for _, day in bulletin.index]
    for disease, at, count in (("Salmonellosis", OUTBREAK, 240), ("Mumps", NEGATIVE, -30)):
        if at <= week:
            bulletin.loc[(disease, WEEKS[at]), "new_cases"] = count
    bulletin.to_csv(folder / "bulletin.csv")

    beds = table_of(date=dates, region=["Hills", "Coast"], age=["0-64", "65+"]).assign(new_admissions=90.0)
    beds.loc[(beds["region"] == "Coast") & (beds["date"] >= WEEKS[RENAMED]), "region"] = "Seaside"
    if week == BLANK_AGE:
        beds.loc[beds.index[-1], "new_admissions"] = np.nan
    beds.to_csv(folder / "admissions.csv", index=False)


class Run(NamedTuple):
    folder: Path

    def text(self, page):
        return Page(self.folder / "site" / page).text

    def table(self, name):
        return pd.read_csv(self.folder / "site" / name)

    def beside(self, suffix):
        path = self.folder.with_suffix(suffix)
        return path.read_text() if path.exists() else ""

    @property
    def is_red(self):
        return "incomplete=true" in self.beside(".output")

    def incidence(self, region="Land"):
        """The newest date and figure that the site gives for the region."""
        rows = self.table("data/observed.csv").query("region == @region").dropna(subset="incidence")
        return pd.Timestamp(rows["date"].iloc[-1]), rows["incidence"].iloc[-1]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("season")
    remote, project, feeds = folder / "remote.git", folder / "project", folder / "feeds"
    assert main(["init", str(project), "--requirement", "unused"]) == 0
    git("init", "--quiet", "--bare", remote)
    with FileServer(feeds) as server, pytest.MonkeyPatch.context() as patch:
        patch.setenv("NO_PROXY", "127.0.0.1")
        (project / "reportgen.toml").write_text(SETTINGS.replace("URL", server.url))
        git("init", "--quiet", "--initial-branch", "main", project)
        git("-C", project, "add", "--all")
        git("-C", project, "commit", "--quiet", "--message", "Start")
        git("-C", project, "push", "--quiet", remote, "main")
        for week in RUNS:
            shutil.rmtree(feeds, ignore_errors=True)
            feeds.mkdir()
            write_old_publisher(feeds / "old", week)
            write_new_publisher(feeds / "new", week)
            write_counts(feeds, week)
            patch.setenv("SOURCE_DATE_EPOCH", str(int((WEEKS[week] + pd.Timedelta(days=4)).timestamp())))
            run_workflow(remote, folder / f"run-{week}", folder / "cache")
    return {week: Run(folder / f"run-{week}") for week in RUNS}


def test_only_what_cannot_be_true_turns_a_run_red(runs):
    assert [week for week, run in runs.items() if run.is_red] == [RESCALED, ROLLBACK]
    assert "factor of 100" in runs[RESCALED].beside(".summary")
    assert "--accept-rollback" in runs[ROLLBACK].beside(".summary")


def test_each_week_has_its_own_figure_or_else_the_last_good_one(runs):
    for week, run in runs.items():
        shown = week - 1 if run.is_red else min(week, LAST)
        assert run.incidence() == (WEEKS[shown], rate(shown)), week


def test_the_old_publishers_history_stays_and_no_stray_or_misdated_row_enters_it(runs):
    def history(run):
        rows = run.table("data/observed.csv").query("date < '2025-07-01'").dropna(subset="incidence")
        return rows[["date", "region", "incidence"]].to_numpy().tolist()

    assert len(history(runs[0])) == 4 * 28 * len(PLACES)
    assert all(history(run) == history(runs[LAST]) for run in runs.values())


def test_regions_join_and_lag_without_stopping_the_report(runs):
    assert runs[REGIONS_BEGIN].incidence("North") == (WEEKS[REGIONS_BEGIN], rate(REGIONS_BEGIN, "North"))
    assert runs[JOINS].incidence("East") == (WEEKS[JOINS], rate(JOINS, "East"))
    assert runs[NATION_AHEAD].incidence("North")[0] == WEEKS[NATION_AHEAD - 1]
    assert "Only 1 of 4 regions have reported" in runs[CHRISTMAS].text("overview.html")


def test_a_broken_file_gives_way_to_its_last_good_copy(runs):
    run = runs[BROKEN]
    assert run.incidence("South")[0] == WEEKS[BROKEN] > run.incidence("North")[0] > WEEKS[REGIONS_BEGIN]
    assert "cached copy of a file of New" in run.beside(".summary")
    assert "last good copy is used" in run.text("overview.html")


def test_an_outbreak_is_an_unconfirmed_alert(runs):
    alerts = runs[OUTBREAK].table("data/alerts.csv").query("alarm == 1")
    assert alerts[["disease", "observed"]].to_numpy().tolist() == [["Salmonellosis", 240]]
    assert "Salmonellosis New Unconfirmed" in runs[OUTBREAK].text("alerts.html")


@pytest.mark.parametrize("week", [NEGATIVE, BLANK_AGE, RESCALED, ROLLBACK, CHRISTMAS, QUIET])
def test_no_page_gives_the_all_clear_while_something_is_untested(runs, week):
    assert "could not be tested" in runs[week].text("alerts.html")
    assert not [
        page for page in (runs[week].folder / "site").rglob("*.html") if "No alert" in Page(page).text
    ]


def test_a_renamed_region_is_named_and_counted_once(runs):
    assert '"Coast" = "Seaside"' in runs[RENAMED + 2].beside(".summary")
    for week in range(RENAMED, LAST + 1):
        rows = runs[week].table("beds/data/forecasts.csv")
        medians = rows.query("location == 'Total' and output_type_id == 0.5")["value"]
        assert medians.tolist() == pytest.approx([360] * 4, rel=0.1), week


def test_every_published_address_stays(runs):
    published = set()
    for week, run in runs.items():
        site = run.folder / "site"
        pages = {page.relative_to(site) for page in site.rglob("*.html")}
        assert pages >= published, week
        published = pages


def test_a_quiet_source_is_a_warning_and_in_the_summary(runs):
    assert [week for week, run in runs.items() if "gone quiet" in run.beside(".summary")] == [QUIET]
    assert "::warning::The source of the report 'flu' has gone quiet" in runs[QUIET].beside(".log")


def test_the_archive_has_each_good_week_and_nothing_was_rewritten(runs):
    remote = runs[0].folder.with_name("remote.git")
    good = [str(WEEKS[week].date()) for week in range(LAST + 1) if week not in (RESCALED, ROLLBACK)]
    assert git("-C", remote, "ls-tree", "--name-only", "archive").split() == [*good, "reports"]
    assert git("-C", remote, "log", "--diff-filter=MD", "--oneline", "archive") == ""
