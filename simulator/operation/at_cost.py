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


def horizon_at_cost(
    system: PowerSystem,
    hours: float,
    market: Market,
    periods: range,
    available: Floats,
    link_share: Floats | None,
    initial: InitialConditions,
    costs: Floats | None = None,
) -> Horizon:
    """State some periods as an energy market would see them if everyone offered at cost.

    `available` is MW, [period, asset], and `link_share` the share in service, [period, link]. No
    reserve is held, and the stores owe nothing at the end. A unit with a contract on its output
    offers as it does in the first energy auction, unless the units' `costs` are given, as
    [period, unit, step].
    """
    units = system.units
    span = slice(periods.start, periods.stop)
    is_scheduled = ~units.standby | market.product.is_real_time
    of_units = available[:, system.assets.units]
    share = np.ones((len(periods), len(system.grid.links))) if link_share is None else link_share
    stored = system.store_series.at(span)
    return Horizon(
        system=system,
        hours=hours,
        initial=initial,
        grid=market_grid(market, system.grid),
        limits=_limits(system, market, periods, share),
        is_out=(share == 0) & system.grid.meshed,
        curves=_curves(system, market, span, available, of_units * is_scheduled, costs),
        transfers=None,
        no_load_cost=system.no_load_cost(span),
        start_cost=units.start_costs,
        available=of_units,
        must_run=units.must_run * of_units * is_scheduled,
        held_up=np.zeros((len(periods), system.assets.plant.stop)),
        held_down=np.zeros((len(periods), system.assets.plant.stop)),
        is_scheduled=is_scheduled,
        reserves=(),
        stored=stored,
        least_level=np.zeros(stored.room.shape),
        weight=np.ones(len(periods)),
        price_floor=market.rules.price_floor,
        price_cap=market.rules.price_cap,
    )


def reserves_at_cost(
    horizon: Horizon, markets: Sequence[Market], periods: range
) -> tuple[ReserveProduct, ...]:
    """State reserve markets in which each seller offers all that it can at its `reserve_price`."""
    system = horizon.system
    available = horizon.available_for_reserve
    asked = np.append(system.units.reserve_price, system.stores.reserve_price)
    products = []
    for market in markets:
        requirement = market.requirement
        quantity = np.minimum(system.most_reserve(requirement, horizon.hours), available)[..., None]
        price = np.broadcast_to(asked[:, None], quantity.shape)
        required = system.required(requirement, slice(periods.start, periods.stop))
        products.append(ReserveProduct(market, required, Curves(price, price, quantity)))
    return tuple(products)


def _limits(system: PowerSystem, market: Market, periods: range, share: Floats) -> list[Limits]:
    """The grid's limits in each period, as far as the market heeds them."""
    is_unlimited = unlimited_links(market, system.grid)
    if market.view == "physical" and not is_unlimited.any() and (share == 1).all():
        return [system.limits[period] for period in periods]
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
    system: PowerSystem,
    market: Market,
    span: slice,
    available: Floats,
    of_units: Floats,
    costs: Floats | None,
) -> Curves:
    """Units' cost curves, consumers' demand curves, and stores that ask their running cost."""
    assets = system.assets
    rules = market.rules
    own_costs, ends = system.cost_curves(span)
    if costs is None:
        costs = system.units.under_contract(own_costs, rules.price_floor, rules.price_cap)
    shape = (len(available), assets.tso + len(system.stores.ids), costs.shape[2])
    price = np.zeros(shape)
    quantity = np.zeros(shape)
    price[:, assets.units] = costs
    quantity[:, assets.units] = np.diff(np.minimum(ends, of_units[..., None]), prepend=0.0)
    quantity[:, assets.stores, 0] = system.stores.power
    price[:, assets.stores, 0] = system.stores.variable_cost
    quantity[:, assets.tso :, 0] = system.store_series.charge_power[span]
    quantity[:, assets.buyers, 0] = available[:, assets.buyers]
    price[:, assets.demand] = rules.price_cap
    price_end = price.copy()
    price[:, assets.consumers, 0] = system.consumers.price
    price_end[:, assets.consumers, 0] = system.consumers.price_end
    return Curves(price, price_end, quantity)
