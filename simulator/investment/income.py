"""What the scenario's markets would pay each resource in a sampled year, if all bid at cost.

The first energy market sets a schedule, together with the reserve markets. A later market is
cleared too if it sees another grid, calls standby plant or releases reserve. It pays for the
changes to the schedule. Per MW and year,

    margin = Σ hours × (Σ over the markets of price × change in sales − running cost
                        + reserve price × reserve held + (strike − first price) × MW under contract)

The running cost is net of support, and includes allowances. Under pay-as-bid pricing a seller's
bid takes the place of the price. A link earns the spread on its scheduled flow, or a charge for its
use.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.investment.reduction import Resources
from simulator.investment.sampled_market import Procurement, SampledMarket
from simulator.investment.sampling import Sample
from simulator.investment.study import Conditions, Study
from simulator.markets.market import Market, in_closing_order, main_market, unlimited_links
from simulator.operation.algebra import values_of
from simulator.settlement.payments import link_trades
from simulator.solving.warm import LinearSolution
from simulator.system.power_system import PowerSystem

# What has no capacity has no definite margin, so every model gets this many MW more.
TRACE = 1e-4
# A price above this share of the cap is one of scarcity.
SCARCE = 0.99
# The priority of a reserve market that follows energy, and of one that precedes it at stated prices.
_AFTER_ENERGY = 1e-4
_BEFORE_ENERGY = 100.0
# Up to this many MW of a resource are only its trace, and set no price.
_NEGLIGIBLE = 0.01


class Income(NamedTuple):
    """One weather year's forecast.

    - `margin` [resource] is the income less running costs, and `covered` the MWh under a two-way
      contract, both per MW and year.
    - `cost` is the year's cost of running the system, after the last market.
    - `prices` [block, zone] are those of the first market, without any mark-up.
    """

    margin: Floats
    covered: Floats
    cost: float
    prices: Floats


class MarketYear:
    """The markets of one weather year under some conditions, for any fleet.

    `markup` is the ratio of the markets' prices to those at cost, outside scarcity. `first` is the
    market that sets the schedule. The solves start from those of a year that is `like` this one.
    """

    def __init__(
        self,
        study: Study,
        resources: Resources,
        sample: Sample,
        conditions: Conditions,
        markup: float,
        like: "MarketYear | None" = None,
    ) -> None:
        self._resources = resources
        self._markup = markup
        self._system = system = resources.under(conditions, sample)
        self._hours = sample.yearly_hours
        markets = study.markets_under(conditions)
        main = main_market(markets)
        self._use_charge = study.use_charge
        if main.design.co_optimises_reserve:
            self._use_charge = main.rules.transmission_charge
        is_paid_by_use = bool(self._use_charge and resources.is_sized[resources.first_link :].any())
        self._markets = [
            SampledMarket(
                resources, sample, system, market, reserves, conditions.emission_cap, is_paid_by_use
            )
            for market, reserves in _stages(markets, system)
        ]
        self.first = self._markets[0]
        self._like = like._markets if like else [None] * len(self._markets)
        self._cost = system.marginal_cost(slice(None))

    def income(self, capacity: Floats, solution: LinearSolution | None = None) -> Income:
        """The forecast for `capacity` MW by model, given any `solution` of the first market."""
        resources = self._resources
        system = self._system
        scale = resources.scale(capacity + TRACE)
        plant = system.assets.plant
        solution = solution or self.first.solve(scale, like=self._like[0])
        at_cost = self._first_prices(solution, scale)
        cap = self.first.horizon.price_cap
        is_usual = (at_cost > 0) & (at_cost < SCARCE * cap)
        first = np.where(is_usual, np.minimum(self._markup * at_cost, cap), at_cost)
        allowance = self.first.allowance_price(solution)
        cost = self._cost + allowance * system.units.emission_rate
        paid = self._reserve_payments(solution, scale, first, cost)
        sales = np.zeros(paid.shape)
        flows = np.zeros((len(paid), len(system.grid.links)))
        rent = np.zeros(flows.shape)
        standing = first
        for market, like in zip(self._markets, self._like, strict=True):
            prices = first
            if market is not self.first:
                solution = market.solve(scale, standing, like)
                prices = market.prices(solution)
            after = self._sales(market, solution, scale)
            paid += (after - sales) * self._unit_prices(
                market.market, prices, standing, after - sales, cost
            )
            carried = self._flows(market, solution, scale)
            if not market.market.product.adjusts:
                rent += _rent(market, prices, carried) - _rent(market, prices, flows)
            sales = after
            flows = carried
            standing = prices

        units = system.assets.units
        output = sales[:, units]
        if system.units.has_cost_curves:
            paid[:, units] -= system.operating_cost(slice(None), output)
            paid[:, units] -= allowance * system.units.emissions_up_to(output[..., None])[..., 0]
        else:
            paid[:, units] -= cost * output
        paid[:, units.stop :] -= system.stores.variable_cost * np.maximum(sales[:, units.stop :], 0)
        covered = np.where(system.units.strike_on_available, self.first.horizon.available, output)
        covered = covered * np.isfinite(system.units.strike_price)
        difference = np.nan_to_num(system.units.strike_price) - first[:, system.units.zone]
        paid[:, units] += covered * difference
        of_links = rent if self._use_charge is None else self._use_charge * np.abs(flows)
        padding = (0, resources.count - units.stop)
        return Income(
            margin=self._hours @ np.hstack([paid[:, plant], of_links]) / resources.nominal,
            covered=np.pad(self._hours @ covered, padding) / resources.nominal,
            cost=self._markets[-1].cost(solution.values, scale),
            prices=at_cost,
        )

    def _first_prices(self, solution: LinearSolution, scale: Floats) -> Floats:
        """Marginal prices; or under the survivable design, the highest accepted bid everywhere.

        That price is net of the suppliers' half of the transmission charge, which bids include.
        """
        market = self.first
        prices = market.prices(solution)
        if not market.market.design.co_optimises_reserve:
            return prices
        assets = self._system.assets
        steps = market.program.steps
        is_accepted = values_of(steps[:, assets.units], solution.values) > _NEGLIGIBLE
        bids = market.columns.cost[steps[:, assets.units]] / market.block_hours[..., None]
        bids += market.allowance_price(solution) * self._system.units.emission_rate[:, None]
        highest = np.where(is_accepted, bids, market.horizon.price_floor).max(axis=(1, 2))
        unserved = self._system.demand - values_of(steps[:, assets.demand], solution.values).sum(
            axis=2
        )
        at_cap = market.horizon.price_cap - market.market.rules.transmission_charge / 2
        return np.where(unserved.sum(axis=1) > _NEGLIGIBLE, at_cap, highest)[:, None] + 0 * prices

    def _sales(self, market: SampledMarket, solution: LinearSolution, scale: Floats) -> Floats:
        """The MW that each pool and store would sell at its nominal size, [block, pool or store].

        Equal offers in one zone are accepted pro rata, as in an auction.
        """
        system = self._system
        units = system.assets.units
        sales = market.program.position(solution.values)[:, system.assets.plant]
        if (tied := market.tied_offers) is not None:
            offered = market.horizon.curves.total[:, units] * scale[units]
            sales[:, units] = _pro_rata(tied, sales[:, units], offered)
        return sales / scale[: sales.shape[1]]

    def _flows(self, market: SampledMarket, solution: LinearSolution, scale: Floats) -> Floats:
        """The MW that each link would carry at its nominal size. Parallel links share pro rata."""
        grid = market.horizon.grid
        flows = market.program.flows(solution.values)
        size = scale[self._resources.first_link :]
        if self._use_charge and grid.links:
            sign = np.sign(grid.destination - grid.origin)
            ends = np.sort([grid.origin, grid.destination], axis=0)
            apart = np.arange(len(sign)) * grid.meshed - ~grid.meshed * 1.0
            group = np.unique([*ends, grid.losses.rate, apart], axis=1, return_inverse=True)[
                1
            ].ravel()
            is_forward = sum_by(group, flows * sign, len(sign))[:, group] * sign >= 0
            limits = market.horizon.limits
            room = np.where(
                is_forward, [e.capacity for e in limits], [e.capacity_back for e in limits]
            )
            flows = sign * _pro_rata(group, flows * sign, room * size)
        return flows / size

    def _unit_prices(
        self, market: Market, prices: Floats, standing: Floats, change: Floats, cost: Floats
    ) -> Floats:
        """What each pool and store gets per MWh for a `change` of its sales.

        In redispatch and balancing, no inc gets less than the standing price and no dec pays more.
        """
        system = self._system
        zone = system.assets.zone[system.assets.plant]
        own = prices[:, zone]
        if market.rules.pricing == "pay_as_bid" and not market.design.co_optimises_reserve:
            bids = standing[:, zone].copy()
            bids[:, system.assets.units] = cost + (self._markup - 1) * np.abs(cost)
            own = np.where(
                change > 0, np.minimum(bids, own), bids if market.product.adjusts else own
            )
        if not market.product.adjusts:
            return own
        before = standing[:, zone]
        return np.where(change > 0, np.maximum(own, before), np.minimum(own, before))

    def _reserve_payments(
        self, solution: LinearSolution, scale: Floats, prices: Floats, cost: Floats
    ) -> Floats:
        """What reserve pays each pool and store per hour at its nominal size, [block, seller]."""
        system = self._system
        market = self.first
        plant = system.assets.plant
        paid = np.zeros((len(prices), plant.stop))
        if not market.reserves:
            return paid
        rows = market.program.reserve
        asked = np.append(system.units.reserve_price, system.stores.reserve_price)
        for number, held in enumerate(rows.awards(solution.values)):
            how = market.reserves[number]
            product = market.horizon.reserves[number]
            offered = product.offers.total * scale[plant]
            zone = system.assets.zone[plant] * (product.required.shape[1] > 1)
            price = solution.duals[rows.balance[number]] / market.block_hours / how.priority
            if how.priority > 1:
                bought = values_of(rows.bought[number], solution.values).sum(axis=2)
                highest = np.where(held > _NEGLIGIBLE, asked, 0.0).max(axis=1, keepdims=True)
                price = np.where(bought < product.required - _NEGLIGIBLE, price, highest)
                alike = np.unique([zone, asked], axis=1, return_inverse=True)[1].ravel()
                held = _pro_rata(alike, held, offered)
            price = np.clip(price, 0.0, how.market.rules.price_cap)[:, zone]
            if how.market.rules.pricing == "pay_as_bid":
                bids = asked + 0 * price
                if how.priority == 1 and how.market.cleared_with is None:
                    forgone = np.maximum(prices[:, system.units.zone] - cost, 0.0)
                    bids[:, system.assets.units] += forgone * ~system.units.has_reserve_price
                price = np.minimum(price, bids)
            paid += price * held / scale[plant]
        return paid


def _stages(
    markets: Sequence[Market], system: PowerSystem
) -> Iterator[tuple[Market, list[Procurement]]]:
    """Yield each market that can change the schedule, with the reserve that is held in it."""
    ordered = in_closing_order(markets)
    main = main_market(markets)
    reserves = [
        _procurement(each, main, ordered.index(each) < ordered.index(main), system)
        for each in ordered
        if not each.product.trades_energy
    ]
    yield main, reserves
    last = main
    for market in ordered[ordered.index(main) + 1 :]:
        if not market.product.trades_energy:
            continue
        held = reserves
        if market.product.is_real_time:
            # Reserve is called only to keep load from being shed.
            worth = (market.rules.price_cap - system.marginal_cost(slice(None)).max()) / 2
            held = [
                Procurement(each.market, _AFTER_ENERGY, (worth,))
                for each in reserves
                if each.priority >= 1
            ]
        calls_more = market.product.is_real_time and (system.units.standby.any() or bool(held))
        if calls_more or _grid_seen(market, system) != _grid_seen(last, system):
            yield market, held
        last = market


def _grid_seen(market: Market, system: PowerSystem) -> object:
    """A key that is equal for two markets if they clear on the same grid."""
    has_physics = system.grid.meshed.any() or system.limits.standing_constraints is not None
    has_physics = has_physics or bool(system.limits.constraints_by_period)
    return unlimited_links(market, system.grid).tolist(), has_physics and market.view == "physical"


def _procurement(
    market: Market, main: Market, is_earlier: bool, system: PowerSystem
) -> Procurement:
    """Rank a reserve market against energy.

    One that clears first gets what it requires, even if load is then shed. Its sellers ask their
    opportunity cost, which comes to the same as co-optimisation, unless all have stated prices.
    """
    if market.cleared_with is not None:
        return Procurement(market)
    steps = [price for _, price in market.demand_curve]
    if not is_earlier:
        return Procurement(market, _AFTER_ENERGY, (0.0,) * len(steps))
    sellers = (system.units, system.stores)
    are_stated = all(each.has_reserve_price[each.reserve_capacity > 0].all() for each in sellers)
    firm = main.rules.price_cap - main.rules.price_floor
    premium = tuple(firm * (are_stated or price >= market.rules.price_cap) for price in steps)
    return Procurement(market, _BEFORE_ENERGY if are_stated else 1.0, premium)


def _rent(market: SampledMarket, prices: Floats, flows: Floats) -> Floats:
    """What flows earn per hour between the prices at their ends, after losses."""
    grid = market.horizon.grid
    if not grid.links:
        return flows
    return link_trades(grid, prices, 0 * flows, flows).income


def _pro_rata(group: Ints, amounts: Floats, sizes: Floats) -> Floats:
    """Share each group's total of `amounts` in proportion to `sizes`; both are [block, member]."""
    count = int(group.max()) + 1
    return sum_by(group, amounts, count)[:, group] * ratio(
        sizes, sum_by(group, sizes, count)[:, group]
    )
