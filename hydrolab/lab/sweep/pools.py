"""Where cases run: a ``concurrent.futures`` executor on this machine, or on a Dask cluster."""

import logging
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from hydrolab._errors import InputError
from hydrolab.lab.fingerprint import Key, input_paths
from hydrolab.lab.threads import usable_cores
from hydrolab.lab.worker.case import Job, Outcome, end_job, run_case
from hydrolab.lab.worker.inputs import difference, pack

LOST = "The Dask scheduler was lost. Finished cases are saved: run the sweep again to resume."
_CONNECT_S = 15


@dataclass(frozen=True)
class Pool:
    """How to start a case, from its values, its key and its folder, and how many at a time."""

    submit: Callable[[dict[str, Any], Key, str], Future[Outcome]]
    window: Callable[[], int]


@contextmanager
def local_pool(job: Job, jobs: int | None) -> Iterator[Pool]:
    """Threads are enough: each only waits for the process that runs its case."""
    count = jobs or usable_cores()

    def submit(given: dict[str, Any], _key: Key, folder: str) -> Future[Outcome]:
        return executor.submit(run_case, job, given, folder)

    with ThreadPoolExecutor(count) as executor:
        try:
            yield Pool(submit, lambda: 2 * count)
        finally:
            executor.shutdown(wait=False, cancel_futures=True)
            end_job(job.id)


def _connect(scheduler: Any, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask: pip install 'hydrolab[cluster]'") from None
    if isinstance(scheduler, Client):
        return scheduler
    if not scheduler:  # Dask would start a cluster of its own
        raise InputError("The scheduler's address is empty. It looks like tcp://127.0.0.1:8786.")
    for log in map(logging.getLogger, ("distributed", "distributed.client")):
        stack.callback(log.setLevel, log.level)
        log.setLevel(logging.CRITICAL)  # its tracebacks would bury our one line
    try:
        return stack.enter_context(Client(scheduler, timeout=_CONNECT_S, set_as_default=False))
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {scheduler}: {error}") from None


@contextmanager
def cluster_pool(job: Job, jobs: int | None, scheduler: Any, out: Path) -> Iterator[Pool]:
    """``scheduler`` is an address, or a Dask cluster or client, which is left open."""
    with ExitStack() as stack:
        client = _connect(scheduler, stack)
        for worker, answer in client.run(difference, job.software, on_error="return").items():
            if answer and not isinstance(answer, OSError):  # a worker may be lost at any time
                raise InputError(
                    f"Worker {worker} would not give the same results: {answer}. "
                    "Install the same hydrolab and libraries on every machine."
                )

        @lru_cache(maxsize=1)
        def threads(_period: float) -> int:
            with suppress(OSError):
                return sum(client.nthreads().values())
            return 0

        @lru_cache(maxsize=64)
        def send(parameter: str, named: str, content_hash: str) -> Any:
            # A task and not a scatter: the scheduler can then replace a copy that is lost.
            parcel = pack(parameter, named, content_hash, out)
            with warnings.catch_warnings(action="ignore", category=UserWarning):  # a "large graph"
                return client.submit(lambda same: same, parcel, pure=False)

        def submit(given: dict[str, Any], key: Key, folder: str) -> Future[Outcome]:
            values, hashes = key["parameters"], key["hashes"]["inputs"]
            paths = input_paths(values)
            parcels = [send(name, paths[name], hashes[name]) for name in hashes]
            # A default that names a file may have to point elsewhere too.
            names = [each.partition("[")[0] for each in hashes]
            given = given | {name: values[name] for name in names}
            return executor.submit(run_case, job, given, folder, *parcels)

        def window() -> int:
            if client.status != "running":
                raise ConnectionError(LOST)
            return jobs or max(2, 2 * threads(time.monotonic() // 5))

        if not threads(-1):
            print("The cluster has no workers yet. Waiting for one.", file=sys.stderr)
        executor = client.get_executor(pure=False)
        try:
            yield Pool(submit, window)
        finally:
            send.cache_clear()
            if client.status == "running":
                with suppress(OSError):
                    executor.shutdown(wait=False)
                    client.run(end_job, job.id, on_error="ignore")
