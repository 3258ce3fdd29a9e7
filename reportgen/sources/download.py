"""One file over HTTP, with time-outs, bounded retries and revalidation."""

import re
import time
import zlib
from dataclasses import dataclass
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx

from reportgen.errors import DownloadError
from reportgen.sources import limits

ATTEMPTS = 3
FIRST_PAUSE = 0.3  # seconds, doubled for each retry
_TRANSFER_TIMEOUTS = 60  # a whole body may take this many time-outs, which ends a trickle
_PASSING = {408, 425, 429, 500, 502, 503, 504}


@dataclass(frozen=True)
class Download:
    content: bytes
    etag: str | None


class _PassingError(DownloadError):
    """A failure that another attempt may not meet."""

    def __init__(self, message: str, retry_after: float = 0) -> None:
        super().__init__(message)
        self.retry_after = retry_after


def is_web_page(content: bytes) -> bool:
    return bool(re.match(rb"(\xef\xbb\xbf)?\s*<(!doctype|!--|html|head|body|\?xml)", content[:200], re.I))


def download(url: str, known: Download | None, timeout: float, patience: float) -> Download:
    """The file at `url`, which is `known` itself if the server says that it has not changed.

    No retry starts later than `patience` seconds after the first attempt.
    """
    deadline = time.monotonic() + patience
    attempt = 0
    while True:
        try:
            return _request(url, known, timeout)
        except _PassingError as error:
            pause = max(error.retry_after, FIRST_PAUSE * 2**attempt)
            attempt += 1
            if attempt == ATTEMPTS or time.monotonic() + pause > deadline:
                raise
            time.sleep(pause)


def _request(url: str, known: Download | None, timeout: float) -> Download:
    headers = {"User-Agent": "reportgen", "Accept-Encoding": "gzip"}
    if known and known.etag:
        headers["If-None-Match"] = known.etag
    try:
        with (
            httpx.Client(timeout=timeout, follow_redirects=True, max_redirects=5) as client,
            client.stream("GET", url, headers=headers) as response,
        ):
            if response.status_code == 304 and known:
                return known
            status = f"HTTP {response.status_code} {response.reason_phrase}".strip()
            if response.status_code in _PASSING:
                raise _PassingError(status, _retry_after(response.headers.get("Retry-After", "0")))
            if response.status_code != 200:
                raise DownloadError(status)
            etag = response.headers.get("ETag", "")
            return Download(_read_body(response, timeout), etag if etag and etag.isascii() else None)
    except httpx.TooManyRedirects:
        raise DownloadError("the server redirects in a loop") from None
    except httpx.TimeoutException:
        raise _PassingError(f"timed out after {timeout:g} s without an answer") from None
    except (
        httpx.InvalidURL,
        httpx.UnsupportedProtocol,
        httpx.DecodingError,
        UnicodeError,
        zlib.error,
    ) as error:
        raise DownloadError(str(error)) from None
    except httpx.RemoteProtocolError as error:
        raise _PassingError(f"the answer is truncated or malformed ({error})") from None
    except httpx.TransportError as error:
        raise _PassingError(f"the connection failed ({error})") from None


def _read_body(response: httpx.Response, timeout: float) -> bytes:
    length = response.headers.get("Content-Length", "")
    limits.enforce("bytes", int(length) if length.isdecimal() else 0)
    deadline = time.monotonic() + _TRANSFER_TIMEOUTS * timeout
    body = bytearray()
    for chunk in response.iter_bytes():
        body += chunk
        limits.enforce("bytes", len(body))
        if time.monotonic() > deadline:
            raise DownloadError(f"timed out: the transfer took over {_TRANSFER_TIMEOUTS * timeout:g} s")
    if is_web_page(bytes(body[:200])):
        raise DownloadError("the server sent an HTML page, not a table")
    return bytes(body)


def _retry_after(value: str) -> float:
    if value.isdecimal():
        return float(value)
    try:
        return (parsedate_to_datetime(value) - datetime.now(UTC)).total_seconds()
    except (TypeError, ValueError):
        return 0
