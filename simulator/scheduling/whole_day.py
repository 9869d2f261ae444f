"""Clears all the periods of a gate in one auction, as day-ahead market coupling does.

The auction sees block orders and ramp limits, but not the stores' state of charge. That is
enforced here, by cutting the stores' bids and clearing again.
"""

from dataclasses import replace
from itertools import count

import numpy as np

from networks.arrays import sum_by
from simulator.markets.outcome import ClearedGate, Schedule
from simulator.scheduling.day_book import write_day
from simulator.scheduling.scheduler import Scheduler, Submission
from simulator.system.power_system import RUNNING

# If stores' schedules are still infeasible after so many cuts, all their bids are dropped.
_MOST_CUTS = 12


class WholeDayScheduler(Scheduler):
    """The scheduler of a design that clears all the periods of a gate at once."""

    def clear(self, submission: Submission) -> Schedule:
        """Clear the gate, and again with stores' bids cut until their state of charge allows it."""
        stores = self._system.assets.stores
        for cuts in count():
            schedule = self._clear_at_once(submission)
            wanted = schedule.position[:, stores]
            possible = self._operating_limits.possible_sales(submission.state.plant.level, wanted)
            fits = np.abs(wanted - possible) <= RUNNING
            if fits.all():
                break
            most = np.full(schedule.position.shape, np.inf)
            most[:, stores] = np.where(fits, np.inf, np.abs(possible)) if cuts < _MOST_CUTS else 0.0
            submission = submission._replace(bids=submission.bids.up_to(most))
        return schedule

    def _clear_at_once(self, submission: Submission) -> Schedule:
        """Run one auction. It has one grid, so a meshed line out in any period is out in all."""
        bids = submission.bids
        asset_count = self._system.assets.count
        grid, auction = self._auction(submission, slice(None))
        in_service = ~self.grid.meshed | grid.meshed
        limits = [
            replace(
                each,
                capacity=each.capacity * in_service,
                capacity_back=each.capacity_back * in_service,
            )
            for each in submission.limits
        ]
        system = replace(self._system, grid=grid) if grid is not self._system.grid else self._system
        day, asset = write_day(
            bids, submission.transfers, limits, system, self._market.rules, submission.state
        )
        outcome = auction.clear_day(day)
        accepted = np.array([period.accepted for period in outcome.periods])
        position = sum_by(asset, day.books[0].side * accepted, asset_count)
        cleared = ClearedGate(
            market=self._market,
            grid=grid,
            periods=submission.periods,
            day=day,
            outcome=outcome,
            asset=asset,
        )
        if bids.blocks is not None:
            block_output = bids.blocks.quantity * outcome.blocks
            position += sum_by(bids.blocks.asset, block_output, asset_count)
            cleared = replace(cleared, block_asset=bids.blocks.asset)
        return Schedule([cleared], position)
