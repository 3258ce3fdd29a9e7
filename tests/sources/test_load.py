"""Downloads, against a server on loopback."""

import gzip
from pathlib import Path
from types import SimpleNamespace

import pytest

import reportgen
from reportgen.errors import DataError, DownloadError
from reportgen.loading import load, load_or_simulate
from reportgen.sources import download, limits
from tests.support import answer, outbreak_csv, snapshot, stall

OLD, NEW = outbreak_csv(days=20), outbreak_csv(days=21)
CACHE = Path("data/cache")

FAILURES = {
    "404": (answer(404), "HTTP 404", 1),
    "429": (answer(429, Retry_After=3600), "HTTP 429", 1),
    "500": (answer(500), "HTTP 500", 3),
    "stall": (stall, "timed out", None),
    "truncated": (answer(body=NEW[:500], Content_Length=len(NEW)), "truncated", 3),
    "redirect loop": (answer(302, Location="/data.csv"), "loop", 6),
    "html": (answer(body="<!doctype html><title>Sign in</title>"), "HTML page", 1),
}


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    """The pauses between attempts are recorded and not waited for."""
    asked = []
    monkeypatch.setattr(
        download, "time", SimpleNamespace(sleep=asked.append, monotonic=download.time.monotonic)
    )
    return asked


def days(server, timeout=10, **options):
    return len(load(reportgen.Config(source=server.url, timeout=timeout), **options).dates)


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_falls_back_on_the_cache_and_leaves_it(server, caplog, name):
    failure, cause, requests = FAILURES[name]
    server.script = [answer(body=OLD), failure]
    days(server)
    before = snapshot(CACHE)
    assert days(server, timeout=0.2 if name == "stall" else 10) == 20
    assert cause in caplog.text and "Using the cached copy" in caplog.text
    assert snapshot(CACHE) == before
    assert len(server.requests) - 1 in ([requests] if requests else [1, 2, 3])


@pytest.mark.parametrize("name", FAILURES)
def test_a_failure_without_a_cache_leaves_the_site(server, run, name):
    server.script = [FAILURES[name][0]]
    Path("site").mkdir()
    Path("site/.reportgen.json").write_text('{"simulated": false, "files": ["index.html"]}')
    Path("site/index.html").write_text("the last report")
    Path("reportgen.toml").write_text("timeout = 0.2" if name == "stall" else "")
    code, _, error = run("build", "--source", server.url)
    assert code == 1 and FAILURES[name][1] in error
    assert Path("site/index.html").read_text() == "the last report"
    assert not CACHE.exists()


def test_retry_after_is_honoured(server, pauses):
    server.script = [answer(429, Retry_After=2), answer(503), answer(body=gzip.compress(OLD.encode()))]
    assert days(server) == 20
    assert pauses == [2, 2 * download.FIRST_PAUSE]


def test_etag_revalidation(server):
    server.script = [answer(body=OLD, ETag='"1"'), answer(304), answer(body=NEW, ETag='"2"'), answer(304)]
    assert [days(server) for _ in range(4)] == [20, 20, 21, 21]
    assert [request.get("If-None-Match") for request in server.requests] == [None, '"1"', '"1"', '"2"']


def test_offline_makes_no_request(server):
    server.script = [answer(body=OLD)]
    with pytest.raises(DownloadError, match="no cached copy"):
        days(server, offline=True)
    assert days(server) == days(server, offline=True) == 20
    assert len(server.requests) == 1


@pytest.mark.parametrize("body", [NEW + "2024-13-45,North,1,1,1,1\n", "".join(OLD.splitlines(True)[:21])])
def test_a_broken_or_silently_cut_download_never_replaces_the_cache(server, body):
    server.script = [answer(body=OLD), answer(body=body, Content_Length=None)]
    days(server)
    assert days(server) == days(server, offline=True) == 20


def test_strict_refuses_a_broken_download(server):
    server.script = [answer(body=OLD), answer(body="nonsense")]
    days(server)
    with pytest.raises(DataError, match="no data rows"):
        days(server, strict=True)


def test_a_damaged_cache_is_not_used(server):
    server.script = [answer(body=OLD, ETag='"1"')]
    days(server)
    (entry,) = CACHE.iterdir()
    entry.write_bytes(entry.read_bytes()[:-40])
    assert days(server) == 20
    assert "If-None-Match" not in server.requests[1]


def test_too_large_a_download_is_refused(server, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "bytes", 100)
    server.script = [answer(body=OLD, Content_Length=None)]
    with pytest.raises(DataError, match="limit of 100 bytes"):
        days(server)


def test_messages_hide_a_token_in_the_address(server):
    server.script = [answer(404)]
    with pytest.raises(DownloadError) as caught:
        reportgen.load_data(f"{server.url}?token=hunter2")
    assert "hunter2" not in str(caught.value)


def test_only_the_default_feed_falls_back_on_a_simulation(server, monkeypatch, caplog):
    server.script = [answer(404)]
    monkeypatch.setenv("REPORTGEN_FEED_URL", server.url)
    assert load_or_simulate(reportgen.Config(), None, offline=False, strict=False).simulated
    assert "HTTP 404" in caplog.text and "--source" in caplog.text
    for config, strict in ((reportgen.Config(), True), (reportgen.Config(source=server.url), False)):
        with pytest.raises(DownloadError):
            load_or_simulate(config, None, offline=False, strict=strict)
