"""Running several notebooks at a time. Each has a kernel of its own, so threads are enough."""

import os
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import TypeVar

from tqdm import tqdm

T = TypeVar("T")

#: Parallel runs would otherwise each start a full pool of threads.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)


def usable_cores() -> int:
    """Cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def side_by_side(
    work: Callable[[str], T],
    names: Iterable[str],
    stop: threading.Event,
    jobs: int | None,
    progress_unit: str | None,
) -> dict[str, T]:
    """``work`` for each name, started in order. An error or Ctrl-C sets ``stop`` and is raised."""
    with ThreadPoolExecutor(jobs or usable_cores()) as pool:
        futures = {name: pool.submit(work, name) for name in dict.fromkeys(names)}
        try:
            finished, unit = as_completed(futures.values()), progress_unit or ""
            for future in tqdm(finished, total=len(futures), unit=unit, disable=not unit):
                future.result()
        except BaseException:
            stop.set()
            pool.shutdown(cancel_futures=True)
            raise
    return {name: future.result() for name, future in futures.items()}
