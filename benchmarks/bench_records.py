"""Reading BPA's 5-minute files: against a tuned ``pandas.read_csv``, and at ten times the rows."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import Measure, best_seconds, peak_mb
from hydrolab.records import read_series

STAMP = "%m/%d/%y %H:%M"
SERIES = ["WIND BASEPOINT", "WIND", "LOAD", "HYDRO", "THERMAL", "NET INTERCHANGE"]


def write(path: Path, years: int) -> Path:
    """Seeded values in BPA's form, on Pacific clock time."""
    times = pd.date_range("2011", periods=years * 365 * 288, freq="5min", tz="America/Los_Angeles")
    walk = np.random.default_rng(0).normal(0, 0.02, (len(times), len(SERIES))).cumsum(axis=0)
    headers = [f"TOTAL {name} IN BPA CONTROL AREA (MW)" for name in SERIES]
    frame = pd.DataFrame((5000 + 4000 * np.sin(walk)).astype(int), times.tz_localize(None), headers)
    frame.to_csv(path, index_label="Date/Time", date_format=STAMP)
    return path


def tuned(path: Path) -> pd.DataFrame:
    """With the types and the date format known beforehand."""
    frame = pd.read_csv(path, index_col=0, dtype={0: object} | dict.fromkeys(range(1, 7), float))
    return frame.set_axis(pd.to_datetime(frame.index, format=STAMP, cache=False))


def run() -> list[Measure]:
    with tempfile.TemporaryDirectory() as folder:
        year, decade = (write(Path(folder, f"{years}.csv"), years) for years in (1, 10))
        small, large = (partial(read_series, path, "*") for path in (year, decade))
        assert np.array_equal(small().frame, tuned(year))
        seconds = best_seconds(small)
        against_pandas = seconds / best_seconds(partial(tuned, year))
        time, memory = best_seconds(large, 2) / seconds, peak_mb(large) / peak_mb(small)
    return [
        Measure(
            "A year of BPA data read and cleaned, over read_csv", against_pandas, "x", at_most=3
        ),
        Measure("Ten times the rows: time", time, "x", at_most=12),
        Measure("Ten times the rows: memory", memory, "x", at_most=12),
    ]
