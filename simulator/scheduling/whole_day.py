"""Clears all the periods of a gate in one auction, as day-ahead market coupling does.

The auction sees block orders and ramp limits, but not the stores' state of charge. That is
enforced here, by cutting the stores' bids and clearing again.
"""

from dataclasses import replace

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.markets.bids import Bids
from simulator.markets.book import BUY, SELL
from simulator.markets.outcome import ClearedGate, Schedule
from simulator.scheduling.day_book import write_day
from simulator.scheduling.scheduler import Scheduler, Submission
from simulator.system.power_system import RUNNING

# After so many cuts, the stores are held to the nearest possible schedule. If the market does not
# take that in as many tries, they stand idle.
_MOST_CUTS = 12


class WholeDayScheduler(Scheduler):
    """The scheduler of a design that clears all the periods of a gate at once."""

    def clear(self, submission: Submission) -> Schedule:
        """Clear the gate, and again with stores' bids cut until their state of charge allows it."""
        state = submission.state
        storage = self._operating_limits.storage
        if not self._system.stores.ids:
            return self._clear_at_once(submission)
        lowest = state.corridor.lowest
        highest = state.corridor.highest
        for cuts in range(2 * _MOST_CUTS):
            schedule = self._clear_within(submission, lowest, highest)
            wanted = schedule.position[:, self._system.assets.stores]
            first = submission.periods.start
            possible = storage.possible_sales(state.plant.level, wanted, first, state.corridor)
            # A forced order that the market has turned down cannot be forced any harder.
            is_over = np.minimum(wanted, highest) > possible + RUNNING
            is_under = np.maximum(wanted, lowest) < possible - RUNNING
            if not (is_over.any() or is_under.any()):
                return schedule
            is_last_resort = cuts >= _MOST_CUTS
            highest = np.where(is_over | is_last_resort, possible, np.maximum(highest, possible))
            lowest = np.where(is_under | is_last_resort, possible, np.minimum(lowest, possible))
        return self._clear_within(submission, 0 * lowest, 0 * highest)

    def _clear_within(self, submission: Submission, lowest: Floats, highest: Floats) -> Schedule:
        """Clear with the stores' sales held between two limits, in MW as [period, store]."""
        rules = self._market.rules
        assets = self._system.assets
        bids = submission.bids
        steps = np.flatnonzero(assets.sells[bids.asset] & (bids.asset >= assets.stores.start))
        store = bids.asset[steps] - assets.stores.start
        ends = np.array([lowest[:, store], highest[:, store]]) * bids.side[steps]
        start = np.maximum(bids.start_mw[:, steps], ends.min(axis=0))
        end = np.minimum((bids.start_mw + bids.quantity)[:, steps], ends.max(axis=0))
        quantity = bids.quantity.copy()
        quantity[:, steps] = np.maximum(end - start, 0.0)
        parts = [replace(bids, quantity=quantity)]
        for side, price, forced in (
            (SELL, rules.price_floor, lowest),
            (BUY, self._system.stores.highest_bid(rules.price_cap), -highest),
        ):
            which = np.flatnonzero((forced > 0).any(axis=0))
            limit = (price + 0 * forced)[:, which]
            size = np.maximum(forced[:, which], 0.0)
            parts.append(Bids.single_steps(which + assets.stores.start, side, limit, size))
        return self._clear_at_once(submission._replace(bids=Bids.join(parts)))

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
