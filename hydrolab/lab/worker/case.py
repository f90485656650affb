"""``run_case``: the one function that runs a case, on a thread here or on a Dask worker.

All that it needs arrives in its arguments, and all that the case made leaves in its result. The
notebook itself runs in a ``runner`` process, which then rests until the sweep's next case.
"""

import json
import math
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydrolab._files import files_under
from hydrolab.lab import watch
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.cells import DIED, Failure
from hydrolab.lab.inside import RECORDED
from hydrolab.lab.processes import kill_family
from hydrolab.lab.worker.inputs import Parcel, difference, software, unpack

_RUNNER = [sys.executable, "-P", "-c", "from hydrolab.lab.worker.runner import main; main()"]
_REST_S = 30.0  # a worker whose coordinator was killed is never told that the sweep is over
_GRACE_S = 60.0  # for a kernel that has timed out to save its notebook


class Job:
    """What the cases of a sweep share. ``cwd`` is ``None`` on a cluster, which has no such disk."""

    def __init__(
        self, notebook: Notebook, results_only: bool, timeout_s: float | None, cwd: Path | None
    ) -> None:
        self.id, self.software = uuid.uuid4().hex, software()
        self.suffix, self.source = notebook.path.suffix, notebook.path.read_bytes()
        self.takes_out, self.is_own = "out" in notebook.parameters, notebook.is_own
        self.results_only, self.timeout_s, self.cwd = results_only, timeout_s, cwd


@dataclass(frozen=True)
class Outcome:
    """The files of the run folder by name, and why the case failed if it did."""

    files: dict[str, bytes] = field(default_factory=dict, repr=False)
    failure: Failure | None = None


class _Runner:
    """A ``runner`` process and its scratch folder."""

    def __init__(self, job: Job) -> None:
        self.job, self.scratch = job, Path(tempfile.mkdtemp(prefix="hydrolab-"))
        self.unpacked: dict[Path, str] = {}
        (self.scratch / "job").write_bytes(pickle.dumps(job))
        (self.scratch / "work").mkdir()
        with (self.scratch / "log").open("wb") as log:
            self.process: Any = subprocess.Popen(
                [*_RUNNER, self.scratch],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                cwd=job.cwd or self.scratch / "work",
                text=True,
                start_new_session=True,  # Ctrl-C is for the coordinator, which then ends us
            )
        self._replies: queue.Queue[str] = queue.Queue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with self.process.stdout as replies:
            for line in replies:
                self._replies.put(line)
        self._replies.put("")

    def ask(self, *request: object) -> tuple[Failure | None, bool]:
        """Why the case failed, if it did, and whether the process is fit for another case."""
        with suppress(OSError):  # it has died, which its silence will tell
            print(json.dumps(request), file=self.process.stdin, flush=True)
        if not self._reply():  # the first says that its imports are done, and starts the clock
            said = (self.scratch / "log").read_text(errors="replace").strip().rpartition("\n")[2]
            return Failure("KernelDied", f"The kernel did not start. {said}"), False
        limit_s = self.job.timeout_s or math.inf
        try:
            reply = self._reply(limit_s if self.job.results_only else limit_s + _GRACE_S)
        except TimeoutError:
            return Failure("Timeout", f"Not finished after {limit_s:g} s."), False
        if not reply:
            return DIED, False
        return reply["failure"] and Failure(**reply["failure"]), True

    def _reply(self, limit_s: float = math.inf) -> dict[str, Any]:
        """The process's next message, which is empty if it has died."""
        deadline = time.monotonic() + limit_s
        while time.monotonic() < deadline:
            _require_wanted(self.job)
            with suppress(queue.Empty):
                line = self._replies.get(timeout=0.1)
                return json.loads(line) if line.endswith("\n") else {}
        raise TimeoutError

    def close(self) -> None:
        kill_family(self.process.pid)
        self.process.wait()
        with suppress(OSError):
            self.process.stdin.close()
        shutil.rmtree(self.scratch, ignore_errors=True)


#: The runners that have no case, each with the timer that will dismiss it. Whichever thread pops
#: a runner from here has it to itself.
_resting: dict[_Runner, threading.Timer] = {}
_ended: set[str] = set()


def _require_wanted(job: Job) -> None:
    """Dask cannot stop a running task, but it marks one whose client has gone as cancelled."""
    abandoned = False
    if job.cwd is None:
        from distributed import get_worker

        worker = get_worker()
        abandoned = worker.state.tasks[worker.get_current_task()].state == "cancelled"
    if abandoned or job.id in _ended:
        raise RuntimeError("The sweep was stopped.")


def _take(job: Job) -> _Runner:
    """One that rests from an earlier case of this sweep, or else a new one."""
    for runner in list(_resting):
        if runner.job.id == job.id and (timer := _resting.pop(runner, None)):
            timer.cancel()
            if runner.process.poll() is None:
                return runner
            runner.close()
    if job.cwd is None and (differs := difference(job.software)):
        raise RuntimeError(f"A worker has {differs}.")
    return _Runner(job)


def _dismiss(runner: _Runner) -> None:
    if timer := _resting.pop(runner, None):
        timer.cancel()
        runner.close()


def end_job(job_id: str) -> None:
    """End this sweep's resting processes here. A busy one is ended by its case, which stops."""
    _ended.add(job_id)
    for runner in list(_resting):
        if runner.job.id == job_id:
            _dismiss(runner)


def run_case(job: Job, given: dict[str, Any], folder: str, *parcels: Parcel) -> Outcome:
    """Run the notebook with ``given``. ``folder`` is where the coordinator will keep the run."""
    runner, fit = _take(job), False
    try:
        made = runner.scratch / "out"
        shutil.rmtree(made, ignore_errors=True)
        made.mkdir()
        moved = unpack(parcels, given, runner.scratch, runner.unpacked)
        failure, fit = runner.ask(moved, given, folder)
        files = files_under(made) if fit else {}
        if job.results_only:
            files = {name: files[name] for name in (*RECORDED, watch.LOG) if name in files}
        return Outcome({name: path.read_bytes() for name, path in files.items()}, failure)
    finally:
        if fit:
            timer = _resting[runner] = threading.Timer(_REST_S, _dismiss, [runner])
            timer.daemon = True
            timer.start()
        else:
            runner.close()
