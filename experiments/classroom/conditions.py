"""What the instructor changes between rounds, and the system and markets that follow from it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from experiments.classroom.forms import Form, RefusalError, optional_number
from experiments.scenarios.scenario import Scenario
from simulator.markets.market import Gate, Market, main_market
from simulator.markets.products import RESERVE
from simulator.markets.rules import Pricing, Rules
from simulator.system.outages import Outage
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

_LARGEST = 1e6
# In a scenario where no unit states its reserve capacity.
_RESERVE_SHARE = 0.2
_MINUTES_AHEAD = 10


@dataclass(frozen=True)
class Conditions:
    """None, or a link left out, is as the scenario has it. `out` numbers units, then links."""

    pricing: Pricing | None = None
    price_cap: float | None = None
    carbon_price: float | None = None
    reserve: float | None = None
    limits: Mapping[str, float] = field(default_factory=dict)
    out: Sequence[int] = field(default_factory=list)


Schedule = Sequence[tuple[range, Conditions]]


def read_conditions(form: Form, scenario: Scenario) -> Conditions:
    rules, links = main_market(scenario.markets).rules, scenario.system.grid.links
    pricing: Any = form.get("pricing", rules.pricing)
    if pricing not in ("uniform", "pay_as_bid"):
        raise RefusalError("The pricing rule must be uniform or pay as bid.")
    lowest_cap = max(0, *(market.rules.price_floor for market in scenario.markets)) + 1
    limits = {
        link.id: optional_number(form, f"limit_{n}", f"The limit of {link.id}", 0, _LARGEST)
        for n, link in enumerate(links)
    }
    return Conditions(
        None if pricing == rules.pricing else pricing,
        optional_number(form, "price_cap", "The price cap", lowest_cap, _LARGEST),
        optional_number(form, "carbon_price", "The carbon price", 0, _LARGEST),
        optional_number(form, "reserve", "The reserve requirement", 0, _LARGEST),
        {link: limit for link, limit in limits.items() if limit is not None},
        [n for n in range(len(scenario.system.units.ids) + len(links)) if f"out_{n}" in form],
    )


def departures(changes: Conditions, scenario: Scenario, periods: range) -> Conditions:
    """Without the entries that only repeat what the scenario has for these periods."""
    system, markets = scenario.system, scenario.markets
    reserve = next((m.requirement.quantity for m in markets if not m.product.trades_energy), ())
    ids, both_ways = [link.id for link in system.grid.links], system.limits
    same_cap = all(
        market.rules.price_cap == changes.price_cap and not market.rules.zone_limits
        for market in markets
    )
    same_carbon = np.all(system.carbon_price[periods] == changes.carbon_price)
    return replace(
        changes,
        price_cap=None if same_cap else changes.price_cap,
        carbon_price=None if same_carbon else changes.carbon_price,
        reserve=None if changes.reserve == sum(reserve) else changes.reserve,
        limits={
            link: limit
            for link, limit in changes.limits.items()
            if any(
                np.any(way[periods, ids.index(link)] != limit)
                for way in (both_ways.capacity, both_ways.capacity_back)
            )
        },
    )


def changed_system(system: PowerSystem, schedule: Schedule) -> PowerSystem:
    """The system up to the end of the last round, with every round's changes in its series."""
    stop, ids = schedule[-1][0].stop, [link.id for link in system.grid.links]
    carbon = system.carbon_price[:stop].copy()
    forward, back = system.limits.capacity[:stop].copy(), system.limits.capacity_back[:stop].copy()
    outages = [outage for outage in system.risks.scripted if outage.start < stop]
    for periods, changes in schedule:
        if changes.carbon_price is not None:
            carbon[periods] = changes.carbon_price
        for link, limit in changes.limits.items():
            forward[periods, ids.index(link)] = back[periods, ids.index(link)] = limit
        outages += [Outage(periods.start, n, periods.stop, planned=True) for n in changes.out]
    units = system.units
    if any(changes.reserve for _, changes in schedule) and not units.reserve_capacity.any():
        units = replace(units, reserve_capacity=np.round(_RESERVE_SHARE * units.capacity, 3))
    return replace(
        system,
        units=units,
        demand=system.demand[:stop],
        profiles=system.profiles[:stop],
        fuel_prices=system.fuel_prices[:stop],
        carbon_price=carbon,
        limits=replace(system.limits, capacity=forward, capacity_back=back),
        risks=replace(system.risks, scripted=tuple(outages)),
    )


@dataclass(frozen=True)
class RoundMarket(Market):
    """A market whose gates end with the rounds, and hold each round's own rules.

    No gate of a round closes before the last one of the round before, so a replay of more rounds
    leaves the earlier ones as they were. `turn` keeps the daily gates in their order.
    """

    rounds: tuple[tuple[range, Market], ...] = ()
    turn: int = 0

    def rules_at(self, period: int) -> Market:
        return next(market for periods, market in self.rounds if period in periods)

    def gates(self, timeline: Timeline) -> Iterator[Gate]:
        usual = list(super().gates(timeline))
        for periods, market in self.rounds:
            earliest: float = periods.start * timeline.minutes - _MINUTES_AHEAD + self.turn
            for gate in usual:
                first = max(gate.periods.start, periods.start)
                if shared := range(first, min(gate.periods.stop, periods.stop)):
                    earliest += 1e-3
                    yield Gate(market, max(gate.closes, earliest), shared, gate.day)


def changed_markets(markets: Sequence[Market], schedule: Schedule) -> list[RoundMarket]:
    main = main_market(markets)
    reserve = next((market for market in markets if not market.product.trades_energy), None)
    if reserve is None and any(changes.reserve for _, changes in schedule):
        name = "added_reserve" if any(each.name == "reserve" for each in markets) else "reserve"
        pricing = main.rules.pricing if main.rules.pricing == "pay_as_bid" else "uniform"
        rules = replace(
            main.rules, design=Rules.design, method=None, zone_limits={}, pricing=pricing
        )
        reserve = Market(name, RESERVE, main.gate_closure, rules, lead_time=main.lead_time)
        markets = [*markets, reserve]
    times = sorted({market.gate_closure for market in markets if market.gate_closure is not None})
    return [
        RoundMarket(
            **{key.name: getattr(market, key.name) for key in fields(Market)},
            rounds=tuple((span, _under(market, c, market is reserve)) for span, c in schedule),
            turn=min(times.index(market.gate_closure), 8) if market.gate_closure else 0,
        )
        for market in markets
    ]


def _under(market: Market, changes: Conditions, is_the_reserve: bool) -> Market:
    rules, needed = market.rules, market.requirement
    if changes.price_cap is not None:
        rules = replace(rules, price_cap=changes.price_cap, zone_limits={})
    if changes.pricing is not None and market.product.sets_schedule:
        rules = replace(rules, pricing=changes.pricing)
    if changes.reserve is not None and is_the_reserve:
        weights = np.array(needed.quantity) + (not any(needed.quantity))
        needed = replace(needed, quantity=tuple(changes.reserve * weights / weights.sum()))
    return replace(market, rules=rules, requirement=needed)
