"""The transmission system operator (TSO): transfer capacities and reserve procurement.

The TSO owns every link that has no other owner, so the ledger pays it their congestion rent.
"""

from dataclasses import replace

import numpy as np

from agents.participant import Participant
from networks import Limits
from networks.arrays import Floats, sum_by
from networks.limits import FlowBasedConstraints
from simulator.information.open_gate import OpenGate
from simulator.markets.bids import Bids
from simulator.markets.book import BUY
from simulator.markets.market import unlimited_links
from simulator.model import MarketModel
from simulator.system.power_system import TSO

_NO_LINKS = Limits(np.zeros(0), np.zeros(0))


class SystemOperator(Participant):
    """The TSO, which tells each market the grid's limits and buys the reserve requirement."""

    def __init__(self, model: MarketModel) -> None:
        super().__init__(model, TSO)
        system = model.system
        self._unlimited = {m.name: unlimited_links(m, system.grid) for m in model.markets}
        wanted = sum(sum(market.requirement.quantity) for market in model.markets)
        self._more_than_can_flow = 2 * system.most_output + wanted + 1

    def bid(self, open_gate: OpenGate) -> Bids | None:
        """Bid for the reserve requirement (MW) along its demand curve, in reserve markets only."""
        market = open_gate.gate.market
        system = self.model.system
        if market.product.trades_energy:
            return None
        quantity = system.required(market.requirement, open_gate.gate.span)
        asset = system.assets.requirement.start + np.arange(quantity.shape[1])
        steps = []
        before = 0.0
        for share, price in market.demand_curve:
            step = Bids.single_steps(asset, BUY, np.full(quantity.shape, price), share * quantity)
            steps.append(replace(step, start_mw=before * quantity))
            before += share
        return Bids.join(steps)

    def limits(self, open_gate: OpenGate) -> list[Limits]:
        """The grid's limits in each period, as far as the market heeds them and they are known."""
        gate = open_gate.gate
        schedule = self.model.system.limits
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
        """The available transfer capacity in MW, as [forward or backward, period, link].

            capacity = limit × share in service − flow if the reserve bought so far were activated

        What reserve may need is kept from all markets until real time. A reserve market gets only
        what the scheduled flows leave, and nothing on merchant links.
        """
        gate = open_gate.gate
        day = open_gate.day
        system = self.model.system
        limits = system.limits
        capacity = np.stack([limits.capacity[gate.span], limits.capacity_back[gate.span]])
        if open_gate.known.link_share is not None:
            capacity *= open_gate.known.link_share
        if not gate.market.product.is_real_time:
            for flows, _ in day.reserve_transfers.values():
                capacity -= np.maximum([flows[gate.rows], -flows[gate.rows]], 0.0)
        if not gate.market.product.trades_energy:
            scheduled = day.flows[gate.rows]
            capacity = (capacity - [scheduled, -scheduled]) * ~system.grid.merchant
            if gate.market.requirement.direction == "down":
                # Downward reserve for a neighbour takes its surplus, so the flow is the other way.
                capacity = capacity[::-1]
        unlimited = self._unlimited[gate.market.name]
        return np.where(unlimited, self._more_than_can_flow, np.maximum(capacity, 0.0))

    def _monitored_lines(self, open_gate: OpenGate, row: int) -> FlowBasedConstraints | None:
        """The flow-based constraints in one period of the gate, if the market heeds any.

            PTDF · net injections ≤ remaining available margin

        Until real time, the margin is the limit less the loading that activated reserve would add.
        In a reserve market it is also net of the schedule's loading.
        """
        gate = open_gate.gate
        day = open_gate.day
        system = self.model.system
        lines = system.limits[gate.periods[row]].constraints
        if lines is None or gate.market.view != "physical":
            return None
        if gate.market.product.is_real_time:
            return lines
        day_row = gate.rows.start + row
        for_reserve = sum(
            np.maximum(lines.factors @ injections[day_row], 0)
            for _, injections in day.reserve_transfers.values()
        )
        margin = lines.limit - for_reserve
        if gate.market.product.trades_energy:
            return replace(lines, limit=margin)
        standing = sum_by(system.assets.zone, day.position[day_row], len(system.grid.zones))
        sign = -1.0 if gate.market.requirement.direction == "down" else 1.0
        margin = np.maximum(margin - lines.factors @ standing, 0.0)
        return FlowBasedConstraints(lines.ids, sign * lines.factors, margin)
