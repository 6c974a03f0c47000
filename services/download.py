"""Fetching published files: a table into memory, or an archive piece by piece."""

import math
import re
import ssl
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib.metadata import version
from typing import IO

import httpx

from ..formats.limits import MAX_ARCHIVE_BYTES, MAX_TABLE_BYTES
from ..plumbing.errors import InputError, ServiceError
from ..plumbing.text import printable

MEGABYTE = 10**6

# A / ? or # in a password ends the host early, and the password's @ then comes after it.
_SPLIT_PASSWORD = re.compile(r"[^/]*//[^/?#]*:[^/?#]*[/?#].*@")


class DownloadError(ServiceError):
    """A download that failed. Its message has no password or token."""

    def __init__(self, url: str, cause: str, advice: str) -> None:
        super().__init__(
            f"cannot download {without_secrets(url)} ({cause}): try later, or {advice}"
        )
        self.cause = cause


def without_secrets(url: str) -> str:
    """The URL as it may be shown and stored: with no user, password or query."""
    try:
        parsed = httpx.URL(url)
    except (httpx.InvalidURL, UnicodeError):
        parsed = httpx.URL()
    if parsed.scheme not in ("http", "https") or not parsed.host or _SPLIT_PASSWORD.match(url):
        raise InputError(
            "that is no http(s) URL: write it like https://user:password@host/radius.txt, with "
            "any other / ? # or @ as %2F %3F %23 or %40, or use `packfarm reference load FILE`"
        )
    return str(parsed.copy_with(userinfo=b"", query=None, fragment=None))


@contextmanager
def _reply(url: str, seconds: float, advice: str) -> Iterator[httpx.Response]:
    """The server's reply. Any failure, and silence for this long, is a DownloadError."""
    # The readers unpack what is compressed, within their limits, which httpx does not have.
    headers = {"User-Agent": f"packfarm/{version('packfarm')}", "Accept-Encoding": "identity"}
    trusted = ssl.create_default_context()  # the system's authorities, and not only certifi's
    try:
        with httpx.stream(
            "GET", url, headers=headers, timeout=seconds, follow_redirects=True, verify=trusted
        ) as reply:
            yield reply.raise_for_status()
        return
    except httpx.HTTPStatusError as error:
        cause = f"the server answered {error.response.status_code}"
    except (httpx.TimeoutException, TimeoutError):
        cause = f"no answer in {seconds:g} s"
    except (httpx.HTTPError, httpx.InvalidURL, ValueError, ImportError) as error:
        cause = "the reply was cut short" if "peer closed" in str(error) else printable(str(error))
    raise DownloadError(url, cause, advice)


def download_table(url: str, seconds: float) -> bytes:
    """The whole reply, within about this time. It may be a little over MAX_TABLE_BYTES."""
    deadline = time.monotonic() + seconds
    data = bytearray()
    with _reply(url, seconds, "give a file to `packfarm reference load`") as reply:
        for chunk in reply.iter_raw():
            data += chunk
            if len(data) > MAX_TABLE_BYTES:
                return bytes(data)
            if time.monotonic() > deadline:
                raise TimeoutError
        # A reply with neither header ends where the connection does, so httpx cannot see a cut.
        has_length = reply.headers.keys() & {"content-length", "transfer-encoding"}
        if not has_length and _ends_within_a_value(data):
            raise ValueError("its last value has few decimals, so it seems cut short")
    return bytes(data)


def download_archive(
    url: str, seconds: float, file: IO[bytes], track: Callable[..., Iterable[bytes]]
) -> None:
    """Write the reply to the file. It may take any time, as long as it never stalls so long."""
    with _reply(url, seconds, "give a copy to `packfarm import`") as reply:
        length = int(reply.headers.get("content-length", 0))
        pieces = reply.iter_raw(MEGABYTE) if length <= MAX_ARCHIVE_BYTES else [b""]
        for piece in track(pieces, "Downloading, in MB", math.ceil(length / MEGABYTE) or None):
            if piece.startswith(b"<") and not file.tell():
                raise ValueError("the server answered with a web page")
            if max(length, file.tell() + len(piece)) > MAX_ARCHIVE_BYTES:
                raise ValueError(f"it is over the limit of {MAX_ARCHIVE_BYTES // MEGABYTE} MB")
            file.write(piece)


def _ends_within_a_value(data: bytearray) -> bool:
    """Whether the last line is unfinished, and has fewer decimals than any line near it."""
    text = data[-2000:].replace(b"\0", b"")  # which makes digits in UTF-16 plain
    decimals = [len(digits) for digits in re.findall(rb"[.,](\d*)(?:\r?\n|\Z)", text)]
    return len(decimals) > 2 and not text.endswith(b"\n") and decimals[-1] < min(decimals[:-1])
