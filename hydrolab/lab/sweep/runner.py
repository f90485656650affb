"""The process in which cases run, one after another: a JSON line in, a JSON line out.

It is a plain subprocess, so the caller needs no main guard and may itself be a kernel. When its
input closes, as it does even if the caller is killed, it ends all that it started.
"""

import atexit
import json
import os
import queue
import shutil
import signal
import sys
import tempfile
import threading
from pathlib import Path
from typing import IO

from hydrolab.lab import watch
from hydrolab.lab.cells import code_to_run
from hydrolab.lab.inside import as_variables, never_applied
from hydrolab.lab.processes import kill_family
from hydrolab.lab.threads import ONE_THREAD


def _listen(source: IO[bytes], requests: "queue.Queue[bytes]", scratch: Path) -> None:
    for line in source:
        requests.put(line)
    # The main thread now fails on its closed pipe, and must not end the process before we do.
    atexit.register(threading.Event().wait, 30)
    kill_family(os.getpid())
    shutil.rmtree(scratch, ignore_errors=True)
    if sys.platform != "win32":
        os.killpg(os.getpid(), signal.SIGKILL)
    os._exit(0)


def main() -> None:
    """The command's arguments are the notebook, which lies in our scratch folder, and the mode."""
    notebook, mode = Path(sys.argv[1]), sys.argv[2]
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", encoding="ascii")
    for number in (0, 1):  # a notebook must not reach the caller's pipes
        os.dup2(os.open(os.devnull, os.O_RDWR), number)
    tempfile.tempdir = str(notebook.parent)
    requests: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(source, requests, notebook.parent), daemon=True).start()

    os.environ.update(ONE_THREAD)  # before anything loads NumPy
    shell = None
    if mode == "results-only":
        from hydrolab.lab.sweep.shell import WarmShell

        shell = WarmShell(code_to_run(notebook), private=(source.fileno(), sink.fileno()))
    else:
        from hydrolab.lab import kernel, run

        node = kernel.read_notebook(notebook)
    os.dup2(1, 2)  # errors in starting up have been seen; the notebook's own chatter is dropped

    while True:
        request = json.loads(requests.get())
        if shell:
            shell.warm_up()
        print(json.dumps({"started": True}), file=sink, flush=True)
        folder, given, shown = notebook.parent / "out", request["given"], request["shown"]
        first = watch.first_cell(folder, notebook.parent) if request["watched"] else ""
        if shell:
            failure = shell.execute(as_variables(given, folder), first)
            failure = failure or never_applied(given, folder)
        else:
            options = {"first": first, "timeout_s": request["timeout_s"]}
            failure = run.execute_into(folder, node, given, shown, **options)
        print(json.dumps({"failure": failure and vars(failure)}), file=sink, flush=True)
