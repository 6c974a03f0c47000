"""The scheduler's side of the broker."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..plumbing.errors import InputError
from ..worker.broker import TASK, address, celery_app, connect
from ..worker.keys import HEARTBEATS, HOLDER, KILL_SECONDS, NOTICE, RESULTS
from ..worker.messages import Job, Notice, encode_heartbeat
from .validation import excerpt

BATCH = 64  # results in one transaction, and jobs in one request
HOLD_SECONDS = 20  # for which the broker stays a silent farm's


@dataclass(frozen=True)
class Delivery:
    """An entry of the stream of results, not yet read."""

    id: bytes
    worker: str
    body: bytes


class Broker:
    """Jobs and the notice go out through it, and results and heartbeats come in."""

    def __init__(self, url: str, farm: str) -> None:
        """`farm` tells this farm from any other that may be given the same URL."""
        self._farm = farm.encode()
        self._address = address(url)
        self._client: Any = connect(url)
        self._client.ping()
        self._app = celery_app(url)
        self._producer = self._app.amqp.Producer(self._app.connection_for_write())
        self._producer.connection.ensure_connection(max_retries=0)

    def close(self) -> None:
        self._producer.connection.collect()
        self._client.close()

    def check_holder(self) -> None:
        """Refuse a broker that another farm holds. A dead farm's hold is waited out."""
        left = math.inf
        while (holder := self._client.get(HOLDER)) not in (None, self._farm):
            before, left = left, self._client.pttl(HOLDER)
            if left >= before:
                raise InputError(
                    f"another farm ({excerpt(holder, 200)}) uses the broker at {self._address}: "
                    "give each farm a database of its own there, by the number that ends the URL"
                )
            time.sleep(0.2)

    def hold(self) -> None:
        """Claim the broker for this farm, or renew the claim."""
        while self._client.get(HOLDER) != self._farm:
            self.check_holder()
            self._client.set(HOLDER, self._farm, nx=True, ex=HOLD_SECONDS)
        self._client.expire(HOLDER, HOLD_SECONDS)

    def release(self) -> None:
        if self._client.get(HOLDER) == self._farm:
            self._client.delete(HOLDER)

    def receive(
        self, queues: Sequence[str], wait_seconds: float
    ) -> tuple[list[Delivery], dict[str, int]]:
        """The oldest results, which stay until they are acknowledged, and each queue's length."""
        pipeline = self._client.pipeline(transaction=False)
        pipeline.xread({RESULTS: 0}, count=BATCH, block=round(1000 * wait_seconds) or None)
        for queue in queues:
            pipeline.llen(queue)
        streams, *lengths = pipeline.execute()
        deliveries = [
            Delivery(key, excerpt(parts.get(b"worker", b"unnamed")), parts.get(b"body", b""))
            for key, parts in (streams[0][1] if streams else ())
        ]
        return deliveries, dict(zip(queues, lengths, strict=True))

    def acknowledge(self, deliveries: Sequence[Delivery]) -> None:
        """Delete results from the stream, once the database has them."""
        if deliveries:
            self._client.xdel(RESULTS, *(delivery.id for delivery in deliveries))

    def send(self, jobs: Sequence[tuple[Job, str, str]]) -> None:
        """Send jobs, each given with its encoded message and its queue."""
        if not jobs:
            return
        with self._producer.batch(max_size=BATCH):
            for job, message, queue in jobs:
                self._app.send_task(
                    TASK,
                    args=(message,),
                    argsrepr=f"job {job.id}",
                    queue=queue,
                    declare=(),  # a Redis list needs no declaring
                    time_limit=job.wall_seconds + KILL_SECONDS,
                    ignore_result=True,
                    producer=self._producer,
                )

    def post(self, notice: Notice) -> dict[bytes, bytes]:
        """Put up the notice, and take the heartbeats that have come since the last one."""
        self.hold()
        pipeline = self._client.pipeline()
        pipeline.hgetall(HEARTBEATS).delete(HEARTBEATS).set(NOTICE, notice.encode())
        return pipeline.execute()[0]

    def say_goodbye_for(self, worker: str) -> None:
        """Leave the last heartbeat of a worker that has ended, and may have been killed first."""
        self._client.hset(HEARTBEATS, f"{worker} 0", encode_heartbeat(leaving=True))

    def empty(self, queues: Sequence[str]) -> dict[str, int]:
        """Take back the jobs that wait. Returns how many each queue held."""
        pipeline = self._client.pipeline(transaction=False)  # a full broker refuses transactions
        for queue in queues:
            pipeline.llen(queue)
        return dict(zip(queues, pipeline.delete(*queues).execute(), strict=False))
