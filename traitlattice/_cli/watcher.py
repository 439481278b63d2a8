"""A message in place of a crash, when a limit on memory is met inside a compiled library."""

import os
import signal
import sys

# Those that read large tables and then end. One that runs on must stay a single process to kill.
_COMMANDS = ("init", "check", "rank", "show", "simulate", "report")


def watch_if_memory_is_limited(words: list[str]) -> None:
    """Under `ulimit -v` or `-d`, go on in a child. The parent waits, and exits as it did.

    polars aborts when it is refused memory, and only another process can then say why.
    """
    if sys.platform != "linux" or not words or words[0] not in _COMMANDS:
        return
    import resource

    limits = {resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)}
    if not (limits := limits - {resource.RLIM_INFINITY}):
        return
    watched = {signal.SIGCHLD, signal.SIGINT, signal.SIGTERM, signal.SIGHUP}
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    before = signal.pthread_sigmask(signal.SIG_BLOCK, watched)
    if not (child := os.fork()):
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
        return
    while not (ended := os.waitpid(child, os.WNOHANG))[0]:
        received = signal.sigtimedwait(watched, 1.0)
        if received and received.si_signo != signal.SIGCHLD and received.si_pid:
            os.kill(child, received.si_signo)  # those from the terminal reach it by themselves
    status = os.waitstatus_to_exitcode(ended[1])
    if -status in (signal.SIGABRT, signal.SIGSEGV):
        raise MemoryError(f"a library crashed under the limit of {min(limits) >> 20:,} MiB")
    sys.exit(status if status >= 0 else 128 - status)
