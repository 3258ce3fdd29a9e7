import re
import subprocess
import sys
import time
from pathlib import Path

import httpx
import pytest

from reportgen.report.publishing.staging import read_manifest
from tests.publisher.project import build, counts, put, start, text
from tests.report.checks import check
from tests.support import notifications


def said(address):
    found = re.search(r'<section class="commentary.*?</section>', text(address), re.S)
    return " ".join(re.sub("<[^>]+>", " ", found[0]).split()) if found else None


def test_it_stands_by_its_own_date_place_and_language_with_todays_figures(caplog):
    start()
    put("commentary/2024-02-18.md", "Of last week.")
    put("commentary/2024-03-03.md", "Of next week.")
    put("commentary/2024-02-25.md", "{{ cases }} to {{date}}, {{ cases: south }} in the South. {{ nope }}")
    put("commentary/2024-02-25.it.md", "{{ cases }} al {{ date }}.")
    put("commentary/2024-02-25/north.md", "Here {{ cases }} by {{ date }}.")
    put("commentary/2024-02-25/nroth.md", "Lost.")
    check(build())
    whole = "Commentary by North Health Authority 210 to 25 February 2024, 70 in the South. {{ nope }}"
    assert said("index.html") == said("regions/total.html") == whole
    assert said("it/index.html").endswith(" 210 al 25 febbraio 2024.")
    assert said("it/regions/north.html").endswith(" Here 140 by 25 February 2024.")
    assert said("regions/south.html") is None and "210 to 25 February" in text("email.txt")
    for warning in ("{{ nope }}, which is no figure", "Did you mean 'north'?", "2024-03-03.md is not shown"):
        assert warning in caplog.text
    build(counts("2024-02-26"))
    assert said("index.html") is said("regions/north.html") is said("this-week.html") is None


def test_markdown_cannot_break_the_page():
    start('archive = "archive"')
    put(
        "commentary/2024-02-25.md",
        "# Big\n\n</section></main><script>a()</script><!-- {% raw %} {{ config }}\n\n"
        '[a](javascript:a()) [b](https://example.org/"onclick=a) ![c](assets/logo.svg) [d](method.html)\n\n'
        "<!--commentary-->\n\n```\nnever closed",
    )
    check(build())
    for address in ("index.html", "regions/total.html", "editions/2024-02-25.html", "email.html"):
        page = text(address)
        assert page.count("<h1") == 1 and "<h3>Big</h3>" in page and "&lt;script&gt;a()" in page
        assert not re.search(r'<script>a|href="javascript|"onclick|<!--', page)
    assert "<img" not in text("email.html")


def test_a_bulletin_and_each_of_its_diseases_have_their_own():
    start('split_by = "disease"\nlanguages = ["en"]\npages = "pages"', table=notifications())
    put("pages/about.md", "# About")
    put("commentary/2026-03-01.md", "To {{ date }}.")
    put("commentary/dengue/2026-03-01.md", "Dengue has {{ cases }}.")
    build()
    assert said("index.html").endswith("To 1 March 2026.") and "<h1>About</h1>" in text("about.html")
    assert said("dengue/index.html").endswith("Dengue has 450.") and said("measles/index.html") is None
    assert "To 1 March 2026." in text("email.txt") and "Dengue, North" in text("email.txt")


@pytest.mark.sites
def test_serve_builds_again_as_the_last_build_did_and_outlives_an_error(run):
    start('languages = ["en"]')
    assert run("build", "--as-of", "2024-02-18")[0] == 0
    command = [sys.executable, "-m", "reportgen", "serve", "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = server.stdout.readline().strip()

            def after(name, content):
                time.sleep(0.05)  # so that the file's time differs
                put(name, content)
                last = next(line for line in server.stderr if line.startswith(("Done", "The build had")))
                return last.startswith("Done"), httpx.get(address).text

            is_done, page = after("commentary/2024-02-18.md", "We have {{ cases }}.")
            assert is_done and "We have 210." in page
            settings = Path("reportgen.toml").read_text()
            assert after("reportgen.toml", settings.replace("#005a9c", "sky")) == (False, page)
            assert (
                "East Health" in after("reportgen.toml", settings.replace("North Health", "East Health"))[1]
            )
            assert "We have 560." in after("cases.csv", counts().assign(new_cases=40).to_csv(index=False))[1]
        finally:
            server.terminate()


def test_a_site_keeps_no_path_of_the_machine(run):
    start('languages = ["en"]')
    assert run("build", "--source", Path("cases.csv").absolute())[0] == 0
    assert str(Path.cwd()) not in text(".reportgen.json")


def test_serve_learns_the_options_of_a_build_in_which_one_report_failed(run):
    start('languages = ["en"]\n[[reports]]\nname = "a"\n[[reports]]\nname = "b"\nsource = "absent.csv"')
    code, _, complaint = run("build", "--as-of", "2024-02-18")
    assert code == 3 and "The other reports are in" in complaint
    assert read_manifest(Path("site"))["options"] == {"--as-of": "2024-02-18"}
