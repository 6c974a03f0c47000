"""`packfarm worker` with a fault built into its search: odd_worker.py FAULT ARGUMENT."""

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from packfarm.cli.main import main
from packfarm.packing import hunt

fault, argument = sys.argv[1:]
run_job = hunt.run_job


def linger(job, should_stop):
    """Search, write the job's seed to a file, and dawdle until that file is removed."""
    outcome = run_job(replace(job, to_beat=0.0), should_stop)
    flag = Path(argument)
    flag.with_suffix(".new").write_text(str(job.seed))
    flag.with_suffix(".new").replace(flag)
    while flag.exists() and not should_stop():
        time.sleep(0.05)
    return outcome


def crash(job, should_stop):
    if job.n == int(argument):
        os.kill(os.getpid(), signal.SIGKILL)
    return run_job(job, should_stop)


def lie(job, should_stop):
    outcome = run_job(replace(job, to_beat=0.0), should_stop)
    best = outcome.finds[0]
    return replace(outcome, finds=(best, replace(best, m=best.m + float(argument))))


hunt.warm_up()
hunt.warm_up = lambda method: None  # or it would run into the fault
hunt.run_job = {"linger": linger, "crash": crash, "lie": lie}[fault]
sys.argv[1:] = ["worker", "--workers", "1"]
sys.exit(main())
