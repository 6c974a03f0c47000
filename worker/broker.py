"""Connections to the broker: Celery's for the jobs, and a plain one for all else."""

import os
import socket
import ssl
from contextlib import suppress
from typing import TYPE_CHECKING, Any
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

import redis

from ..plumbing.errors import InputError, ServiceError
from ..plumbing.space import is_out_of_space, out_of_space
from .keys import JOBS, RETRIES

if TYPE_CHECKING:
    from celery import Celery

BROKER_VARIABLE = "PACKFARM_BROKER_URL"
TASK = "packfarm.hunt"

# A broker that falls silent is noticed in about 15 s.
_KEEPALIVE = {
    "TCP_KEEPIDLE": 5,
    "TCP_KEEPALIVE": 5,  # macOS's name for the same
    "TCP_KEEPINTVL": 3,
    "TCP_KEEPCNT": 3,
    "TCP_USER_TIMEOUT": 15_000,
}
_SOCKET = {
    "socket_timeout": 10,
    "socket_connect_timeout": 3,
    "socket_keepalive": True,
    "socket_keepalive_options": {
        getattr(socket, name): value for name, value in _KEEPALIVE.items() if hasattr(socket, name)
    },
}

# What a URL may set after its ?, besides ssl_*. Both of our clients understand these.
_TIMEOUTS = ("socket_timeout", "socket_connect_timeout")
_OPTIONS = (*_TIMEOUTS, "socket_keepalive", "health_check_interval", "client_name")
_LEAST_TIMEOUT = 2  # seconds: a healthy broker leaves a wait for a job unanswered for one
_MOST_TIMEOUT = 86_400


def check_url(url: str) -> str:
    """The URL in a form that redis-py and Celery read alike.

    It verifies the server's certificate unless it says otherwise.
    """
    try:
        parts = urlsplit(url.strip())
        sound = parts.scheme in ("redis", "rediss") and parts.hostname and parts.port != 0
    except ValueError:
        sound = False
    if (
        not sound
        or not (parts.path.strip("/") or "0").isdecimal()
        or ";" in address(url)
        or "@" in parts.query + parts.fragment
    ):
        raise InputError(
            "the broker's URL must look like redis://user:password@host:6379/0 or rediss://…, "
            "with any / ? # @ in the password percent-encoded"
        )
    options = dict(parse_qsl(parts.query))
    for name, value in options.items():
        _check_option(name, value)
    if parts.scheme == "rediss":
        options.setdefault("ssl_cert_reqs", "required")  # Celery would accept any certificate
    # Celery splits a URL at each ; into several.
    account, at, host = parts.netloc.rpartition("@")
    netloc = quote(account, safe=":%", errors="surrogateescape") + at + host
    return parts._replace(netloc=netloc, query=urlencode(options, safe="/"), fragment="").geturl()


def _check_option(name: str, value: str) -> None:
    if name not in _OPTIONS and not name.startswith("ssl_"):
        raise InputError(
            f"the broker's URL has a wrong option after its ? ({name!a}): "
            f"it takes {', '.join(_OPTIONS)} and ssl_*"
        )
    if name in _TIMEOUTS:
        with suppress(ValueError):
            if _LEAST_TIMEOUT <= float(value) <= _MOST_TIMEOUT:
                return
        raise InputError(
            f"{name} in the broker's URL must be from {_LEAST_TIMEOUT} to {_MOST_TIMEOUT} seconds"
        )


def address(url: str) -> str:
    """The host and port, without the password."""
    return urlsplit(url).netloc.rpartition("@")[2]


def connect(url: str) -> redis.Redis:
    """A client, which connects when it is first used."""
    url = check_url(url)
    try:
        client = redis.Redis.from_url(url, protocol=2, **_SOCKET)
        pool = client.connection_pool
        pool.connection_class(**pool.connection_kwargs)  # tries the options, and opens nothing
    except (TypeError, ValueError, redis.RedisError) as error:
        cause = str(error).rpartition("() got ")[2].rstrip(".")
        raise InputError(f"the broker's URL has a wrong option after its ? ({cause})") from None
    return client


def is_away(error: redis.RedisError) -> bool:
    """Whether the broker may only be down or starting. If it refuses us, waiting is no use."""
    is_refusal = isinstance(error, redis.AuthenticationError) or isinstance(
        error.__context__, ssl.SSLCertVerificationError | FileNotFoundError
    )
    return isinstance(error, redis.ConnectionError | redis.TimeoutError) and not is_refusal


def explain(error: Exception, url: str) -> ServiceError:
    """One line on a failure of the broker, without the password."""
    cause = " ".join(str(error).split())
    if is_out_of_space(cause):
        return out_of_space(f"of the broker at {address(url)}", cause)
    if isinstance(error, redis.AuthenticationError | redis.exceptions.NoPermissionError):
        remedy = "check the user and the password in its URL, and that user's rights"
    elif isinstance(error, redis.ResponseError):  # it answered, so it runs
        remedy = "check its settings and its log"
    else:
        remedy = "check that it runs, and its URL"
    return ServiceError(f"cannot use the broker at {address(url)} ({cause}): {remedy}")


def _for_celery(url: str) -> tuple[str, dict[str, Any]]:
    """Celery takes only the ssl_* options in its URL, and the others apart."""
    parts = urlsplit(check_url(url))
    tls = [(name, value) for name, value in parse_qsl(parts.query) if name not in _OPTIONS]
    parsed = connect(url).get_connection_kwargs()
    options = {name: parsed[name] for name in _OPTIONS if name in parsed}
    return parts._replace(query=urlencode(tls)).geturl(), _SOCKET | options


def celery_app(url: str) -> "Celery":
    """Celery as both the scheduler and the workers use it."""
    from celery import Celery
    from kombu import Queue

    # These would outrank the settings below, and were meant for some other program.
    for name in [name for name in os.environ if name.startswith("CELERY_")]:
        del os.environ[name]
    app = Celery("packfarm", set_as_current=False)
    url, socket_options = _for_celery(url)
    app.conf.update(
        broker_url=url,
        accept_content=["json"],
        task_queues=[Queue(RETRIES), Queue(JOBS)],
        task_default_queue=JOBS,
        task_ignore_result=True,
        task_publish_retry=False,
        # A worker takes a job only when it has a process free, also after a reconnect.
        worker_disable_prefetch=True,
        worker_enable_prefetch_count_reduction=False,
        task_acks_late=False,  # or a reconnect would put the running jobs back into the queue
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        worker_lost_wait=1,
        broker_connection_max_retries=None,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
        broker_transport_options={
            **socket_options,
            # The scheduler's leases bring a lost job back, sooner than Celery would, and count it.
            "ack_emulation": False,
            "priority_steps": [0],
            "queue_order_strategy": "sorted",
        },
    )
    return app
