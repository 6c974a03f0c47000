"""Fetching published files: a table into memory, or an archive piece by piece."""

import http.client
import math
import re
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from importlib.metadata import version
from typing import IO

from ..packing.errors import InputError, ServiceError
from ..packing.formats.limits import MAX_ARCHIVE_BYTES
from ..packing.tables.reference import MAX_TABLE_BYTES
from ..packing.text import printable

MEGABYTE = 10**6


@contextmanager
def _reply(url: str, seconds: float, advice: str) -> Iterator[http.client.HTTPResponse]:
    """The server's reply. Any failure, and silence for this long, is a ServiceError."""
    if not url.lower().startswith(("http://", "https://")):
        raise InputError(f"{url!r} is no http(s) URL: {advice}")
    try:
        headers = {"User-Agent": f"packfarm/{version('packfarm')}"}
        request = urllib.request.Request(url, headers=headers)
        with urllib.request.urlopen(request, timeout=seconds) as reply:
            yield reply
        return
    except http.client.IncompleteRead:
        cause = "the reply was cut short"
    except urllib.error.HTTPError as error:
        cause = f"the server answered {error.code}"
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        is_late = isinstance(reason, TimeoutError)
        cause = f"no answer in {seconds:g} s" if is_late else printable(str(reason))
    raise ServiceError(f"cannot download {printable(url)} ({cause}): try later, or {advice}")


def download_table(url: str, seconds: float) -> bytes:
    """The whole reply, within about this time. It may be a little over MAX_TABLE_BYTES."""
    deadline = time.monotonic() + seconds
    data = bytearray()
    with _reply(url, seconds, "give a file to `packfarm reference load`") as reply:
        is_unannounced = reply.length is None and not reply.chunked
        while len(data) <= MAX_TABLE_BYTES and (chunk := reply.read1(2**16)):
            data += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
        if len(data) <= MAX_TABLE_BYTES:
            if reply.length:
                raise http.client.IncompleteRead(b"")
            if is_unannounced and _ends_within_a_value(data):
                raise ValueError("its last value has few decimals, so it seems cut short")
    return bytes(data)


def download_archive(
    url: str, seconds: float, file: IO[bytes], track: Callable[..., Iterable[bytes]]
) -> None:
    """Write the reply to the file. It may take any time, as long as it never stalls so long."""
    with closing(_pieces(url, seconds, track)) as pieces:
        for piece in pieces:
            file.write(piece)  # out here, so that a full disk is not blamed on the network
            if file.tell() > MAX_ARCHIVE_BYTES:
                raise ServiceError(f"{url} is over the limit of {MAX_ARCHIVE_BYTES // MEGABYTE} MB")


def _pieces(
    url: str, seconds: float, track: Callable[..., Iterable[bytes]]
) -> Generator[bytes, None, None]:
    with _reply(url, seconds, "give a copy to `packfarm import`") as reply:
        total = math.ceil(reply.length / MEGABYTE) if reply.length else None
        if reply.peek(1).startswith(b"<"):
            raise ValueError("the server answered with a web page")
        yield from track(iter(lambda: reply.read(MEGABYTE), b""), "Downloading, in MB", total)
        if reply.length:
            raise http.client.IncompleteRead(b"")


def _ends_within_a_value(data: bytearray) -> bool:
    """Whether the last line is unfinished, and has fewer decimals than any line near it."""
    text = data[-2000:].replace(b"\0", b"")  # which makes digits in UTF-16 plain
    decimals = [len(digits) for digits in re.findall(rb"[.,](\d*)(?:\r?\n|\Z)", text)]
    return len(decimals) > 2 and not text.endswith(b"\n") and decimals[-1] < min(decimals[:-1])
