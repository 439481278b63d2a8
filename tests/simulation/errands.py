"""Tasks for worker processes, which import this module and little else."""

import os
import time
import warnings

from bandits._runner.progress import report_progress


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)


def errand(shared, task):
    """The task "wait" keeps the calling process busy until another has begun one of the rest."""
    mark, caller = shared
    if task == "wait":
        wait_until(lambda: mark.exists() and mark.read_text())
    elif os.getpid() != caller:
        print("this is no reply")
        mark.write_text(str(os.getpid()))
    if task == "warn":
        warnings.warn("take care", FutureWarning, stacklevel=1)
    if task == "fail":
        raise LookupError("no good")
    if task == "die" and os.getpid() != caller:
        os._exit(1)
    while task == "go on":
        time.sleep(0.02)
        report_progress(0.5)
    return os.getpid()
