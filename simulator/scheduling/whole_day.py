"""Clears all the periods of a gate in one auction."""

from dataclasses import replace
from itertools import count

import numpy as np

from networks.arrays import sum_by
from simulator.markets.outcome import ClearedGate, Schedule
from simulator.scheduling.day_book import write_day
from simulator.scheduling.scheduler import Scheduler, Submission
from simulator.system.operating_limits import RUNNING

_MOST_CUTS = 12


class WholeDayScheduler(Scheduler):
    def clear(self, submission: Submission) -> Schedule:
        """A day's auction does not know stores' levels, so their bids are cut until they fit."""
        stores = self._system.assets.stores
        for turn in count():
            cleared = self._clear_at_once(submission)
            wanted = cleared.position[:, stores]
            possible = self._operating_limits.possible_sales(submission.state.plant.level, wanted)
            if (fits := np.abs(wanted - possible) <= RUNNING).all():
                break
            most = np.full(cleared.position.shape, np.inf)
            most[:, stores] = np.where(fits, np.inf, np.abs(possible)) if turn < _MOST_CUTS else 0.0
            submission = submission._replace(bids=submission.bids.up_to(most))
        return cleared

    def _clear_at_once(self, submission: Submission) -> Schedule:
        """One auction has one grid, so a meshed line that is out in any period is out in all."""
        bids, market, assets = submission.bids, self._market, self._system.assets.count
        grid, auction = self._auction(submission, slice(None))
        kept = ~self.grid.meshed | grid.meshed
        limits = [
            replace(each, capacity=each.capacity * kept, capacity_back=each.capacity_back * kept)
            for each in submission.limits
        ]
        system = replace(self._system, grid=grid) if grid is not self._system.grid else self._system
        day, asset = write_day(
            bids, submission.transfers, limits, system, market.rules, submission.state
        )
        outcome = auction.clear_day(day)
        accepted = np.array([period.accepted for period in outcome.periods])
        position = sum_by(asset, day.books[0].side * accepted, assets)
        cleared = ClearedGate(market, grid, submission.periods, day, outcome, asset)
        if bids.blocks is not None:
            position += sum_by(bids.blocks.asset, bids.blocks.quantity * outcome.blocks, assets)
            cleared = replace(cleared, block_asset=bids.blocks.asset)
        return Schedule([cleared], position)
