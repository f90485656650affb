"""Ending a process that runs a notebook, so that nothing of it is left."""

import os
import signal
from contextlib import suppress

import psutil


def kill_family(pid: int) -> None:
    """End a process, its descendants, and the orphans in the process group that it leads.

    A process that names itself ends only its descendants.
    """
    with suppress(psutil.Error):
        head = psutil.Process(pid)
        for process in (head, *head.children(recursive=True)):
            with suppress(psutil.Error):
                if process.pid != os.getpid():
                    process.kill()
    if os.name == "posix" and pid != os.getpid():
        with suppress(OSError):
            os.killpg(pid, signal.SIGKILL)
