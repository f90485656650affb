"""The report's unit commitment module (section 3, Figures 3 and 4), one step at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_non_negative
from hydrolab.dispatch.curves import FOOT_M
from hydrolab.dispatch.loading import best_loading
from hydrolab.dispatch.plant import TINY_MW, Plant, Status
from hydrolab.dispatch.schedule import Duty, Schedule

STOPPED, GENERATING, CONDENSING = Status.STOPPED, Status.GENERATING, Status.CONDENSING
Modes = tuple[int, ...]
_BLOCK = 256  # steps for which a choice of units is worked out at once


@dataclass(frozen=True)
class ControllerSettings:
    """The controller's settings. The report prints only the half foot of head.

    A unit is stopped only if the rest could still meet a set-point ``margin_mw`` higher, and one is
    started or stopped for the sake of water only if that saves ``least_saving`` of the flow. An
    approved change takes ``transition_s``.
    """

    reserve_mw: float = 0.0
    margin_mw: float = 5.0
    least_saving: float = 0.01
    transition_s: float = 0.0
    head_deadband_m: float = 0.5 * FOOT_M

    def __post_init__(self) -> None:
        require_non_negative(self, *self.__dataclass_fields__)


@dataclass(frozen=True)
class Transition:
    """A change that waits in the transition buffer, tagged with the step that selected it.

    ``action`` is ``start``, ``stop``, ``condense`` or ``generate``.
    """

    step: int
    unit: str
    action: str
    reason: str


@dataclass(frozen=True, eq=False)
class ControllerRun:
    """What the controller did. ``log`` has each transition, its outcome and the outcome's step."""

    schedule: Schedule
    log: tuple[tuple[Transition, str, int], ...]
    capability_mw: dict[str, FloatArray]  # Figure 3: the capacity in each buffer
    _buffer: np.ndarray

    def buffers(self, step: int) -> dict[str, list[str]]:
        """The units in each buffer at the end of a step."""
        names = np.array(self.schedule.plant.names)
        return {name: names[self._buffer[step] == name].tolist() for name in _BUFFERS}


_BUFFERS = ("available", "generating", "condensing", "transition")


class _Outlook(NamedTuple):
    """What a choice of units would give at one step."""

    miss_mw: float
    zones: int
    flow_m3s: float
    headroom_mw: float
    reserve_mw: float


def run_controller(
    plant: Plant,
    setpoint_mw: ArrayLike,
    head_m: ArrayLike,
    status: ArrayLike = Status.AUTO,
    *,
    settings: ControllerSettings | None = None,
    approve: Callable[[Transition], bool | None] | None = None,
    base_mw: ArrayLike | None = None,
    step_s: float = 600.0,
) -> ControllerRun:
    """Commit units as the set-points arrive, and ``dispatch`` those that are generating.

    Units whose status is ``AUTO`` are changed one by one, in order of priority and then of water,
    to meet the set-point, to hold the spinning reserve, to leave a zone or to save water. The
    operator is asked through ``approve``: true lets the change go ahead, false refuses it for this
    step so that the next best is offered, and ``None`` leaves it waiting to be asked again. A
    waiting change is withdrawn when the plant would be no worse without it. The plant enters the
    first step already committed.
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s)
    controller = _Controller(duty, settings or ControllerSettings(), approve or (lambda _: True))
    modes, waiting = map(np.array, zip(*map(controller.step, range(len(duty.status))), strict=True))
    done = replace(duty, status=modes.astype(np.int64))
    in_mode = [waiting, modes == STOPPED, done.wet, modes == CONDENSING]
    buffer = np.select(in_mode, ["transition", *_BUFFERS[:3]], "")
    capability = {name: (duty.range_mw[1] * (buffer == name)).sum(axis=1) for name in _BUFFERS}
    return ControllerRun(
        done.schedule(*best_loading(done)), tuple(controller.log), capability, buffer
    )


def _held(head_m: FloatArray, deadband_m: float) -> FloatArray:
    """The head as the selection sees it: renewed when it has moved by more than the deadband."""
    held = head_m.copy()
    for t in range(1, len(held)):
        if abs(held[t] - held[t - 1]) <= deadband_m:
            held[t] = held[t - 1]
    return held


class _Controller:
    def __init__(
        self, duty: Duty, settings: ControllerSettings, approve: Callable[[Transition], bool | None]
    ) -> None:
        self.duty, self.settings, self.approve, self.units = (
            duty,
            settings,
            approve,
            duty.plant.units,
        )
        # A base load is known to be within its unit's limits only at the true head.
        fixed = (duty.status == Status.BASE_LOADED).any(axis=1)
        held = _held(duty.head_m, settings.head_deadband_m)
        self.seen = replace(duty, head_m=np.where(fixed, duty.head_m, held))
        self.modes: list[int] = [STOPPED] * len(self.units)
        self.changed_s = [-np.inf] * len(self.units)
        self.pending: dict[int, tuple[Transition, int, float | None]] = {}  # its mode, when due
        self.log: list[tuple[Transition, str, int]] = []
        self.outlooks = lru_cache(maxsize=4096)(self._outlooks)

    def step(self, t: int) -> tuple[Modes, list[bool]]:
        """Pre-process, then select and make transitions. Returns the modes, and who is waiting."""
        for i, given in enumerate(self.duty.status[t].tolist()):
            if given != Status.AUTO:
                self._set(i, given, t)
                if i in self.pending:
                    self.log.append((self.pending.pop(i)[0], "withdrawn", t))
            elif self.modes[i] > CONDENSING:  # handed back by the operator
                self.modes[i] = GENERATING if self.modes[i] == Status.BASE_LOADED else STOPPED
        for i in list(self.pending):
            self._advance(i, t)
        tried: set[tuple[int, int]] = set()
        while change := min(self._changes(t, tried), default=None):
            _, i, mode, reason = change
            tried.add((i, mode))
            if t == 0:
                self.modes[i] = mode
                continue
            action = ("stop", "generate" if self.modes[i] else "start", "condense")[mode]
            self.pending[i] = (Transition(t, self.units[i].name, action, reason), mode, None)
            self._advance(i, t)
        return tuple(self.modes), [i in self.pending for i in range(len(self.units))]

    def _set(self, i: int, mode: int, t: int) -> None:
        at_rest = (STOPPED, Status.UNAVAILABLE)
        if t > 0 and (mode in at_rest) != (self.modes[i] in at_rest):
            self.changed_s[i] = t * self.duty.step_s
        self.modes[i] = mode

    def _advance(self, i: int, t: int) -> None:
        """Take a change in the transition buffer as far as the operator and the clock allow."""
        (transition, mode, due_s), now_s = self.pending[i], t * self.duty.step_s
        outcome = ""
        if due_s is None:
            without = self._planned(i, self.modes[i])
            if transition.step < t and not self._reason(t, without, self._planned(i, mode)):
                outcome = "withdrawn"
            elif answer := self.approve(transition):
                due_s = now_s + self.settings.transition_s
            elif answer is not None:
                outcome = "refused"
        if due_s is not None and due_s <= now_s:
            self._set(i, mode, t)
            outcome = "done"
        self.pending[i] = (transition, mode, due_s)
        if outcome:
            self.log.append((self.pending.pop(i)[0], outcome, t))

    def _planned(self, unit: int = -1, mode: int = STOPPED) -> Modes:
        """The modes once the buffer has emptied, with one unit's replaced."""
        planned = {i: entry[1] for i, entry in self.pending.items()} | {unit: mode}
        return tuple(planned.get(i, now) for i, now in enumerate(self.modes))

    def _changes(
        self, t: int, tried: set[tuple[int, int]]
    ) -> Iterator[tuple[tuple, int, int, str]]:
        """Each single change that helps, after its rank."""
        planned = self._planned()
        for i, (unit, now) in enumerate(zip(self.units, self.modes, strict=True)):
            if self.duty.status[t, i] != Status.AUTO or i in self.pending:
                continue
            hold_s = unit.min_down_s if now == STOPPED else unit.min_up_s
            locked = t * self.duty.step_s - self.changed_s[i] < hold_s - 1e-6
            for mode in (STOPPED, GENERATING, CONDENSING)[: 2 + (unit.condensing_mw is not None)]:
                if mode == now or (i, mode) in tried or (locked and STOPPED in (now, mode)):
                    continue
                new = self._planned(i, mode)
                if reason := self._reason(t, planned, new):
                    after = self._outlook(t, new)
                    leaving = mode == STOPPED or now == GENERATING
                    order = -unit.priority if leaving else unit.priority
                    # A condenser is already spinning, so it is loaded before another is started.
                    rank = (now == STOPPED, order, *self._faults(after), after.flow_m3s)
                    last = leaving and reason != "water"  # meet a need by adding a unit first
                    yield (_REASONS.index(reason), last, *rank), i, mode, reason

    def _faults(self, outlook: _Outlook) -> tuple[float, float, int]:
        short = max(self.settings.reserve_mw - outlook.reserve_mw, 0.0)
        return round(outlook.miss_mw, 3), round(short, 3), outlook.zones

    def _reason(self, t: int, old: Modes, new: Modes) -> str:
        """The first of the plant's aims in which ``new`` differs from ``old``, if it is better."""
        before, after = self._outlook(t, old), self._outlook(t, new)
        for reason, was, will in zip(_REASONS, *map(self._faults, (before, after)), strict=False):
            if will != was:
                return reason if will < was else ""
        margin = self.settings.margin_mw - TINY_MW if self.duty.setpoint_mw[t] > 0 else -np.inf
        if after.headroom_mw < min(margin, before.headroom_mw - self._draw_mw):
            return ""
        saves = after.flow_m3s < (1 - self.settings.least_saving) * before.flow_m3s
        spare = (
            new.count(STOPPED) > old.count(STOPPED) and after.flow_m3s <= before.flow_m3s * 1.0001
        )
        return "water" if saves or spare else ""

    @property
    def _draw_mw(self) -> float:
        return max(unit.condensing_mw or 0.0 for unit in self.units) + TINY_MW

    def _outlook(self, t: int, modes: Modes) -> _Outlook:
        return _Outlook(*self.outlooks(t // _BLOCK, modes)[t % _BLOCK].tolist())

    def _outlooks(self, block: int, modes: Modes) -> FloatArray:
        part = self.seen.at(slice(block * _BLOCK, (block + 1) * _BLOCK))
        part = replace(part, status=np.where(part.status == Status.AUTO, modes, part.status))
        found = part.schedule(*best_loading(part))
        headroom = (part.range_mw[1] * part.wet).sum(axis=1) - part.wanted_mw
        columns = (abs(found.shortfall_mw), found.in_zone.sum(axis=1), found.flow_m3s, headroom)
        return np.column_stack([*columns, found.spinning_reserve_mw])


_REASONS = ("set-point", "reserve", "zone", "water")
