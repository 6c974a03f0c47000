"""Serving the dashboard until it is told to stop."""

import logging
import os
import signal
import socket
import sys
from collections.abc import Callable

from waitress.server import create_server

from ..plumbing.errors import InputError
from ..services.database import database_url, follow_embedded
from .app import PASSWORD_VARIABLE, create_app, is_loopback
from .snapshots import Snapshots

_THREADS = 6  # as many as a browser's connections, so that thumbnails do not queue


def serve(host: str, port: int, announce: Callable[[str], None]) -> None:
    """`announce` gets the address once it answers. Port 0 takes any free one."""
    password = os.environ.get(PASSWORD_VARIABLE) or None
    if password is None and not is_loopback(host):
        raise InputError(
            f"other machines could reach --host {host!r}: set {PASSWORD_VARIABLE} first"
        )
    listener = _listen(host, port)
    # Leave by an exception, so that the embedded database is stopped on the way out.
    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) != signal.SIG_IGN:
            signal.signal(stop, lambda *_: sys.exit(0))
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with listener, database_url() as url:
        snapshots = Snapshots(url)
        follow_embedded(snapshots.engine)
        app = create_app(snapshots, password)
        server = create_server(
            app, sockets=[listener], threads=_THREADS, max_request_body_size=4096
        )
        try:
            announce(f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}/")
            server.run()
        finally:
            snapshots.engine.dispose()


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise InputError(
            f"cannot listen on {host!r}, port {port} ({cause}): choose another --host or --port"
        ) from None
