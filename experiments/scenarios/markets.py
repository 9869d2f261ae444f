"""Builds a scenario's markets from their keys, checking them against the system and each other."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from experiments.reading.document import Document
from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import Problems, quoted
from experiments.scenarios.market_keys import ScenarioMarket
from simulator.markets.market import Market, Requirement, in_closing_order
from simulator.markets.products import PRODUCTS
from simulator.markets.rules import Rules
from simulator.system.power_system import PowerSystem

_BALANCING = "balancing"


def with_balancing(markets: Mapping[str, ScenarioMarket]) -> dict[str, ScenarioMarket]:
    """Surprises must be met in real time, so a scenario that has some gets a balancing market."""
    if any(PRODUCTS[keys.product].is_real_time for keys in markets.values()):
        return dict(markets)
    first = next(keys for keys in markets.values() if PRODUCTS[keys.product].sets_schedule)
    limits = {"price_floor": first.price_floor, "price_cap": first.price_cap}
    name = _BALANCING
    while name in markets:
        name = f"real_time_{name}"
    return {**markets, name: ScenarioMarket.model_validate({"product": "balancing", **limits})}


class MarketBuilder:
    def __init__(
        self, system: PowerSystem, zones: Names, document: Document, problems: Problems
    ) -> None:
        self._system, self._zones = system, zones
        self._document, self._problems = document, problems

    def markets(self, keys: Mapping[str, ScenarioMarket], solver: str) -> tuple[Market, ...]:
        markets = tuple(self._market(name, own, solver) for name, own in keys.items())
        markets = tuple(self._with_its_partner(each, keys[each.name], markets) for each in markets)
        self._check_lead_times(markets)
        on_the_grid = [
            market for market in in_closing_order(markets) if market.product.trades_energy
        ]
        if on_the_grid[0].product.adjusts:
            remedy = "Let it close after an energy market."
            self._refuse(
                [on_the_grid[0].name, "gate"], "there is no schedule to change yet", remedy
            )
        for market in [each for each in markets if each.product.is_real_time][1:]:
            self._refuse([market.name], "a second balancing market has nothing to do", "Keep one.")
        return markets

    def _check_lead_times(self, markets: Sequence[Market]) -> None:
        """The markets must close in the same order for every period."""
        daily = [each for each in in_closing_order(markets) if each.gate_closure is not None]
        if not daily or (last := daily[-1].gate_closure) is None:
            return
        most = 24 * 60 - 60 * last.hour - last.minute - 1
        for market in markets:
            if market.lead_time > most:
                cause = f"its first gate of a day would not close after {quoted(daily[-1].name)}"
                self._refuse([market.name, "lead_time"], cause, f"Give at most {most} minutes.")

    def _market(self, name: str, keys: ScenarioMarket, solver: str) -> Market:
        priced = Names(["system"]) if isinstance(keys.requirement, float) else self._zones
        path = ["markets", name]
        rules = keys.with_zones(keys.rules(solver), priced, self._document, self._problems, path)
        return Market(
            name,
            PRODUCTS[keys.product],
            keys.gate_closure,
            rules,
            self._requirement(name, keys),
            keys.grid or ("transport" if keys.bidding_zones else "physical"),
            self._bidding_zone(name, keys.bidding_zones) if keys.bidding_zones else None,
            keys.free_bids or "both",
            bool(keys.signals),
            lead_time=keys.lead_time or 0,
        )

    def _with_its_partner(
        self, market: Market, keys: ScenarioMarket, markets: Sequence[Market]
    ) -> Market:
        """A co-optimised reserve market takes its energy market's gate and grid."""
        if keys.cleared_with is None:
            return market
        path = [market.name, "cleared_with"]
        energy = {fold(each.name): each for each in markets if each.product.sets_schedule}
        if (partner := energy.get(fold(keys.cleared_with))) is None:
            cause = f"{quoted(keys.cleared_with)} is not an energy market"
            self._refuse(path, cause, suggest(keys.cleared_with, (m.name for m in energy.values())))
            return market
        if not partner.design.takes_reserve_markets:
            cause = f"the {partner.rules.design} design cannot be cleared with a reserve market"
            self._refuse(path, cause, "Remove the key, or use the zonal or the central design.")
        if self._system.grid.losses.quadratic.any():
            cause = "co-optimisation takes no quadratic losses"
            self._refuse(path, cause, "Remove the key, or use loss_rate in links.csv.")
        if keys.grid or keys.bidding_zones or keys.method or keys.design != Rules.design:
            cause = f"the market takes its design, method and grid from {quoted(partner.name)}"
            self._refuse(path, cause, "Remove those keys from the reserve market.")
        if market.gate_closure not in (None, partner.gate_closure) or market.lead_time not in (
            0,
            partner.lead_time,
        ):
            text = f"it is not used: the market closes with {quoted(partner.name)}"
            self._problems.warn(self._document.place(["markets", market.name, "gate"]), text)
        return replace(
            market,
            cleared_with=partner.name,
            gate_closure=partner.gate_closure,
            lead_time=partner.lead_time,
            view=partner.view,
            bidding_zone=partner.bidding_zone,
        )

    def _requirement(self, name: str, keys: ScenarioMarket) -> Requirement:
        direction = keys.direction or "up"
        profile = Names(self._system.profile_names).number(keys.profile or "") + 1
        steps = sorted(keys.demand_curve or (), key=lambda step: -step.price)
        requirement = Requirement(
            direction=direction,
            profile=profile,
            steps=tuple((step.share, step.price) for step in steps),
            zones=tuple(self._zone(zone, [name, "zones"]) for zone in keys.zones or ()),
        )
        if not isinstance(keys.requirement, dict):
            return replace(requirement, quantity=(keys.requirement or 0.0,))
        quantity = np.zeros(len(self._zones.names) + 1)
        for zone, amount in keys.requirement.items():
            quantity[self._zone(zone, [name, "requirement", zone])] += amount
        return replace(requirement, quantity=tuple(quantity[:-1].tolist()), by_zone=True)

    def _bidding_zone(self, name: str, groups: Mapping[str, list[str]]) -> tuple[int, ...]:
        """A zone that no group names is a bidding zone of its own."""
        import networkx as nx

        grid = self._system.grid
        group = list(range(len(grid.zones)))
        lines = nx.Graph((link.from_zone, link.to_zone) for link in grid.links if not link.merchant)
        lines.add_nodes_from(grid.zones)
        for number, (title, zones) in enumerate(groups.items(), start=len(group)):
            path = [name, "bidding_zones", title]
            members = [n for n in (self._zone(zone, path) for zone in zones) if n >= 0]
            for member in members:
                if len(grid.zones) <= group[member] != number:
                    cause = f"{quoted(grid.zones[member])} is in two bidding zones"
                    self._refuse(path, cause, "Name it once.")
                group[member] = number
            if members and not nx.is_connected(lines.subgraph(grid.zones[n] for n in members)):
                cause = "no ordinary links among these zones join them all"
                self._refuse(path, cause, "Add the zones between them, or split the group.")
        return tuple(group)

    def _zone(self, name: str, path: list[str]) -> int:
        number = self._zones.number(name)
        if number < 0 and self._zones.is_complete:
            self._refuse(path, f"{quoted(name)} is not a zone", suggest(name, self._zones.names))
        return number

    def _refuse(self, path: list[str], cause: str, remedy: str) -> None:
        self._problems.add(self._document.place(["markets", *path]), cause, remedy)
