"""The step that some times keep to, through jitter and the changes of their clock."""

import numpy as np
import pandas as pd

from hydrolab.records._tables.dates import DAY, HOUR, SECOND, Times

_SEASON = 90 * DAY  # the least time between two changes of a clock


def usual_step(times: Times) -> int | None:
    """The commonest distance between sorted, distinct times, allowing for jitter."""
    steps = np.diff(times)
    if not len(steps):
        return None
    lengths, counts = np.unique(steps, return_counts=True)
    if counts.max() > 0.5 * len(steps):
        commonest = int(lengths[counts.argmax()])
        if 3000 <= commonest < SECOND:  # 30 a second, stamped to the millisecond, is 33, 33, 34
            return round(steps[np.abs(steps - commonest) <= 1000].mean())
        return commonest
    middle = np.sort(steps)[(len(steps) - 1) // 2]
    mean = steps[np.abs(steps - middle) < 0.5 * middle].mean()
    for size in (DAY, HOUR, 60 * SECOND, SECOND, SECOND // 100, 1000):
        if abs(round(mean / size) * size - mean) < 0.02 * mean:
            return round(mean / size) * size
    return round(mean)


def changing_steps(times: Times, fewest: int = 4) -> Times | None:
    """The step that each of some sorted times begins, if they keep to one step and then another.

    A step must come ``fewest`` times running. Any other long interval is a gap.
    """
    steps = np.diff(times)
    if not len(steps) or steps.max() < 1.5 * steps.min():
        return None
    run_lengths = np.diff(np.flatnonzero(np.diff(steps, prepend=-1)), append=len(steps))
    in_run = np.repeat(run_lengths >= fewest, run_lengths)
    if in_run.mean() < 0.9 or steps[in_run].max() < 1.5 * steps[in_run].min():
        return None
    own = pd.Series(steps).where(in_run).ffill().bfill().to_numpy(np.int64)
    return np.append(np.minimum(own, steps), own[-1])


def without_clock_changes(times: Times, index: pd.Index) -> Times:
    """Sorted, distinct times of an index, as they would be had its clock never changed.

    Rows that keep to the same times of day, 3 hours or more apart, have a step that is an hour off
    at each change. The times themselves show it, so it is found in stamps saved as UTC too.
    """
    if not isinstance(index, pd.DatetimeIndex) or len(times) < 2 or np.diff(times).min() < 2 * HOUR:
        return times
    within_day = (4 * HOUR, 3 * HOUR) if index.tz and len(times) > 2 else ()  # 6, 8 and 12 too
    for size in (DAY, *within_day):
        shifts = (times - times[0] + HOUR) % size - HOUR
        changes = times[1:][np.diff(shifts) != 0]
        if set(shifts) in ({0}, {0, HOUR}, {0, -HOUR}) and (np.diff(changes) > _SEASON).all():
            return times - shifts
    return times


def steady_step(times: Times, clock: pd.Index) -> int | None:
    """The usual step of sorted, distinct times, had their clock never changed."""
    return usual_step(without_clock_changes(times, clock))


def moved(times: Times, old: Times, new: Times) -> Times:
    """Times, each moved as far as the last of some ``old`` ones before it is to its ``new`` one."""
    return times + (new - old)[np.maximum(np.searchsorted(old, times, side="right") - 1, 0)]
