"""Unit commitment: the variables and constraints of generating units.

This is the three-binary formulation, tightened as in Knueven, Ostrowski and Watson, "On
Mixed-Integer Programming Formulations for the Unit Commitment Problem" (2020).

Variables, for each period and unit:

    on, start, stop   1 if it runs, if this is its first period on, and if its first period off
    segment[k]        the MW of each step of its curve above its minimum stable output
    warm[lag]         1 if a start follows a stop by so many periods

    output = minimum × on + above,   where above = Σ segment[k]

Cost: hours × (no-load cost and the curve up to the minimum) × on + hours × Σ price × segment, and
the coldest start's cost × start, less what a warm start saves.

A unit for which commitment does not matter is always on, with a minimum of 0. Availability wins
over all other limits: a derated unit's minimum falls with it, and a full outage stops it.
"""

from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, Ints
from simulator.operation.algebra import NONE, ONE, Term, TimeModel, earlier, in_first_period
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon
from simulator.system.power_system import RUNNING, TICKOVER

# The most periods of a start-up or shut-down trajectory that tighten a capacity row.
_LONGEST_TRAJECTORY = 8


class ForcedPath(NamedTuple):
    """The least that the units must do, from their initial state on, as [period, unit].

    `is_on` marks where they cannot be off, and `output` is the MW that they cannot shed.
    `excess_fall` is the MW by which a fall in availability makes them exceed their ramp limit.
    """

    is_on: Bools
    output: Floats
    excess_fall: Floats


def minimum_output(horizon: Horizon) -> Floats:
    """The least MW of a unit that is on, [period, unit]."""
    stated = np.maximum(horizon.system.units.min_output, TICKOVER) * horizon.is_committable
    return np.minimum(stated, horizon.available)


def _has_limits(horizon: Horizon) -> bool:
    """Whether any unit has more than its capacity to keep to."""
    units = horizon.system.units
    return bool(horizon.is_committable.any() or np.isfinite([units.ramp_up, units.ramp_down]).any())


def forced_path(horizon: Horizon) -> ForcedPath:
    """Follow each unit as it ramps down and stops as early as it may, unless it must run."""
    units = horizon.system.units
    minimum = minimum_output(horizon)
    ramp_down = units.ramp_down * horizon.hours
    most_at_stop = units.most_at_stop(horizon.hours)
    output = np.nan_to_num(horizon.initial.plant.output) * horizon.is_scheduled
    hours = horizon.initial.plant.hours_in_state
    hours = np.where(np.isnan(horizon.initial.plant.output), np.inf, hours)
    path = ForcedPath(np.zeros(minimum.shape, bool), np.zeros(minimum.shape), 0 * minimum)
    if not _has_limits(horizon):
        return path
    for row, available in enumerate(horizon.available):
        was_on = output > RUNNING
        must_run = (units.must_run > 0) & horizon.is_scheduled
        stays = (hours < units.min_up - 1e-9) | (output > most_at_stop + RUNNING) | must_run
        starts = must_run & (hours >= units.min_down - 1e-9)
        is_on = np.where(was_on, stays, starts) & (available > RUNNING)
        unshed = np.maximum(output - ramp_down, 0.0)
        output = np.minimum(np.maximum(unshed, minimum[row]), available) * is_on
        hours = np.where(is_on == was_on, hours, 0.0) + horizon.hours
        path.is_on[row] = is_on
        path.output[row] = output
        path.excess_fall[row] = np.maximum(unshed - available, 0.0)
    return path


class UnitRows:
    """Adds the units to a model. `curves` are their flat curves, which cover the `forced` path.

    `on`, `start` and `stop` [period, unit] and `segment` [period, unit, step] number columns.
    """

    def __init__(
        self, model: TimeModel, horizon: Horizon, curves: Curves, forced: ForcedPath, kept: Bools
    ) -> None:
        """`kept` [unit] marks those whose segments get columns even while they have no MW."""
        units = horizon.system.units
        self._model = model
        self._horizon = horizon
        self._ids = units.ids
        self._committable = horizon.is_committable
        self.minimum = minimum_output(horizon)
        self._is_up = horizon.available > RUNNING
        self._up_periods = _in_periods(units.min_up, horizon)
        self._down_periods = _in_periods(units.min_down, horizon)
        self._is_known = ~np.isnan(horizon.initial.plant.output)
        self._was_on = horizon.initial.plant.output > RUNNING
        self._width = curves.quantity - curves.filled_to(self.minimum)
        self._ends = curves.ends
        self._add_switches(curves, forced)
        self.segment = model.variables(
            "output",
            self._ids,
            self._width,
            horizon.hours * curves.price,
            where=(self._width > 0).any(axis=0) | kept[:, None],
        )
        if not _has_limits(horizon) and not horizon.has_reserve:
            return
        self._set_switch_limits(forced)
        self._add_minimum_times()
        self._add_warm_starts()
        self._add_segment_limits()

    @property
    def output(self) -> tuple[Term, Term]:
        """The terms whose sum is a unit's output, in MW."""
        return (self.on, self.minimum), (self.segment, 1.0)

    def add_capacity_and_ramps(self, up: Ints, down: Ints) -> None:
        """Limit output together with reserve, whose columns are [period, unit, offer]."""
        if not _has_limits(self._horizon) and not self._horizon.has_reserve:
            return
        holds_up = np.asarray((up >= 0).any(axis=(0, 2)))
        holds_down = (down >= 0).any(axis=(0, 2))
        self._add_capacity(up, holds_up)
        self._add_ramps(up, down)
        # Downward reserve comes from output that is neither the minimum nor must-run.
        is_flexible = self._ends > self._horizon.must_run[..., None] + RUNNING
        self._model.constraints(
            "footroom", self._ids, (self.segment, 1.0 * is_flexible), (down, -1.0),
            lower=0.0, where=holds_down,
        )  # fmt: skip

    def _add_switches(self, curves: Curves, forced: ForcedPath) -> None:
        """Add the three binaries, of which only `on` need be integer.

            on[t] − on[t−1] = start[t] − stop[t]

        A unit whose earlier output is unknown enters the first period as it likes.
        """
        model = self._model
        horizon = self._horizon
        units = horizon.system.units
        which = self._committable
        elapsed = np.arange(horizon.periods)[:, None] * horizon.hours
        is_resting = horizon.initial.plant.hours_in_state + elapsed < units.min_down - 1e-9
        if not which.any():
            self.on = np.full(self.minimum.shape, ONE)
            self.start = self.stop = np.full(self.minimum.shape, NONE)
            return
        may_run = self._is_up & (curves.total >= self.minimum - RUNNING)
        may_run &= ~(is_resting & self._is_known & ~self._was_on)
        at_minimum = horizon.hours * (curves.area(self.minimum) + horizon.no_load_cost)
        on = model.variables(
            "on", self._ids, may_run | forced.is_on, at_minimum,
            lower=forced.is_on, where=which, integer=True,
        )  # fmt: skip
        may_switch = (elapsed > 0) | self._is_known
        coldest = horizon.start_cost[:, -1]
        self.on = np.where(which, on, ONE)
        self.start = model.variables("start", self._ids, may_switch, coldest, where=which)
        self.stop = model.variables("stop", self._ids, may_switch, where=which)
        slack = np.where(may_switch, 0.0, 1.0)
        model.constraints(
            "switch", self._ids,
            (on, 1.0), (earlier(on), -1.0), (self.start, -1.0), (self.stop, 1.0),
            in_first_period(horizon.periods, -1.0 * self._was_on),
            lower=0.0, upper=slack, where=which,
        )  # fmt: skip

    def _set_switch_limits(self, forced: ForcedPath) -> None:
        """Find the limits on a start, a stop and a ramp in each period, in MW.

        `_at_stop[t]` is the most output in period t if the unit stops in the next.
        """
        horizon = self._horizon
        units = horizon.system.units
        available = horizon.available
        initial = np.nan_to_num(horizon.initial.plant.output)
        self._available_before = np.vstack([initial, available[:-1]])
        self._minimum_before = np.vstack([np.minimum(initial, self.minimum[0]), self.minimum[:-1]])
        self._at_start = np.clip(units.most_at_start(horizon.hours), self.minimum, available)
        at_stop = np.clip(units.most_at_stop(horizon.hours), self.minimum, available)
        fails_next = np.vstack([~self._is_up[1:], np.ones(len(initial), bool)])
        self._at_stop = np.where(fails_next, available, at_stop)
        largest = np.maximum(units.capacity, initial)
        ramp_up = np.minimum(units.ramp_up * horizon.hours, largest)
        ramp_down = np.minimum(units.ramp_down * horizon.hours, largest)
        self._ramp_up = np.maximum(ramp_up, self.minimum - self._minimum_before)
        fall = self._available_before - available
        gives_way = ~self._is_up | (not horizon.foresees_derating)
        self._ramp_down = np.maximum(ramp_down + forced.excess_fall, fall * gives_way)
        self._ramps_up = ramp_up < largest
        self._ramps_down = (ramp_down < largest) & horizon.is_scheduled

    def _add_minimum_times(self) -> None:
        """Keep a unit on after a start, and off after a stop (Rajan and Takriti's inequalities).

            Σ start[t − min_up + 1 … t] ≤ on[t];   Σ stop[t − min_down + 1 … t] ≤ 1 − on[t]

        An outage ends a run, so starts before it do not count.
        """
        period = np.arange(self._horizon.periods)[:, None]
        since_outage = period - np.maximum.accumulate(np.where(self._is_up, -1, period), axis=0)
        up_window = np.maximum(np.minimum(self._up_periods, since_outage), 1)
        starts = _window(self.start, up_window)
        stops = _window(self.stop, np.broadcast_to(self._down_periods, up_window.shape))
        which = self._committable
        self._model.constraints("min_up", self._ids, starts, (self.on, -1.0), upper=0, where=which)
        self._model.constraints("min_down", self._ids, stops, (self.on, 1.0), upper=1, where=which)

    def _add_warm_starts(self) -> None:
        """Match starts with earlier stops, which refunds what a warmer start saves.

            Σ warm[t, lag] + first[t] ≤ start[t];   Σ warm[t + lag, lag] ≤ stop[t];   Σ first ≤ 1

        `first` matches a start with the stop before the horizon.
        """
        horizon = self._horizon
        model = self._model
        cold_hours = horizon.system.units.cold_hours
        rises = np.diff(horizon.start_cost, axis=1) * self._committable[:, None]
        if not rises.any():
            return

        def saving(hours_off: Floats) -> Floats:
            return np.asarray(((hours_off[..., None] < cold_hours - 1e-9) * rises).sum(axis=-1))

        lags = np.arange(1, max(horizon.periods, 2))
        by_lag = saving(lags[:, None] * horizon.hours + 0 * rises[:, 0]).T
        is_useful = (by_lag > 0) & (lags >= self._down_periods[:, None])
        lags = lags[: 1 + np.flatnonzero(is_useful.any(axis=0)).max(initial=0)]
        is_within = np.arange(horizon.periods)[:, None, None] >= lags
        warm = model.variables(
            "warm", self._ids, is_within, -by_lag[:, : len(lags)], where=is_useful[:, : len(lags)]
        )
        elapsed = np.arange(horizon.periods)[:, None] * horizon.hours
        was_off = self._is_known & ~self._was_on
        saved = saving(horizon.initial.plant.hours_in_state + elapsed) * was_off
        which = np.asarray(rises.any(axis=1))
        first = model.variables("warm_first", self._ids, saved > 0, -saved, where=which)
        by_stop = np.dstack([earlier(warm[..., n], -lag) for n, lag in enumerate(lags.tolist())])
        model.constraints(
            "warm_start", self._ids, (warm, 1.0), (first, 1.0), (self.start, -1.0),
            upper=0.0, where=which,
        )  # fmt: skip
        rows = model.constraints(
            "warm_stop", self._ids, (by_stop, 1.0), (self.stop, -1.0), upper=0.0, where=which
        )
        # No start can follow a stop in the last period, so that row is free to count `first`.
        last = np.broadcast_to(rows[-1], first.shape)
        model.enter(last, (first, 1.0))
        model.enter(rows[-1], (self.stop[-1], 1.0), (np.full(len(which), ONE), -1.0))

    def _add_segment_limits(self) -> None:
        """Open each segment only as far as the unit is on, and its first or last period allows.

        segment[k] ≤ width[k] × on − (its MW above the start-up limit) × start
                                   − (its MW above the shut-down limit) × stop[t+1]
        """
        over_start = np.clip(self._ends - self._at_start[..., None], 0.0, self._width)
        over_stop = np.clip(self._ends - self._at_stop[..., None], 0.0, self._width)
        self._add_upper_limits(
            "segment",
            [(self.segment, 1.0), (self.on[..., None], -self._width)],
            over_start,
            over_stop,
            (self.segment[0] >= 0) & self._committable[:, None],
        )

    def _add_upper_limits(
        self, name: str, terms: list[Term], over_start: Floats, over_stop: Floats, where: Bools
    ) -> list[Ints]:
        """Add Σ terms + over_start × start[t] + over_stop × stop[t+1] ≤ 0, and return the rows.

        A unit that may run for a single period must not lose both amounts at once. It gets two
        rows, each with one of them and with what the other exceeds it by (Gentile and others).
        """
        trailing = (1,) * (where.ndim - 1)
        start = self.start.reshape(self.start.shape + trailing)
        stop = earlier(self.stop, -1).reshape(start.shape)
        is_brief = (self._up_periods == 1).reshape((-1, *trailing))
        both = np.minimum(over_start, over_stop) * is_brief
        has_both = is_brief & (over_start > 0).any(axis=0) & (over_stop > 0).any(axis=0)
        return [
            self._model.constraints(
                f"{name}_{end}", self._ids, *terms, (start, at_start), (stop, at_stop),
                upper=0.0, where=needed,
            )
            for end, at_start, at_stop, needed in (
                ("limit", over_start, over_stop - both, where),
                ("stop_limit", over_start - both, over_stop, where & has_both),
            )
        ]  # fmt: skip

    def _add_capacity(self, up: Ints, holds_up: Bools) -> None:
        """Fit output and upward reserve under the capacity, and under a start's trajectory.

            above + up ≤ (available − minimum) × on − (available − start-up limit) × start
                         − (available − shut-down limit) × stop[t+1]
                         − Σ (available − start-up limit − i × ramp_up) × start[t−i]

        A second row does the same for output before a stop (Pan and Guan's inequalities).
        """
        available = self._horizon.available
        is_steady = self._committable & (np.ptp(available, axis=0) == 0)
        room = (self.on, self.minimum - available)
        over_start = available - self._at_start
        over_stop = available - self._at_stop
        is_slow = is_steady & (self._up_periods > 2)
        starts_slowly = is_slow & (over_start[0] > self._ramp_up[0])
        stops_slowly = is_slow & (over_stop[0] > self._ramp_down[-1])
        terms: list[Term] = [(self.segment, 1.0), room]
        rows, _ = self._add_upper_limits(
            "capacity", [*terms, (up, 1.0)], over_start, over_stop, holds_up | starts_slowly
        )
        before_stop, _ = self._add_upper_limits(
            "trajectory", terms, over_start, over_stop, stops_slowly
        )
        for lag in range(1, min(_LONGEST_TRAJECTORY, self._up_periods.max() - 1)):
            is_same_run = is_steady & (lag <= self._up_periods - 2)
            rising = np.maximum(over_start - lag * self._ramp_up[-1], 0.0) * is_same_run
            falling = np.maximum(over_stop - lag * self._ramp_down[-1], 0.0) * is_same_run
            self._model.enter(rows, (earlier(self.start, lag), rising))
            self._model.enter(before_stop, (earlier(self.stop, -1 - lag), falling))

    def _add_ramps(self, up: Ints, down: Ints) -> None:
        """Limit the change of output, with the reserve that may have to follow it.

            above[t] + up[t] − above[t−1] ≤ ramp_up × (on[t] − start[t])
                                            + (start-up limit − minimum) × start[t]
            above[t−1] − above[t] + down[t] ≤ ramp_down × (on[t] − start[t])
                                              + (shut-down limit − minimum) × stop[t]

        Where derating moves the minimum, the ramp limits allow for that.
        """
        periods = self._horizon.periods
        initial = np.nan_to_num(self._horizon.initial.plant.output) - self._minimum_before[0]
        previous = earlier(self.segment)
        shift = self.minimum - self._minimum_before
        rise = self._ramp_up - shift
        fall = self._ramp_down + shift
        at_stop = np.vstack([initial, (self._at_stop - self.minimum)[:-1]])
        upper = np.zeros(rise.shape)
        upper[0, ~self._is_known] = np.inf
        self._model.constraints(
            "ramp_up", self._ids,
            (self.segment, 1.0), (up, 1.0), (previous, -1.0), in_first_period(periods, -initial),
            (self.on, -rise), (self.start, rise - (self._at_start - self.minimum)),
            upper=upper, where=self._ramps_up,
        )  # fmt: skip
        # A bound on the first period's stop is in the forced path, which keeps the matrix steady.
        at_stop[0] = self._horizon.system.units.capacity
        self._model.constraints(
            "ramp_down", self._ids,
            (previous, 1.0), in_first_period(periods, initial), (self.segment, -1.0), (down, 1.0),
            (self.on, -fall), (self.start, fall), (self.stop, -at_stop),
            upper=upper, where=self._ramps_down,
        )  # fmt: skip


def _in_periods(hours: Floats, horizon: Horizon) -> Ints:
    """A minimum time in whole periods: at least 1, and no more than matter within the horizon."""
    periods = np.ceil(hours / horizon.hours - 1e-9)
    return np.clip(periods, 1, horizon.periods + 1).astype(np.intp)


def _window(columns: Ints, length: Ints) -> Term:
    """The sum of a family over each period and those before it, `length` [period, unit] in all."""
    lags = np.arange(min(length.max(initial=1), len(columns)))
    period = np.arange(len(columns))[:, None, None] - lags
    recent = np.take_along_axis(columns[..., None], np.maximum(period, 0), axis=0)
    return np.where((period >= 0) & (lags < length[..., None]), recent, NONE), 1.0
