"""Fetching published files: a table into memory, or an archive piece by piece."""

import http.client
import re
import time
import urllib.error
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

from ..packing.errors import InputError, ServiceError
from ..packing.tables.reference import MAX_TABLE_BYTES
from ..packing.text import printable


@contextmanager
def reply_from(url: str, seconds: float, advice: str) -> Iterator[http.client.HTTPResponse]:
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
    with reply_from(url, seconds, "give a file to `packfarm reference load`") as reply:
        is_unannounced = reply.length is None and not reply.chunked
        while len(data) <= MAX_TABLE_BYTES and (chunk := reply.read1(2**16)):
            data += chunk
            if time.monotonic() > deadline:
                raise TimeoutError
        is_cut = _ends_within_a_value(data) if is_unannounced else reply.length
        if is_cut and len(data) <= MAX_TABLE_BYTES:
            raise http.client.IncompleteRead(b"")
    return bytes(data)


def _ends_within_a_value(data: bytearray) -> bool:
    """Whether the last line is unfinished, and has fewer decimals than the two before agree on."""
    text = data[-2000:].replace(b"\0", b"")  # which makes digits in UTF-16 plain
    decimals = [len(digits) for digits in re.findall(rb"[.,](\d*)(?:\r?\n|\Z)", text)[-3:]]
    if len(decimals) < 3 or text.endswith(b"\n"):
        return False
    return decimals[0] == decimals[1] > decimals[2]
