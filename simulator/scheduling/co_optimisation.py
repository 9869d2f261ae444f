"""Clears energy together with reserve markets, on the operation model.

The gate's bids become a horizon of `simulator.operation`, whose solution is the schedule. Its
prices are the duals of the energy and reserve balances, so a unit's reserve price covers the profit
that it forgoes on energy. In the zonal design each period is a horizon of its own, which begins
where the one before ends. `central` extends this to all periods at once.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from networks import Limits
from networks.arrays import Floats
from simulator.errors import SolveError
from simulator.markets.bids import Bids
from simulator.markets.book import SELL, DayBook
from simulator.markets.market import Market, market_grid
from simulator.markets.outcome import ClearedGate, DayOutcome, JointRecord, Outcome, Schedule
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon, ReserveProduct
from simulator.operation.optimiser import Dispatch, Optimiser, Prices, Task
from simulator.scheduling.period_book import BookWriter
from simulator.scheduling.scheduler import Scheduler, Submission
from simulator.scheduling.unit_commitment import (
    horizon_as_bid,
    shunning_price_limits,
    with_stores_as_bid,
)
from simulator.system.operating_limits import OperatingLimits
from simulator.system.positions import InitialConditions
from simulator.system.power_system import PowerSystem


class CoOptimisingScheduler(Scheduler):
    """The zonal design's scheduler where reserve markets are cleared with its energy."""

    def __init__(
        self, market: Market, system: PowerSystem, operating_limits: OperatingLimits
    ) -> None:
        super().__init__(market, system, operating_limits)
        self._optimiser = Optimiser(market.rules.solver)

    def clear(self, submission: Submission) -> Schedule:
        """Clear the periods in time order. A `SolveError` is given the row in which it arose."""
        horizon = self._gate_horizon(submission)
        initial = horizon.initial
        storage = self._operating_limits.storage
        parts = []
        for row in range(horizon.periods):
            period = horizon.excerpt(slice(row, row + 1), initial)
            corridor = submission.state.corridor.at(row)
            _, highest = storage.sales_range(initial.plant.level, initial.plant.period, corridor)
            try:
                parts.append(self._clear_period(with_stores_as_bid(period, highest)))
            except SolveError as error:
                error.period = row
                raise
            plant = self._operating_limits.after(initial.plant, parts[-1].position)
            initial = InitialConditions(plant, parts[-1].flows[0])
        dispatch = Dispatch.join(parts)
        assert dispatch.prices is not None
        return self._schedule(submission, horizon, dispatch, dispatch.prices)

    def _clear_period(self, horizon: Horizon) -> Dispatch:
        """As in any zonal auction, load is shed and the floor reached only as a last resort."""
        dispatch = self._optimiser.solve(horizon, Task(0.0, prices=True))
        assert dispatch.prices is not None
        prices = dispatch.prices.energy
        is_within = (prices > horizon.price_floor) & (prices < horizon.price_cap)
        if is_within.all() or not horizon.is_committable.any():
            return dispatch
        is_on = self._optimiser.solve(shunning_price_limits(horizon), Task(0.0)).is_on
        return self._optimiser.solve(horizon, Task(0.0, prices=True, commitment=is_on))

    def _gate_horizon(self, submission: Submission) -> Horizon:
        """The gate's own periods, with the offers of energy and of reserve."""
        system = self._system
        horizon = horizon_as_bid(submission)
        must_run = horizon.must_run
        if (duties := submission.state.duties) is not None:
            must_run = np.maximum(must_run, duties.least - duties.down)
        span = slice(submission.periods.start, submission.periods.stop)
        reserves = tuple(
            ReserveProduct(
                market,
                system.required(market.requirement, span),
                Curves.of_bids(bids, system.assets)[:, system.assets.plant],
            )
            for market, bids in submission.reserves
        )
        must_run = np.minimum(must_run, submission.state.available)
        return replace(horizon, must_run=must_run, reserves=reserves)

    def _schedule(
        self, submission: Submission, horizon: Horizon, dispatch: Dispatch, prices: Prices
    ) -> Schedule:
        """Turn the solution for the gate's own `horizon` into the markets' schedules."""
        rows = slice(horizon.periods)
        position = dispatch.position[rows]
        reserves = tuple(
            self._reserve_schedule(submission, number, dispatch, prices.reserve[number][rows])
            for number in range(len(submission.reserves))
        )
        bids = self._with_unoffered_output(submission.bids, horizon.curves, position)
        stretches = list(self._stretches(submission, bids, position, dispatch, prices.energy))
        units = self._system.assets.units
        record = JointRecord(
            bids=bids,
            position=position,
            prices=prices.energy[rows],
            reserves=tuple(
                (*each, own) for each, own in zip(submission.reserves, reserves, strict=True)
            ),
            available=horizon.available - horizon.held_up[:, units],
            must_run=horizon.must_run + horizon.held_down[:, units],
            holds_earlier_reserve=(horizon.held_up + horizon.held_down)[:, units] > 0,
            initial_output=horizon.initial.plant.output,
            initial_hours=horizon.initial.plant.hours_in_state,
        )
        return Schedule(stretches, position, record)

    def _with_unoffered_output(self, bids: Bids, curves: Curves, position: Floats) -> Bids:
        """Add an order at the floor for output that a unit's limits force beyond its offers."""
        units = np.arange(self._system.assets.count)[self._system.assets.units]
        offered = curves.total[:, units]
        extra = position[:, units] - offered
        which = np.flatnonzero((extra > 1e-7).any(axis=0))
        floor = np.full((len(extra), len(which)), self._market.rules.price_floor)
        forced = Bids.single_steps(which, SELL, floor, np.maximum(extra[:, which], 0.0))
        return Bids.join([bids, replace(forced, start_mw=offered[:, which])])

    def _stretches(
        self,
        submission: Submission,
        bids: Bids,
        position: Floats,
        dispatch: Dispatch,
        prices: Floats,
    ) -> Iterator[ClearedGate]:
        """Show the schedule as cleared books, in runs of periods that have the same grid."""
        writer = BookWriter(bids, self.zone)
        outcomes = _outcomes(bids, position, dispatch.flows, prices)
        transfers = submission.transfers
        link_bids = [transfers.in_period(n) if transfers else None for n in range(len(position))]
        flows = submission.state.flows
        gap = dispatch.gap / submission.state.period_hours
        for grid, alike in groupby(
            range(len(position)), lambda n: self._grid_in(submission, slice(n, n + 1))
        ):
            rows = list(alike)
            span = slice(rows[0], rows[-1] + 1)
            day = DayBook(
                books=[writer.book(n, None, link_bids[n]) for n in rows],
                limits=submission.limits[span],
                ramp=grid.ramp * submission.state.period_hours,
                initial_flow=flows,
            )
            yield ClearedGate(
                market=self._market,
                grid=grid,
                periods=submission.periods[span],
                day=day,
                outcome=DayOutcome(outcomes[span], joint_gap=gap * (rows[0] == 0)),
                asset=bids.asset,
            )
            flows = dispatch.flows[rows[-1]]

    def _reserve_schedule(
        self, submission: Submission, number: int, dispatch: Dispatch, prices: Floats
    ) -> Schedule:
        """Show one reserve market's awards as its own cleared books."""
        market, bids = submission.reserves[number]
        assets = self._system.assets
        count = len(prices)
        position = np.zeros((count, assets.count))
        position[:, assets.plant] = dispatch.awards[number][:count]
        position[:, assets.tso : assets.tso + prices.shape[1]] = -dispatch.bought[number][:count]
        grid = market_grid(market, self._system.grid)
        sign = 1.0 if market.requirement.direction == "up" else -1.0
        flows = sign * dispatch.reserve_flows[number][:, : len(grid.links)]
        writer = BookWriter(bids, assets.zone * market.has_zones)
        no_links = [Limits(np.zeros(0), np.zeros(0))] * count
        day = DayBook(
            books=[writer.book(row, None, None) for row in range(count)],
            limits=submission.limits if market.has_zones else no_links,
            ramp=grid.ramp,
            initial_flow=grid.initial_flow,
        )
        cleared = ClearedGate(
            market=market,
            grid=grid,
            periods=submission.periods,
            day=day,
            outcome=DayOutcome(_outcomes(bids, position, flows, prices)),
            asset=bids.asset,
        )
        return Schedule([cleared], position)


def _outcomes(bids: Bids, position: Floats, flows: Floats, prices: Floats) -> Sequence[Outcome]:
    """Each period's outcome, with the positions spread over the orders in merit order."""
    accepted = bids.filled_by(position)
    welfare = -(accepted * bids.side * bids.price).sum(axis=1)
    return [
        Outcome(accepted=accepted[row], flows=flows[row], prices=prices[row], welfare=welfare[row])
        for row in range(len(position))
    ]
