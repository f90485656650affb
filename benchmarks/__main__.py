"""``python -m benchmarks [NAME]...`` runs ``bench_NAME.py``, or all of them, on one thread."""

import importlib
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")
    found = [path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")]
    for name in sys.argv[1:] or sorted(found):
        print(name, flush=True)
        for measure in importlib.import_module(f"benchmarks.bench_{name}").run():
            print(measure, flush=True)
