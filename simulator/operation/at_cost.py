"""States a horizon from the system's own data: true costs and capacities, and no bids."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from networks import Limits
from networks.arrays import Floats
from simulator.markets.market import Market, market_grid, unlimited_links
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon, ReserveProduct
from simulator.system.positions import InitialConditions
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline


def horizon_at_cost(
    system: PowerSystem,
    timeline: Timeline,
    market: Market,
    periods: range,
    available: Floats,
    link_share: Floats | None,
    initial: InitialConditions,
) -> Horizon:
    """State some periods as an energy market would see them if everyone offered at cost.

    `available` is MW, [period, asset], and `link_share` the share in service, [period, link]. The
    stores' energy is shared evenly with the rest of the run: each owes at the end as much of its
    initial state of charge as the later periods' share of the time that is left.
    """
    units = system.units
    span = slice(periods.start, periods.stop)
    is_scheduled = ~units.standby | market.product.is_real_time
    of_units = available[:, system.assets.units]
    share = np.ones((len(periods), len(system.grid.links))) if link_share is None else link_share
    later = (timeline.count - periods.stop) / (timeline.count - periods.start)
    return Horizon(
        system=system,
        hours=timeline.period_hours,
        initial=initial,
        grid=market_grid(market, system.grid),
        limits=_limits(system, market, periods, share),
        is_out=(share == 0) & system.grid.meshed,
        curves=_curves(system, market, span, available, of_units * is_scheduled),
        transfers=None,
        no_load_cost=system.no_load_cost(span),
        start_cost=units.start_costs,
        available=of_units,
        must_run=units.must_run * of_units * is_scheduled,
        held_up=np.zeros(of_units.shape),
        held_down=np.zeros(of_units.shape),
        is_scheduled=is_scheduled,
        reserves=(),
        final_level=initial.plant.level * later,
        price_floor=market.rules.price_floor,
        price_cap=market.rules.price_cap,
    )


def reserves_at_cost(
    horizon: Horizon, markets: Sequence[Market], periods: range
) -> tuple[ReserveProduct, ...]:
    """State reserve markets in which each unit offers all that it can at its `reserve_price`."""
    system = horizon.system
    units = system.units
    products = []
    for market in markets:
        requirement = market.requirement
        most = units.most_reserve(requirement.direction, horizon.hours)
        quantity = np.minimum(most * requirement.admits(units.zone), horizon.available)[..., None]
        price = np.broadcast_to(units.reserve_price[:, None], quantity.shape)
        required = system.required(requirement, slice(periods.start, periods.stop))
        products.append(ReserveProduct(market, required, Curves(price, price, quantity)))
    return tuple(products)


def _limits(system: PowerSystem, market: Market, periods: range, share: Floats) -> list[Limits]:
    """The grid's limits in each period, as far as the market heeds them."""
    is_unlimited = unlimited_links(market, system.grid)
    ample = 2 * system.most_output + 1
    limits = []
    for period, in_service in zip(periods, share, strict=True):
        own = system.limits[period]
        limits.append(
            replace(
                own,
                capacity=np.where(is_unlimited, ample, own.capacity * in_service),
                capacity_back=np.where(is_unlimited, ample, own.capacity_back * in_service),
                constraints=own.constraints if market.view == "physical" else None,
            )
        )
    return limits


def _curves(
    system: PowerSystem, market: Market, span: slice, available: Floats, of_units: Floats
) -> Curves:
    """Units' cost curves, consumers' demand curves, and stores that ask nothing."""
    assets = system.assets
    costs, ends = system.cost_curves(span)
    shape = (len(available), assets.tso + len(system.stores.ids), costs.shape[2])
    price = np.zeros(shape)
    quantity = np.zeros(shape)
    price[:, assets.units] = costs
    quantity[:, assets.units] = np.diff(np.minimum(ends, of_units[..., None]), prepend=0.0)
    quantity[:, assets.stores, 0] = system.stores.power
    quantity[:, assets.tso :, 0] = system.stores.charge_power
    quantity[:, assets.buyers, 0] = available[:, assets.buyers]
    price[:, assets.demand] = market.rules.price_cap
    price_end = price.copy()
    price[:, assets.consumers, 0] = system.consumers.price
    price_end[:, assets.consumers, 0] = system.consumers.price_end
    return Curves(price, price_end, quantity)
