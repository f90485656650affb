"""Runs inside a submission's kernel, so that an accident costs one cell and not the notebook."""

import _thread
import os
import signal
import sys
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

#: A cell's limit is on processor time, so that a busy machine changes no mark. One that only
#: waits is stopped when the clock shows this many times as much.
WAITING = 4
_GRACE_S = 3.0  # for a cell to obey an interrupt
_MOST_CHARACTERS, _MOST_DISPLAYS, _LARGEST_FILE = 100_000, 40, 200_000_000


class _Cell:
    """The running cell's allowances."""

    def __init__(self, limit_s: float) -> None:
        self.limit_s = limit_s
        self.began: tuple[float, float] | None = None
        self.spent: Counter[str] = Counter()
        self.streams = sys.stdout, sys.stderr

    def start(self, *_: Any) -> None:
        self.began, self.spent = (time.process_time(), time.monotonic()), Counter()
        for stream in self.streams:  # IPython puts its own `write` back after a cell
            if not isinstance(stream.write, partial):
                stream.write = partial(self.write, stream.write)  # type: ignore[method-assign]

    def finish(self, *_: Any) -> None:
        self.began = None
        sys.stdout, sys.stderr = self.streams  # an answer may have replaced them

    def write(self, plain: Callable[[str], Any], text: str) -> int:
        """A stream's ``plain`` write, until the cell has used its allowance of text."""
        self.spent["characters"] += len(text)
        if self.spent["characters"] <= _MOST_CHARACTERS:
            plain(text.encode(errors="replace").decode())
        return len(text)

    def publish(self, plain: Callable[..., Any], data: dict[str, Any], *_: Any, **__: Any) -> None:
        """The same for displays, and only of those parts that a notebook is sure to hold."""
        self.spent["displays"] += 1
        if self.spent["displays"] <= _MOST_DISPLAYS:
            plain({kind: part for kind, part in data.items() if isinstance(part, str | bytes)})

    def watch(self) -> None:
        main = threading.main_thread().ident or 0
        while True:
            time.sleep(0.2)
            if began := self.began:
                worked_s, waited_s = time.process_time() - began[0], time.monotonic() - began[1]
                used_s = max(worked_s, waited_s / WAITING)
                if used_s > self.limit_s + _GRACE_S:
                    os._exit(1)
                if used_s > self.limit_s and not self.spent["interrupts"]:
                    self.spent["interrupts"] = 1
                    if sys.platform == "win32":
                        _thread.interrupt_main()
                    else:
                        signal.pthread_kill(main, signal.SIGINT)  # this also ends a sleep


def confine(shell: Any, folder: str, limit_s: float, memory_mb: int) -> None:
    """Work in ``folder``, and limit every later cell's time, memory and output."""
    os.chdir(folder)
    os.environ["NBGRADER_EXECUTION"] = "autograde"
    if sys.platform == "linux":  # an allocation then fails cleanly, and later cells still run
        import resource

        sizes = {resource.RLIMIT_DATA: memory_mb * 2**20, resource.RLIMIT_FSIZE: _LARGEST_FILE}
        for kind, size in sizes.items():
            with suppress(ValueError):  # the limit is lower already
                resource.setrlimit(kind, (size, size))
    cell = _Cell(limit_s)
    for stream in cell.streams:
        stream.close = lambda: None  # type: ignore[method-assign]
    shell.display_pub.publish = partial(cell.publish, shell.display_pub.publish)
    shell.events.register("pre_run_cell", cell.start)
    shell.events.register("post_run_cell", cell.finish)
    threading.Thread(target=cell.watch, daemon=True).start()
