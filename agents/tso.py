"""The transmission system operator: it gives the grid's limits and buys reserve.

It owns every link that has no other owner, so the ledger pays it their congestion rent.
"""

from dataclasses import replace

import numpy as np

from agents.participant import Participant
from networks import Limits
from networks.arrays import Floats, sum_by
from networks.limits import Constraints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY
from simulator.markets.market import unlimited_links
from simulator.model import MarketModel
from simulator.system.power_system import TSO

_NO_LINKS = Limits(np.zeros(0), np.zeros(0))


class SystemOperator(Participant):
    def __init__(self, model: MarketModel) -> None:
        super().__init__(model, TSO)
        system = model.system
        self._unlimited = {m.name: unlimited_links(m, system.grid) for m in model.markets}
        wanted = sum(sum(market.requirement.quantity) for market in model.markets)
        self._more_than_can_flow = 2 * system.most_output + wanted + 1

    def bid(self, open_gate: OpenGate) -> Bids | None:
        market, system = open_gate.gate.market, self.model.system
        if market.product.trades_energy:
            return None
        quantity = system.required(market.requirement, open_gate.gate.span)
        asset = system.assets.requirement.start + np.arange(quantity.shape[1])
        price = np.full(quantity.shape, market.rules.price_cap)
        return Bids.single_steps(asset, BUY, price, quantity)

    def limits(self, open_gate: OpenGate) -> list[Limits]:
        """The limits in each period, as far as the market heeds them and they are known."""
        gate, schedule = open_gate.gate, self.model.system.limits
        market = gate.market
        if not market.has_zones:
            return [_NO_LINKS] * len(gate.periods)
        is_plain = market.product.trades_energy and market.view == "physical"
        if is_plain and open_gate.known.link_share is None and not open_gate.day.reserve_transfers:
            return [schedule[period] for period in gate.periods]
        forward, back = self._capacities(open_gate)
        return [
            Limits(forward[row], back[row], self._monitored_lines(open_gate, row))
            for row in range(len(gate.periods))
        ]

    def _capacities(self, open_gate: OpenGate) -> Floats:
        """Room that reserve may need is kept from all markets until real time."""
        gate, day, system = open_gate.gate, open_gate.day, self.model.system
        room = np.stack([system.limits.capacity[gate.span], system.limits.capacity_back[gate.span]])
        if open_gate.known.link_share is not None:
            room *= open_gate.known.link_share
        if not gate.market.product.is_real_time:
            for flows, _ in day.reserve_transfers.values():
                room -= np.maximum([flows[gate.rows], -flows[gate.rows]], 0.0)
        if not gate.market.product.trades_energy:
            room = (room - [day.flows[gate.rows], -day.flows[gate.rows]]) * ~system.grid.merchant
            # Downward reserve for a neighbour takes its surplus, so the flow is the other way.
            room = room[::-1] if gate.market.requirement.direction == "down" else room
        unlimited = self._unlimited[gate.market.name]
        return np.where(unlimited, self._more_than_can_flow, np.maximum(room, 0.0))

    def _monitored_lines(self, open_gate: OpenGate, row: int) -> Constraints | None:
        gate, day, system = open_gate.gate, open_gate.day, self.model.system
        lines, row = system.limits[gate.periods[row]].constraints, gate.rows.start + row
        if lines is None or gate.market.view != "physical":
            return None
        if gate.market.product.is_real_time:
            return lines
        held = (
            np.maximum(lines.factors @ net[row], 0) for _, net in day.reserve_transfers.values()
        )
        room = lines.limit - sum(held)
        if gate.market.product.trades_energy:
            return replace(lines, limit=room)
        standing = sum_by(system.assets.zone, day.position[row], len(system.grid.zones))
        sign = -1.0 if gate.market.requirement.direction == "down" else 1.0
        room = np.maximum(room - lines.factors @ standing, 0.0)
        return Constraints(lines.ids, sign * lines.factors, room)
