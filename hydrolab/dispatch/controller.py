"""The report's unit commitment module (section 3, Figures 3 and 4), one step at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hydrolab._checks import FloatArray, require_non_negative
from hydrolab.dispatch._duty import Duty
from hydrolab.dispatch.curves import FOOT_M
from hydrolab.dispatch.loading import best_loading
from hydrolab.dispatch.plant import MET_MW, TINY_MW, Plant, Status, met_within_mw
from hydrolab.dispatch.schedule import Schedule

STOPPED, GENERATING, CONDENSING = Status.STOPPED, Status.GENERATING, Status.CONDENSING
Modes = tuple[int, ...]
_BUFFERS = ("available", "generating", "condensing", "transition")
#: Why a unit may be changed, the most pressing first.
_REASONS = ("set-point", "reserve", "zone", "water")
_BLOCK = 256  # steps for which a choice of units is worked out at once
_SAME_FLOW = 1.0001  # a spare unit is stopped if the flow rises by no more than this factor
_SAME_MW = 0.001  # shortfalls are compared in steps of this, or of less in a small plant


@dataclass(frozen=True)
class ControllerSettings:
    """The controller's settings. The report prints only the half foot of head.

    Parameters
    ----------
    reserve_mw
        The spinning reserve to hold.
    margin_mw
        A unit is stopped only if the rest could still meet a set-point this much higher.
    least_saving
        A unit is started or stopped for the sake of water only if that saves this share of it.
    transition_s
        The time that an approved change takes, in seconds.
    head_deadband_m
        The selection sees a new head only when it has moved by more than this.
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


class _Pending(NamedTuple):
    """A change in the transition buffer. It has no time due until it is approved."""

    transition: Transition
    mode: int
    due_s: float | None = None


class _Outlook(NamedTuple):
    """What a choice of units would give at one step."""

    faults: list[float]  # how far it falls short of each of the aims that come before water
    flow_m3s: float
    headroom_mw: float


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
    to meet the set-point, to hold the spinning reserve, to leave a zone or to save water. A change
    that waits for the operator is withdrawn when the plant would be no worse without it. The plant
    enters the first step already committed.

    Parameters
    ----------
    plant, setpoint_mw, head_m, status, base_mw, step_s
        As in ``dispatch``, but a status may be ``AUTO``.
    settings
        The reserve to hold, and the margins against needless changes.
    approve
        The operator, who is asked about each change. True lets it go ahead, false refuses it for
        this step so that the next best is offered, and ``None`` leaves it waiting to be asked
        again. By default every change is approved.

    Returns
    -------
    ControllerRun
        The schedule, with a log of the changes and the capacity in each buffer.

    References
    ----------
    Bechtel and Fabbri (2014), section 3.

    Examples
    --------
    >>> from hydrolab.datasets.bechtel2014 import HEAD_M, yellowtail
    >>> run = run_controller(yellowtail(), [50, 110], HEAD_M)
    >>> [(change.action, change.reason) for change, outcome, step in run.log]
    [('start', 'set-point')]
    """
    duty = Duty.of(plant, setpoint_mw, head_m, status, base_mw, step_s)
    controller = _Controller(duty, settings or ControllerSettings(), approve or (lambda _: True))
    modes, waiting = np.empty_like(duty.status), np.zeros(duty.status.shape, bool)
    for t in range(len(modes)):
        controller.step(t)
        modes[t] = controller.modes
        waiting[t, list(controller.pending)] = True

    done = replace(duty, status=modes)
    buffer = np.select(
        [waiting, modes == STOPPED, done.wet, modes == CONDENSING],
        ["transition", "available", "generating", "condensing"],
        default="",
    )
    _, capacity_mw = duty.range_mw
    capability = {name: (capacity_mw * (buffer == name)).sum(axis=1) for name in _BUFFERS}
    schedule = done.schedule(*best_loading(done))
    return ControllerRun(schedule, tuple(controller.log), capability, buffer)


def _held(head_m: FloatArray, deadband_m: float) -> FloatArray:
    """The head as the selection sees it: renewed when it has moved by more than the deadband."""
    held = head_m.copy()
    for t in range(1, len(held)):
        if abs(held[t] - held[t - 1]) <= deadband_m:
            held[t] = held[t - 1]
    return held


def _action(old: int, new: int) -> str:
    if new == GENERATING:
        return "start" if old == STOPPED else "generate"
    return "stop" if new == STOPPED else "condense"


class _Controller:
    """The units' modes and the transition buffer, as they change from step to step."""

    def __init__(
        self, duty: Duty, settings: ControllerSettings, approve: Callable[[Transition], bool | None]
    ) -> None:
        self.duty, self.settings, self.approve = duty, settings, approve
        self.units = duty.plant.units
        self.draw_mw = max(unit.condensing_mw or 0.0 for unit in self.units) + TINY_MW
        # A base load is known to be within its unit's limits only at the true head.
        fixed = (duty.status == Status.BASE_LOADED).any(axis=1)
        held = _held(duty.head_m, settings.head_deadband_m)
        self.seen = replace(duty, head_m=np.where(fixed, duty.head_m, held))
        self.modes: list[int] = [STOPPED] * len(self.units)
        self.changed_s = [-np.inf] * len(self.units)
        self.pending: dict[int, _Pending] = {}
        self.log: list[tuple[Transition, str, int]] = []
        self.outlooks = lru_cache(maxsize=4096)(self._outlooks)

    def step(self, t: int) -> None:
        """Pre-process, then move the waiting changes on, then select new ones (Figure 4)."""
        self._take_given_modes(t)
        for i in list(self.pending):
            self._advance(i, t)
        tried: set[tuple[int, int]] = set()
        while change := min(self._changes(t, tried), default=None):
            _, i, mode, reason = change
            tried.add((i, mode))
            if t == 0:
                self.modes[i] = mode
                continue
            transition = Transition(t, self.units[i].name, _action(self.modes[i], mode), reason)
            self.pending[i] = _Pending(transition, mode)
            self._advance(i, t)

    def _take_given_modes(self, t: int) -> None:
        for i, given in enumerate(self.duty.status[t].tolist()):
            if given != Status.AUTO:
                self._set(i, given, t)
                if i in self.pending:
                    self._close(i, "withdrawn", t)
            elif self.modes[i] == Status.BASE_LOADED:  # handed back by the operator
                self.modes[i] = GENERATING
            elif self.modes[i] == Status.UNAVAILABLE:
                self.modes[i] = STOPPED

    def _close(self, i: int, outcome: str, t: int) -> None:
        self.log.append((self.pending.pop(i).transition, outcome, t))

    def _set(self, i: int, mode: int, t: int) -> None:
        at_rest = (STOPPED, Status.UNAVAILABLE)
        if t > 0 and (mode in at_rest) != (self.modes[i] in at_rest):
            self.changed_s[i] = t * self.duty.step_s
        self.modes[i] = mode

    def _advance(self, i: int, t: int) -> None:
        """Take a change in the transition buffer as far as the operator and the clock allow."""
        transition, mode, due_s = self.pending[i]
        now_s, outcome = t * self.duty.step_s, ""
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
        self.pending[i] = _Pending(transition, mode, due_s)
        if outcome:
            self._close(i, outcome, t)

    def _planned(self, unit: int = -1, mode: int = STOPPED) -> Modes:
        """The modes once the buffer has emptied, with one unit's replaced."""
        planned = {i: entry.mode for i, entry in self.pending.items()} | {unit: mode}
        return tuple(planned.get(i, now) for i, now in enumerate(self.modes))

    def _changes(self, t: int, tried: set[tuple[int, int]]) -> Iterator[tuple]:
        """The rank, unit, mode and reason of each single change that helps and is yet untried."""
        planned = self._planned()
        free = [i for i in np.flatnonzero(self.duty.auto[t]).tolist() if i not in self.pending]
        for i, mode in product(free, (STOPPED, GENERATING, CONDENSING)):
            is_open = (i, mode) not in tried and self._can_take(t, i, mode)
            if is_open and (reason := self._reason(t, planned, self._planned(i, mode))):
                yield self._rank(t, i, mode, reason), i, mode, reason

    def _can_take(self, t: int, i: int, mode: int) -> bool:
        """Whether a unit can change to this mode, within its least up and down times."""
        now = self.modes[i]
        hold_s = self.duty.least_times_s[i, int(now != STOPPED)]
        locked = t * self.duty.step_s - self.changed_s[i] < hold_s - 1e-6
        unable = mode == CONDENSING and self.units[i].condensing_mw is None
        return not (mode == now or unable or (locked and STOPPED in (now, mode)))

    def _rank(self, t: int, i: int, mode: int, reason: str) -> tuple:
        """The change of least rank is offered first."""
        now, priority = self.modes[i], self.units[i].priority
        leaving = mode == STOPPED or now == GENERATING
        after = self._outlook(t, self._planned(i, mode))
        return (
            _REASONS.index(reason),
            leaving and reason != "water",  # meet a need by adding a unit first
            now == STOPPED,  # a condenser is already spinning, so it is loaded before a start
            -priority if leaving else priority,
            after.faults,
            after.flow_m3s,
        )

    def _reason(self, t: int, old: Modes, new: Modes) -> str:
        """The first of the plant's aims in which ``new`` differs from ``old``, if it is better."""
        before, after = self._outlook(t, old), self._outlook(t, new)
        for aim, was, will_be in zip(_REASONS, before.faults, after.faults, strict=False):
            if will_be != was:
                return aim if will_be < was else ""
        margin = self.settings.margin_mw - TINY_MW if self.duty.setpoint_mw[t] > 0 else -np.inf
        if after.headroom_mw < min(margin, before.headroom_mw - self.draw_mw):
            return ""
        saves = after.flow_m3s < (1 - self.settings.least_saving) * before.flow_m3s
        stops_one = new.count(STOPPED) > old.count(STOPPED)
        spare = stops_one and after.flow_m3s <= before.flow_m3s * _SAME_FLOW
        return "water" if saves or spare else ""

    def _outlook(self, t: int, modes: Modes) -> _Outlook:
        *faults, flow_m3s, headroom_mw = self.outlooks(t // _BLOCK, modes)[t % _BLOCK].tolist()
        return _Outlook(faults, flow_m3s, headroom_mw)

    def _outlooks(self, block: int, modes: Modes) -> FloatArray:
        """The numbers of an ``_Outlook``, with a row for each step of a block."""
        part = self.seen.at(slice(block * _BLOCK, (block + 1) * _BLOCK)).running(modes)
        found = part.schedule(*best_loading(part))
        same_mw = _SAME_MW * met_within_mw(part.plant) / MET_MW
        miss = np.round(abs(found.shortfall_mw) / same_mw)
        short = np.round((self.settings.reserve_mw - found.spinning_reserve_mw).clip(0) / same_mw)
        _, capacity_mw = part.range_mw
        headroom_mw = (capacity_mw * part.wet).sum(axis=1) - part.wanted_mw
        return np.column_stack(
            [miss, short, found.in_zone.sum(axis=1), found.flow_m3s, headroom_mw]
        )
