"""Downloads, against a server on loopback."""

import gzip
import socket
import threading
from datetime import date
from pathlib import Path
from types import SimpleNamespace

import pytest

import reportgen
from reportgen.errors import DataError, DownloadError
from reportgen.loading.reports import load_reports, plan_reports
from reportgen.sources import download, limits
from reportgen.sources.addresses import RAW_HOST, direct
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


def days(server, timeout=10, offline=False, strict=False):
    plans = plan_reports(reportgen.Config(source=server.url, timeout=timeout))
    return len(load_reports(plans, date.today(), offline=offline, strict=strict)[0].dataset.dates)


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


def load_or_simulate(config, strict):
    return load_reports(plan_reports(config), date.today(), offline=False, strict=strict)[0].dataset


def test_only_the_default_feed_falls_back_on_a_simulation(server, monkeypatch, caplog):
    server.script = [answer(404)]
    monkeypatch.setenv("REPORTGEN_FEED_URL", server.url)
    assert load_or_simulate(reportgen.Config(), strict=False).simulated
    assert "HTTP 404" in caplog.text and "--source" in caplog.text
    for config, strict in ((reportgen.Config(), True), (reportgen.Config(source=server.url), False)):
        with pytest.raises(DownloadError):
            load_or_simulate(config, strict)


@pytest.mark.parametrize("name", FAILURES)
def test_strict_forgives_only_a_passing_failure(server, name):
    server.script = [answer(body=OLD), FAILURES[name][0]]
    days(server)
    if name in ("404", "redirect loop", "html"):
        with pytest.raises(DownloadError, match="will not pass"):
            days(server, strict=True)
    else:
        assert days(server, timeout=0.2 if name == "stall" else 10, strict=True) == 20


def test_a_complete_file_may_withdraw_its_last_rows(server):
    server.script = [answer(body=NEW), answer(body=OLD)]
    assert [days(server), days(server, strict=True), days(server, offline=True)] == [21, 20, 20]


def test_a_gzip_answer_is_read_whole_or_not_at_all(server):
    def packed(body):
        return answer(body=body, Content_Encoding="gzip", Content_Length=None)

    server.script = [packed(gzip.compress(NEW.encode())[:-12])]
    with pytest.raises(DownloadError, match="truncated"):
        days(server)
    server.script = [packed(gzip.compress(OLD.encode()) + gzip.compress(NEW.removeprefix(OLD).encode()))]
    assert days(server) == 21


@pytest.mark.parametrize(
    ("encoding", "stated"), [("cp1251", "windows-1251"), ("utf-8", "ISO-8859-1"), ("utf-8", "rot13")]
)
def test_the_servers_charset_is_used_where_it_can_be_believed(server, encoding, stated):
    body = OLD.replace("North", "Москва").encode(encoding)
    server.script = [answer(body=body, Content_Type=f"text/csv; charset={stated}")]
    for offline in (False, True):
        assert "Москва" in reportgen.load_data(server.url, offline=offline).regions


@pytest.mark.parametrize(("scheme", "cause"), [("socks5", "connection failed"), ("socks4", "ALL_PROXY")])
def test_a_proxy_that_fails_gives_a_message(server, monkeypatch, scheme, cause):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        for name in ("NO_PROXY", "no_proxy", "HTTP_PROXY", "http_proxy", "all_proxy"):
            monkeypatch.delenv(name, raising=False)
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://127.0.0.1:{unused.getsockname()[1]}")
        with pytest.raises(DownloadError, match=cause):
            days(server)


def test_a_hanging_name_look_up_times_out(server, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(socket, "getaddrinfo", lambda *_, **__: released.wait(30) and [])
    with pytest.raises(DownloadError, match="looking up"):
        days(server, timeout=0.05)
    released.set()


def test_the_address_of_a_page_leads_to_its_file(server, monkeypatch):
    monkeypatch.setenv("REPORTGEN_MIRROR", server.url)
    page = "https://github.com/owner/data/blob/main/cases.csv?plain=1"
    assert (
        direct(page)
        == direct(f"{RAW_HOST}/owner/data/main/cases.csv")
        == f"{server.url}/owner/data/main/cases.csv"
    )
    sheet = "https://docs.google.com/spreadsheets/d/1AbC_dEf-234567"
    assert direct(f"{sheet}/edit?usp=sharing#gid=42") == f"{sheet}/export?format=csv&gid=42"
    server.script = [answer(body="version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9\n")]
    with pytest.raises(DataError, match=r"LFS pointer.*media\.githubusercontent"):
        reportgen.load_data(page)
