"""Which cases a sweep runs. Cases are generated when they are needed, and never held as a list."""

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from hydrolab._errors import InputError
from hydrolab._toml import within
from hydrolab.lab.catalog import Notebook
from hydrolab.lab.parameters import Parameter
from hydrolab.lab.sweep.case_table import read_cases
from hydrolab.lab.sweep.sampling import Sample

MAX_CASES = 100_000

Case = dict[str, Any]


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

    def levels(self) -> list[float]:
        """Its ``count`` values, ends included."""
        _require_count(self.count)
        return [self.at(step / (self.count - 1)) for step in range(self.count)]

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
        with within(f"Case {number}"):
            rows.append(notebook.check(row))
    return rows


def _require_count(count: int) -> None:
    if count > MAX_CASES:
        raise InputError(
            f"This design has {count:,} cases, and a sweep takes {MAX_CASES:,} at most. "
            "Use fewer values, or a Sobol or Morris sample."
        )


def _require_set_once(varied: list[str], fixed: Case, may_be_fixed: list[str]) -> None:
    for name in varied:
        if varied.count(name) > 1 or (name in fixed and name not in may_be_fixed):
            raise InputError(f"Parameter {name} is set twice. Fix it or vary it, in one place.")


def _sample_axis(notebook: Notebook, sample: Sample, spans: Mapping[str, _Range]) -> list[Case]:
    """A case for each point of the sample, which lies in the unit cube."""
    _require_count(sample.count)
    points = (zip(spans, point, strict=True) for point in sample.points().tolist())
    return [notebook.check({name: spans[name].sampled(x) for name, x in each}) for each in points]


def _moves_from_base(notebook: Notebook, fixed: Case, axes: list[list[Case]]) -> list[Case]:
    """The base case, which changes nothing, and then each value that differs from its own."""
    moves: list[Case] = [{}]
    for move in itertools.chain(*axes):
        ((name, value),) = move.items()
        if value != fixed.get(name, notebook.parameter(name).default):
            moves.append(move)
    return moves


def _seed_axis(notebook: Notebook, seeds: int | Iterable[int]) -> list[Case]:
    """``seeds`` lists them, or says how many there are."""
    if "seed" not in notebook.parameters:
        raise InputError(f"Seeds go to a parameter named seed, and {notebook.name} has none.")
    if isinstance(seeds, str) or not isinstance(seeds, Iterable):
        count = _whole("seeds", seeds, 1)
        _require_count(count)
        seeds = range(count)
    return [notebook.check({"seed": seed}) for seed in _values("seeds", seeds)]


class Design:
    """Every combination of one entry from each of the ``axes``, on top of the ``fixed`` values.

    Making one checks every value of every case. The arguments are those of ``sweep``. ``kind`` is
    ``grid``, ``cases``, ``one_at_a_time``, ``sobol`` or ``morris``. The ``factors`` are the
    parameters that it varies, and ``varied`` has the seed as well if ``seeds`` sets it.
    """

    def __init__(
        self,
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
    ) -> None:
        self.fixed = notebook.check(parameters or {})
        sampled = sobol is not None or morris is not None
        rows = [] if cases is None else _rows(notebook, cases)
        listed = {name: _values(name, values) for name, values in (grid or {}).items()}
        spans = {name: _range(notebook, name, s, sampled) for name, s in (ranges or {}).items()}
        columns = list(dict.fromkeys(name for row in rows for name in row))
        self.factors = [*columns, *listed, *spans]
        self.varied = self.factors if seeds is None else [*self.factors, "seed"]
        self.logarithmic = [name for name, span in spans.items() if span.log]
        if not self.varied and not rows:
            raise InputError("Nothing to vary. Give a grid, a range, a table of cases or seeds.")

        # A fixed value may fill the table's blanks, or be the base that the factors move away from.
        with_blanks = [name for name in columns if any(name not in row for row in rows)]
        _require_set_once(self.varied, self.fixed, self.factors if one_at_a_time else with_blanks)

        self.sample = None
        levels = {} if sampled else listed | {name: span.levels() for name, span in spans.items()}
        axes = [[notebook.check({name: each}) for each in levels[name]] for name in levels]
        if sampled:
            if listed or rows or one_at_a_time or len(spans) < 2 or None not in (sobol, morris):
                raise InputError(
                    "A sample is either Sobol or Morris, and takes two or more ranges. "
                    "It combines with seeds and fixed values only."
                )
            self.kind, size = ("morris", morris) if sobol is None else ("sobol", sobol)
            seed = _whole("sample_seed", sample_seed, 1)
            self.sample = Sample(self.kind, tuple(spans), _whole(self.kind, size, 2), seed)
            self.axes = [_sample_axis(notebook, self.sample, spans)]
        elif one_at_a_time:
            if rows or not axes:
                raise InputError("One at a time needs grids or ranges, and no table of cases.")
            self.kind, self.axes = "one_at_a_time", [_moves_from_base(notebook, self.fixed, axes)]
        else:
            self.kind, self.axes = ("cases", [rows, *axes]) if rows else ("grid", axes)
        if seeds is not None:
            self.axes.append(_seed_axis(notebook, seeds))
        _require_count(math.prod(map(len, self.axes)))  # it may be more than len() can return

    def __len__(self) -> int:
        return math.prod(map(len, self.axes))

    def __iter__(self) -> Iterator[Case]:
        for parts in itertools.product(*self.axes):
            yield self.fixed | {name: value for part in parts for name, value in part.items()}
