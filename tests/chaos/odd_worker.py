"""`packfarm worker` with a fault built into its search: odd_worker.py FAULT ARGUMENT."""

import os
import signal
import sys
import time
from dataclasses import replace
from pathlib import Path

from packfarm.cli.main import main
from packfarm.search import run as searching

fault, argument = sys.argv[1:]
run_search = searching.run_search


def linger(job, should_stop):
    """Search, write the job's seed to a file, and dawdle until that file is removed."""
    outcome = run_search(replace(job, to_beat=0.0), should_stop)
    flag = Path(argument)
    flag.with_suffix(".new").write_text(str(job.seed))
    flag.with_suffix(".new").replace(flag)
    while flag.exists() and not should_stop():
        time.sleep(0.05)
    return outcome


def crash(job, should_stop):
    if job.n == int(argument):
        os.kill(os.getpid(), signal.SIGKILL)
    return run_search(job, should_stop)


def fail(job, should_stop):
    raise RuntimeError(argument)


def lie(job, should_stop):
    outcome = run_search(replace(job, to_beat=0.0), should_stop)
    best = outcome.candidates[0]
    return replace(outcome, candidates=(best, replace(best, m=best.m + float(argument))))


searching.warm_up()
searching.warm_up = lambda method: None  # or it would run into the fault
searching.run_search = {"linger": linger, "crash": crash, "fail": fail, "lie": lie}[fault]
sys.argv[1:] = ["worker", "--workers", "1"]
sys.exit(main())
