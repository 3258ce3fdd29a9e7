"""One file over HTTP, with time-outs, bounded retries and revalidation."""

import threading
import time
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx
from socksio import SOCKSError

from reportgen.errors import DownloadError, NotFoundError, PassingError
from reportgen.sources import limits
from reportgen.sources.addresses import is_web_page
from reportgen.sources.cache import Download

ATTEMPTS = 3
FIRST_PAUSE = 0.3  # seconds, doubled for each retry
_TRANSFER_TIMEOUTS = 60  # a whole body may take this many time-outs, which ends a trickle
_GRACE = 0.5  # seconds beyond the time-out, in which httpx gives its own and better message
_PASSING = {408, 425, 429, 500, 502, 503, 504}
_GZIP_OR_ZLIB = zlib.MAX_WBITS | 32


@dataclass
class _Progress:
    last: float

    def __call__(self, *_: object) -> None:
        self.last = time.monotonic()


def download(url: str, known: Download | None, timeout: float, patience: float) -> Download:
    """The file at `url`, which is `known` itself if the server says that it has not changed.

    No retry starts later than `patience` seconds after the first attempt.
    """
    deadline = time.monotonic() + patience
    attempt = 0
    while True:
        try:
            return _watched(lambda progress: _request(url, known, timeout, progress), timeout)
        except PassingError as error:
            pause = max(error.retry_after, FIRST_PAUSE * 2**attempt)
            attempt += 1
            if attempt == ATTEMPTS or time.monotonic() + pause > deadline:
                raise
            time.sleep(pause)


def _watched(request: Callable[[_Progress], Download], timeout: float) -> Download:
    """No time-out covers the look-up of a name, so the request runs in a thread that can be left."""
    progress, outcome = _Progress(time.monotonic()), Future[Download]()

    def work() -> None:
        try:
            outcome.set_result(request(progress))
        except Exception as error:
            outcome.set_exception(error)

    worker = threading.Thread(target=work, daemon=True)
    worker.start()
    while worker.is_alive() and (left := progress.last + timeout + _GRACE - time.monotonic()) > 0:
        worker.join(left)
    if not outcome.done():
        raise PassingError(f"timed out after {timeout:g} s while looking up the server's name")
    return outcome.result()


def _client(timeout: float) -> httpx.Client:
    try:
        return httpx.Client(timeout=timeout, follow_redirects=True, max_redirects=5)
    except (ValueError, httpx.InvalidURL):
        raise DownloadError(
            "the proxy in ALL_PROXY, HTTP_PROXY or HTTPS_PROXY cannot be used: it must start with http://, "
            "https:// or socks5://"
        ) from None


def _request(url: str, known: Download | None, timeout: float, progress: _Progress) -> Download:
    headers = {"User-Agent": "reportgen", "Accept-Encoding": "gzip"}
    if known and known.etag:
        headers["If-None-Match"] = known.etag
    try:
        with _client(timeout) as client:
            progress()
            with client.stream("GET", url, headers=headers, extensions={"trace": progress}) as response:
                if known and response.status_code == httpx.codes.NOT_MODIFIED:
                    return known
                return _received(response, known, timeout, progress)
    except httpx.TooManyRedirects:
        raise DownloadError("the server redirects in a loop") from None
    except httpx.TimeoutException:
        raise PassingError(f"timed out after {timeout:g} s without an answer") from None
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
        raise DownloadError(str(error)) from None
    except (httpx.RemoteProtocolError, zlib.error) as error:
        raise PassingError(f"the answer is truncated or malformed ({error})") from None
    except (httpx.TransportError, SOCKSError) as error:
        raise PassingError(f"the connection failed ({error})") from None


def _received(
    response: httpx.Response, known: Download | None, timeout: float, progress: _Progress
) -> Download:
    status = f"HTTP {response.status_code} {response.reason_phrase}".strip()
    if response.status_code in _PASSING:
        raise PassingError(status, _retry_after(response.headers.get("Retry-After", "0")))
    if response.status_code != 200:
        raise (NotFoundError if response.status_code in (404, 410) else DownloadError)(status)
    length = response.headers.get("Content-Length", "")
    limits.enforce("bytes", int(length) if length.isdecimal() else 0)
    is_packed = response.headers.get("Content-Encoding", "").lower() in ("gzip", "x-gzip", "deflate")
    chunks = _in_time(response.iter_raw(), timeout, progress)
    body = bytearray()
    for chunk in _unpacked(chunks) if is_packed else chunks:
        body += chunk
        limits.enforce("bytes", len(body))
    if is_web_page(bytes(body[:200])):
        hint = ". Share the sheet with anyone who has the link" if "google" in response.url.host else ""
        raise DownloadError(f"the server sent an HTML page, not a table{hint}")
    # RFC 9112, 6.3: without a length or chunks, a broken connection looks like the end of the file.
    has_marked_end = (
        is_packed or bool(length) or "chunked" in response.headers.get("Transfer-Encoding", "").lower()
    )
    if known and not has_marked_end and len(body) < len(known.content) and known.content.startswith(body):
        raise PassingError("the answer is a truncated copy of the last download")
    etag = response.headers.get("ETag", "")
    return Download(bytes(body), etag if etag and etag.isascii() else None, response.charset_encoding)


def _in_time(chunks: Iterator[bytes], timeout: float, progress: _Progress) -> Iterator[bytes]:
    deadline = time.monotonic() + _TRANSFER_TIMEOUTS * timeout
    for chunk in chunks:
        progress()
        if time.monotonic() > deadline:
            raise PassingError(f"timed out: the transfer took over {_TRANSFER_TIMEOUTS * timeout:g} s")
        yield chunk


def _unpacked(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """Every member of a gzip stream (RFC 1952, 2.2). httpx reads only the first, and takes one cut short."""
    member = zlib.decompressobj(_GZIP_OR_ZLIB)
    for chunk in chunks:
        while chunk := chunk.lstrip(b"\0") if member.eof else chunk:
            member = zlib.decompressobj(_GZIP_OR_ZLIB) if member.eof else member
            yield member.decompress(chunk, 2**22)
            chunk = member.unused_data if member.eof else member.unconsumed_tail
    yield member.flush()
    if not member.eof:
        raise zlib.error("the gzip stream ends early")


def _retry_after(value: str) -> float:
    if value.isdecimal():
        return float(value)
    try:
        return (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError):
        return 0
