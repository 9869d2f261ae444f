"""Checks a gate in which energy and reserve, or all periods, were cleared together.

With the commitment fixed, prices must support the schedule: nobody may gain by a small change of
their own in one period. The changes that are tried are more or less energy, more or less of one
reserve product, and a swap between the two. One that a limit across periods might forbid is not
tried, so a unit near a ramp limit and a store go unchecked. Convex hull prices need not support the
schedule, and are not tested. Whether the commitment is the best one is for the stated gap to say.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from networks.arrays import Bools, Floats, ratio, sum_by
from simulator.audit.evidence import Evidence
from simulator.audit.findings import Finding, figure
from simulator.audit.flow_prices import flows_against_prices
from simulator.markets.bids import Bids
from simulator.markets.market import Market
from simulator.markets.outcome import JointRecord
from simulator.system.power_system import RUNNING, PowerSystem

_MW = 1e-3
# Sloped steps are cleared in flat segments, which may miss by these shares of their price range.
_ENERGY_SLOPE_ERROR = 1e-4
_RESERVE_SLOPE_ERROR = 0.06
_PRICE = 1e-2


class _Margins(NamedTuple):
    """What an asset gains per MW by trading a little `more` or `less`, as [period, asset].

    It is −∞ where its curve has no more, or it has traded nothing.
    """

    more: Floats
    less: Floats


def audit_joint(
    gate: JointRecord, market: Market, system: PowerSystem, hours: float
) -> Iterator[Finding]:
    """Yield the findings on a gate's reserve, its prices and its units' offered costs."""
    yield from _reserve_balance(gate, system)
    if gate.costs is not None:
        yield from _offered_costs(gate, system, hours)
    if market.rules.pricing != "convex_hull":
        yield from _supporting_prices(gate, market, system, hours)


def spreads_explained(day: Evidence) -> Iterator[Finding]:
    """Check the price differences between zones, where the grid of one period must explain them.

    It need not under link ramps or convex hull prices, nor where losses are approximated or a
    price is cut off at its limits. No reserve may cross the links.
    """
    grid = day.grid
    is_linked = np.isfinite(grid.ramp).any() or grid.losses.quadratic.any()
    if is_linked or day.rules.pricing == "convex_hull":
        return
    is_marginal = (day.prices > day.floor) & (day.prices < day.cap)
    yield from (each for each in flows_against_prices(day) if is_marginal[each.period].all())


def _reserve_balance(gate: JointRecord, system: PowerSystem) -> Iterator[Finding]:
    """Check that each award and purchase lies within its bids, and that they sum to 0."""
    for market, bids, awards in gate.reserves:
        most = sum_by(bids.asset, bids.quantity, system.assets.count)
        for row, asset in np.argwhere(np.abs(awards.position) > most + _MW).tolist():
            message = f"It gets more in {market.name} than its {figure(most[row, asset])} MW."
            yield Finding(row, "reserve awards", system.assets.ids[asset], message)
        net = awards.position.sum(axis=1)
        for row in np.flatnonzero(np.abs(net) > _MW).tolist():
            message = f"The awards exceed the purchase by {figure(net[row])} MW."
            yield Finding(row, "reserve awards", f"market {market.name}", message)


def _offered_costs(gate: JointRecord, system: PowerSystem, hours: float) -> Iterator[Finding]:
    """Add up each unit's three-part offer and its reserve offers, on which make-whole rests."""
    assert gate.costs is not None
    units = system.assets.units
    per_hour = _area(gate.bids, gate.position)
    for _, bids, awards in gate.reserves:
        per_hour += _area(bids, awards.position)
    is_on = gate.position[:, units] > RUNNING
    cost = hours * (per_hour[:, units] + gate.costs.no_load_cost * is_on)
    was_on = ~(gate.initial_output <= RUNNING)
    hours_off = np.where(was_on, 0.0, gate.initial_hours)
    for row, runs in enumerate(is_on):
        is_colder = hours_off[:, None] >= system.units.cold_hours - 1e-9
        surcharge = (np.diff(gate.costs.start_cost, axis=1) * is_colder).sum(axis=1)
        cost[row] += (gate.costs.start_cost[:, 0] + surcharge) * (runs & ~was_on)
        hours_off = np.where(runs, 0.0, hours_off + hours)
        was_on = runs
    for row, unit in np.argwhere(~np.isclose(cost, gate.costs.cost, atol=_PRICE)).tolist():
        message = (
            f"Its offers ask {figure(cost[row, unit])}, but it is settled on "
            f"{figure(gate.costs.cost[row, unit])}."
        )
        yield Finding(row, "make-whole", f"unit {system.units.ids[unit]}", message)


def _supporting_prices(
    gate: JointRecord, market: Market, system: PowerSystem, hours: float
) -> Iterator[Finding]:
    assets = system.assets
    prices = gate.prices[:, assets.zone]
    energy = _margins(gate.bids, gate.position, prices, _ENERGY_SLOPE_ERROR)
    # A price that is cut off at the floor or the cap is no longer a marginal cost.
    is_marginal = (prices > market.rules.price_floor) & (prices < market.rules.price_cap)
    can_rise, can_fall, is_free = _room(gate, system, hours)
    is_free &= is_marginal
    moves = [
        ("more energy", energy.more, can_rise),
        ("less energy", energy.less, can_fall),
    ]
    for product, bids, awards in gate.reserves:
        paid = awards.by_period("prices")[:, assets.zone * product.has_zones]
        reserve = _margins(bids, awards.position, paid, _RESERVE_SLOPE_ERROR)
        direction = product.requirement.direction
        held = _held(gate, direction)
        has_capacity = np.ones(prices.shape, dtype=bool)
        most = system.units.most_reserve(direction, hours)
        has_capacity[:, assets.units] = held[:, assets.units] < most - _MW
        is_unit = np.arange(assets.count) < assets.units.stop
        name = product.name
        if direction == "up":
            room, making_room, taking_room = can_rise, energy.less, energy.more
            can_swap = can_fall
        else:
            room, making_room, taking_room = can_fall, energy.more, energy.less
            can_swap = can_rise
        is_tso = np.arange(assets.count) >= assets.tso
        moves += [
            (f"more {name}", reserve.more, (room & has_capacity) | is_tso),
            (f"less {name}", reserve.less, is_unit | is_tso),
            (f"{name} in place of energy", reserve.more + making_room, can_swap & has_capacity),
            (f"energy in place of {name}", reserve.less + taking_room, is_unit),
        ]
    for what, gain, is_possible in moves:
        for row, asset in np.argwhere(is_free & is_possible & (gain > _PRICE)).tolist():
            message = f"At these prices it would gain {figure(gain[row, asset])} per MW by {what}."
            yield Finding(row, "supporting prices", assets.ids[asset], message)


def _room(gate: JointRecord, system: PowerSystem, hours: float) -> tuple[Bools, Bools, Bools]:
    """Mark who can trade more, who less, and whom no other period binds, as [period, asset]."""
    units = system.units
    columns = system.assets.units
    output = gate.position[:, columns]
    up = _held(gate, "up")[:, columns]
    down = _held(gate, "down")[:, columns]
    can_rise, can_fall, is_free = np.ones((3, *gate.position.shape), dtype=bool)
    can_rise[:, columns] = output + up < gate.available - _MW
    least = np.maximum(gate.must_run, np.maximum(units.min_output, 10 * _MW))
    can_fall[:, columns] = output - down > least + _MW
    previous = np.vstack([gate.initial_output, output[:-1]])
    is_switching = (previous > RUNNING) != (output > RUNNING)
    has_limits = np.isfinite([units.most_at_start(hours), units.most_at_stop(hours)]).any(axis=0)
    is_tied = is_switching & has_limits
    is_tied |= output + up - previous >= units.ramp_up * hours - _MW
    is_tied |= previous - output + down >= units.ramp_down * hours - _MW
    # Reserve from an earlier market takes up some of the ramp from the period before.
    is_tied |= gate.holds_earlier_reserve & np.isfinite(np.minimum(units.ramp_up, units.ramp_down))
    # What follows the gate's last period is not on record.
    is_tied |= np.vstack([is_tied[1:], has_limits])
    needs_commitment = units.is_committable
    if gate.costs is not None:
        has_fixed_offer = gate.costs.start_cost.any(axis=1) | gate.costs.no_load_cost.any(axis=0)
        needs_commitment = needs_commitment | has_fixed_offer
    is_off = (output <= RUNNING) & (needs_commitment | units.standby)
    is_free[:, columns] = ~(is_tied | is_off | gate.holds_earlier_reserve)
    is_free[:, system.assets.stores] = False
    return can_rise, can_fall, is_free


def _held(gate: JointRecord, direction: str) -> Floats:
    """Each asset's MW of all the gate's reserve products in one direction."""
    held = np.zeros(gate.position.shape)
    for market, _, awards in gate.reserves:
        held += awards.position * (market.requirement.direction == direction)
    return held


def _margins(bids: Bids, position: Floats, prices: Floats, slope_error: float) -> _Margins:
    taken = bids.filled_by(position)
    rise = bids.price_end - bids.price
    asked = bids.price + rise * ratio(taken, bids.quantity)
    gain = (prices[:, bids.asset] - asked) * bids.side
    doubt = slope_error * np.abs(rise)
    margins = _Margins(*np.full((2, *position.shape), -np.inf))
    np.maximum.at(
        margins.more.T, bids.asset, np.where(taken < bids.quantity - _MW, gain - doubt, -np.inf).T
    )
    np.maximum.at(margins.less.T, bids.asset, np.where(taken > _MW, -gain - doubt, -np.inf).T)
    return margins


def _area(bids: Bids, position: Floats) -> Floats:
    """What each asset's bids ask for its position, per hour."""
    taken = bids.filled_by(position)
    mean_price = bids.price + (bids.price_end - bids.price) * ratio(taken, bids.quantity) / 2
    return sum_by(bids.asset, taken * mean_price, position.shape[1])
