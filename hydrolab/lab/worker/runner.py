"""The process in which cases run, one after another: a JSON line in, a JSON line out.

It is a plain subprocess, so the caller needs no main guard and may itself be a kernel. When its
input closes, as it does even if the caller is killed, it ends all that it started.
"""

import atexit
import json
import os
import pickle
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
from hydrolab.lab.worker.case import Job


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
    """Serve the job that lies in this process's scratch folder, which the command names."""
    scratch = Path(sys.argv[1])
    source, sink = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w", encoding="ascii")
    for number in (0, 1):  # a notebook must not reach the caller's pipes
        os.dup2(os.open(os.devnull, os.O_RDWR), number)
    tempfile.tempdir = str(scratch)
    requests: queue.Queue[bytes] = queue.Queue()
    threading.Thread(target=_listen, args=(source, requests, scratch), daemon=True).start()

    job: Job = pickle.loads((scratch / "job").read_bytes())
    notebook, made = scratch / f"notebook{job.suffix}", scratch / "out"
    notebook.write_bytes(job.source)
    os.environ.update(ONE_THREAD)  # before anything loads NumPy
    # jsonschema would spend two seconds on this grammar of addresses, which no notebook needs.
    sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
    if job.results_only:
        from hydrolab.lab.worker.shell import WarmShell

        cells = code_to_run(notebook, is_own=job.is_own)
        shell = WarmShell(cells, private=(source.fileno(), sink.fileno()))
    else:
        from hydrolab.lab import kernel

        node = kernel.read_notebook(notebook)
    os.dup2(1, 2)  # errors in starting up have been seen; the notebook's own chatter is dropped

    while True:
        given, shown, folder = json.loads(requests.get())
        if job.takes_out:
            given["out"], shown["out"] = str(made), folder
        if job.results_only:
            shell.warm_up()
        print(json.dumps({"started": True}), file=sink, flush=True)
        first = watch.first_cell(made, scratch) if job.is_own else ""
        if job.results_only:
            failure = shell.execute(as_variables(given, made), first) or never_applied(given, made)
        else:
            failure = kernel.execute_into(made, node, given, shown, first, timeout_s=job.timeout_s)
        print(json.dumps({"failure": failure and vars(failure)}), file=sink, flush=True)
