"""What the scheduler and the workers keep in the broker."""

from collections.abc import Sequence

# Raised with any change to the messages that an older peer would misread.
PROTOCOL = 4

# Celery queues. A worker of another protocol never sees them.
JOBS = f"packfarm:jobs:{PROTOCOL}:new"
RETRIES = f"packfarm:jobs:{PROTOCOL}:again"  # sorts first, and so is served first

RESULTS = "packfarm:results"  # a stream; an entry is deleted once PostgreSQL has it
HEARTBEATS = "packfarm:beats"  # a hash: each worker process's latest sign of life
NOTICE = "packfarm:notice"  # the scheduler's word to all workers
HOLDER = "packfarm:holder"  # which farm uses this broker; it expires unless that farm renews it

HEARTBEAT_SECONDS = 2.0
KILL_SECONDS = 120  # after a job was to cut itself short, Celery kills its process
MAX_PROCESSES = 4096  # of one worker

# The workers' account, as a Redis ACL. docker-compose.yml and docs/how-to/cluster.md repeat it.
WORKER_RIGHTS = (
    "+ping +select +multi +exec +client|setname "
    "(~packfarm:jobs:* +brpop +lpush +llen +exists) "
    "(~_kombu.binding* +sadd +smembers) "
    f"(~{RESULTS} +xadd) (~{HEARTBEATS} +hset) (~{NOTICE} +get)"
)


def queues(plugins: Sequence[str]) -> tuple[str, str]:
    """Those of new jobs and of retries, which only the workers that have these strategies serve."""
    suffix = "".join(f"+{name}" for name in sorted(plugins))
    return JOBS + suffix, RETRIES + suffix
