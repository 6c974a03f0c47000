"""Playing a worker's part by hand, through the real broker."""

import base64
import json

from packfarm.worker.keys import HEARTBEATS, JOBS, RESULTS, RETRIES
from packfarm.worker.messages import decode_job, encode_heartbeat, encode_result


def tally(seconds, starts=1, best_m=0.0, hits=0):
    return {"starts": starts, "seconds": seconds, "best_m": best_m, "hits": hits}


def take(broker, seconds=30):
    """The next job, as a Celery worker would get it. What came with it is in `given`."""
    _, message = broker.brpop([RETRIES, JOBS], timeout=seconds)
    [text], _, _ = json.loads(base64.b64decode(json.loads(message)["body"]))
    job, job.given = decode_job(text)
    return job


def result(job, *certificates, repeats=0, refined=False):
    """An honest result of one CPU-second with these packings, as an object to tamper with."""
    parts = {
        "cpu_seconds": 1,
        "candidates": [
            {"points": c.array(), "m": float(c.m), "strategy": "lattice"} for c in certificates
        ],
        "tallies": {"lattice": tally(0.75), "elite": tally(0.25)},
        "repeats": repeats,
        "to_beat": job.given.get("to_beat"),
        "digits": [[str(x), str(y)] for x, y in certificates[0].points] if refined else None,
    }
    return json.loads(encode_result(job, parts))


def hand_in(broker, message, worker="node"):
    body = message if isinstance(message, bytes | str) else json.dumps(message)
    broker.xadd(RESULTS, {"worker": worker, "body": body})


def beat(broker, job_id=None, worker="node", process=1):
    broker.hset(HEARTBEATS, f"{worker} {process}", encode_heartbeat(job_id))
