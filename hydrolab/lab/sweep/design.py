"""Which cases a sweep runs. Cases are generated when they are needed, and never held as a list."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from hydrolab._errors import InputError
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.parameters import Parameter
from hydrolab.lab.sweep.case_table import read_cases
from hydrolab.lab.sweep.sampling import Sample

MAX_CASES = 100_000

Case = dict[str, Any]


@dataclass(frozen=True)
class Design:
    """Every combination of one entry from each axis, on top of the fixed values.

    ``kind`` is ``grid``, ``cases``, ``one_at_a_time``, ``sobol`` or ``morris``. ``factors`` are
    the parameters that it varies, apart from the seed that ``seeds`` sets.
    """

    kind: str
    factors: list[str]
    fixed: Case
    axes: list[list[Case]] = field(repr=False)
    seeded: bool
    logarithmic: list[str]
    sample: Sample | None

    def __len__(self) -> int:
        return math.prod(map(len, self.axes))

    def __iter__(self) -> Iterator[Case]:
        for parts in itertools.product(*self.axes):
            yield self.fixed | {name: value for part in parts for name, value in part.items()}


@dataclass(frozen=True)
class _Range:
    """``count`` is 0 where a sample fills the range."""

    low: float
    high: float
    count: int
    log: bool
    whole: bool

    def at(self, share: float) -> float:
        """The value at a share of the way. Twelve digits, so that 0.1 + 0.2 is 0.3."""
        if self.log:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low * (1 - share) + self.high * share
            value *= abs(value) > 1e-14 * abs(self.high - self.low)
        return self.low if share == 0 else self.high if share == 1 else float(f"{value:.12g}") + 0

    def sampled(self, share: float) -> float:
        """As ``at``, with each whole number equally likely where the parameter takes only those."""
        if self.whole and not self.log:
            return min(self.high, self.low + math.floor(share * (self.high - self.low + 1)))
        return round(self.at(share)) if self.whole else self.at(share)


def _whole(name: str, value: Any, least: int) -> int:
    return Parameter(name, None, "int", False, f"in [{least}, inf)").check(value)


def _range(notebook: Notebook, name: str, spec: Any, sampled: bool) -> _Range:
    parts = _values(name, spec)
    log = parts[-1] == "log"
    if len(parts) - log != (2 if sampled else 3):
        form = "low and high, as the sample sets the count" if sampled else "low, high and a count"
        example = "0.6:0.9" if sampled else "0.6:0.9:7"
        raise InputError(f"The range of {name} takes {form}, such as {name}={example}.")
    low, high = (notebook.check({name: end})[name] for end in parts[:2])
    if not all(type(end) in (int, float) for end in (low, high)):
        raise InputError(f"A range needs numbers, and {name} is not one. List its values instead.")
    if low == high or (sampled and low > high):
        raise InputError(f"The range of {name} must run from low to high, not {low} to {high}.")
    if log and min(low, high) <= 0:
        raise InputError(f"The logarithmic range of {name} must stay above 0.")
    count = 0 if sampled else _whole(f"{name}'s count", parts[2], 2)
    return _Range(low, high, count, log, notebook.parameter(name).kind == "int")


def _values(name: str, values: Any) -> list[Any]:
    if isinstance(values, str | bytes | Mapping | set) or not isinstance(values, Iterable):
        raise InputError(f"{name} needs a list of values, not {values!r}.")
    listed = list(itertools.islice(values, MAX_CASES + 1))
    if not listed:
        raise InputError(f"{name} has no values.")
    if len(listed) > MAX_CASES:
        raise InputError(f"{name} has too many values: a sweep takes {MAX_CASES:,} cases at most.")
    return listed


def _rows(notebook: Notebook, cases: Any) -> list[Case]:
    if isinstance(cases, str | os.PathLike):
        return read_cases(notebook, cases)
    if hasattr(cases, "columns"):  # a DataFrame, in which a missing value means the default
        cases = [row.dropna().to_dict() for _, row in cases.astype(object).iterrows()]
    rows = []
    for number, row in enumerate(_values("cases", cases), 1):
        if not isinstance(row, Mapping):
            raise InputError(f"Case {number} must map names to values, and is {row!r}.")
        try:
            rows.append(notebook.check(row))
        except InputError as error:
            raise InputError(f"Case {number}: {error}") from None
    return rows


def _require_count(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"This design has {count:,} cases, and a sweep takes {MAX_CASES:,} at most. "
            "Use fewer values, or a Sobol or Morris sample."
        )


def make_design(
    notebook: Notebook,
    *,
    parameters: Mapping[str, Any] | None = None,
    grid: Mapping[str, Iterable[Any]] | None = None,
    ranges: Mapping[str, Sequence[Any]] | None = None,
    cases: Any = None,
    seeds: int | Iterable[int] | None = None,
    one_at_a_time: bool = False,
    sobol: int | None = None,
    morris: int | None = None,
    sample_seed: int = 1,
) -> Design:
    """Check every value of every case. The arguments are those of ``sweep``."""
    fixed = notebook.check(parameters or {})
    methods = {name: n for name, n in (("sobol", sobol), ("morris", morris)) if n is not None}
    listed = {name: _values(name, values) for name, values in (grid or {}).items()}
    spans = {name: _range(notebook, name, s, bool(methods)) for name, s in (ranges or {}).items()}
    rows = [] if cases is None else _rows(notebook, cases)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    factors = [*columns, *listed, *spans]
    varied = factors + ["seed"] * (seeds is not None)
    for name in varied:
        # A fixed value may fill the table's blanks, or be the base that factors move away from.
        based = name in columns or (one_at_a_time and name in factors)
        if varied.count(name) > 1 or (name in fixed and not based):
            raise InputError(f"Parameter {name} is set twice. Fix it or vary it, in one place.")
        if name in fixed and rows and all(name in row for row in rows):
            raise InputError(f"Parameter {name} is set twice: every case has its own value.")
    if not varied and not rows:
        raise InputError("Nothing to vary. Give a grid, a range, a table of cases or seeds.")
    if seeds is not None and "seed" not in notebook.parameters:
        raise InputError(f"Seeds go to a parameter named seed, and {notebook.name} has none.")
    if isinstance(seeds, Iterable) and not isinstance(seeds, str):
        seeds = _values("seeds", seeds)
    elif seeds is not None:
        _require_count(_whole("seeds", seeds, 1))
        seeds = list(range(_whole("seeds", seeds, 1)))
    repeats, sample = len(seeds or [0]), None

    if methods:
        if len(methods) > 1 or listed or rows or one_at_a_time or len(spans) < 2:
            raise InputError(
                "A sample is either Sobol or Morris, and takes two or more ranges. "
                "It combines with seeds and fixed values only."
            )
        ((kind, size),) = methods.items()
        seed = _whole("sample_seed", sample_seed, 1)
        sample = Sample(kind, tuple(spans), _whole(kind, size, 2), seed)
        _require_count(sample.count * repeats)
        axes = [
            [
                notebook.check({n: spans[n].sampled(x) for n, x in zip(spans, point, strict=True)})
                for point in sample.points().tolist()
            ]
        ]
    else:
        sizes = [*map(len, listed.values()), *(span.count for span in spans.values())]
        combined = 1 + sum(sizes) if one_at_a_time else math.prod(sizes)
        _require_count(combined * (len(rows) or 1) * repeats)
        for name, span in spans.items():
            listed[name] = [span.at(i / (span.count - 1)) for i in range(span.count)]
        axes = [[notebook.check({name: v}) for v in values] for name, values in listed.items()]
        kind = "one_at_a_time" if one_at_a_time else "cases" if rows else "grid"
        if one_at_a_time:
            if rows or not axes:
                raise InputError("One at a time needs grids or ranges, and no table of cases.")
            base = {name: fixed.get(name, notebook.parameter(name).default) for name in listed}
            moves = [move for axis in axes for move in axis if base | move != base]
            axes = [[{}, *moves]]
        elif rows:
            axes.insert(0, rows)
    if seeds:
        axes.append([notebook.check({"seed": seed}) for seed in seeds])
    logarithmic = [name for name, span in spans.items() if span.log]
    return Design(kind, factors, fixed, axes, bool(seeds), logarithmic, sample)
