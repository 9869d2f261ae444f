"""Clears all the periods of a gate in one auction."""

from dataclasses import replace
from itertools import count

import numpy as np

from agents.venues.base import Call, Cleared, Venue
from agents.venues.day_books import write_day
from networks.arrays import sum_by
from simulator.model import ClearedGate
from simulator.plant import RUNNING

_MOST_CUTS = 12


class DayVenue(Venue):
    couples_periods = True

    def clear(self, call: Call) -> Cleared:
        """A day's auction does not know stores' levels, so their bids are cut until they fit."""
        stores = self._system.assets.stores
        for turn in count():
            cleared = self._clear_at_once(call)
            wanted = cleared.position[:, stores]
            possible = self._plant.possible_sales(call.state.plant.level, wanted)
            if (fits := np.abs(wanted - possible) <= RUNNING).all():
                break
            most = np.full(cleared.position.shape, np.inf)
            most[:, stores] = np.where(fits, np.inf, np.abs(possible)) if turn < _MOST_CUTS else 0.0
            call = call._replace(bids=call.bids.up_to(most))
        return cleared

    def _clear_at_once(self, call: Call) -> Cleared:
        """One auction has one grid, so a meshed line that is out in any period is out in all."""
        bids, market, assets = call.bids, self._market, self._system.assets.count
        grid, auction = self._auction(call, slice(None))
        kept = ~self.grid.meshed | grid.meshed
        limits = [
            replace(each, capacity=each.capacity * kept, capacity_back=each.capacity_back * kept)
            for each in call.limits
        ]
        system = replace(self._system, grid=grid) if grid is not self._system.grid else self._system
        day, asset = write_day(bids, call.transfers, limits, system, market.rules, call.state)
        outcome = auction.clear_day(day)
        accepted = np.array([period.accepted for period in outcome.periods])
        position = sum_by(asset, day.books[0].side * accepted, assets)
        cleared = ClearedGate(market, grid, call.periods, day, outcome, asset)
        if bids.blocks is not None:
            position += sum_by(bids.blocks.asset, bids.blocks.quantity * outcome.blocks, assets)
            cleared = replace(cleared, block_asset=bids.blocks.asset)
        return Cleared([cleared], position)
