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
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.investment.reduction import Resources
from simulator.investment.sampled_adjustment import SampledAdjustment, Standing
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
        reserves = _reserves(markets, system)
        shared = (resources, sample, system)
        cap = conditions.emission_cap
        self.first = SampledMarket(*shared, main, reserves, cap, is_paid_by_use)
        self._markets = [self.first]
        for market in _later_markets(markets, system):
            held = [] if market.product.is_real_time else reserves
            if market.product.adjusts:
                # Redispatch and balancing see contracts and allowances only as parts of costs.
                units = replace(system.units, strike_price=system.units.strike_price + np.nan)
                plain = (resources, sample, replace(system, units=units))
                self._markets.append(SampledAdjustment(*plain, market, held, None, is_paid_by_use))
            else:
                self._markets.append(SampledMarket(*shared, market, held, cap, is_paid_by_use))
        self._like = like._markets if like else [None] * len(self._markets)
        self._cost = system.marginal_cost(slice(None))

    def income(self, capacity: Floats, solution: LinearSolution | None = None) -> Income:
        """The forecast for `capacity` MW by model, given any `solution` of the first market."""
        resources = self._resources
        system = self._system
        scale = resources.scale(capacity + TRACE)
        plant = system.assets.plant
        solution = solution or self.first.solve(scale, self._like[0])
        at_cost = self._first_prices(solution, scale)
        cap = self.first.horizon.price_cap
        is_usual = (at_cost > 0) & (at_cost < SCARCE * cap)
        first = np.where(is_usual, np.minimum(self._markup * at_cost, cap), at_cost)
        allowance = self.first.allowance_price(solution)
        cost = self._cost + allowance * system.units.emission_rate
        paid = self._reserve_payments(solution, scale, first, cost)
        units = system.assets.units
        difference = np.nan_to_num(system.units.strike_price) - first[:, system.units.zone]
        added = allowance * system.units.emission_rate - difference * system.units.strike_on_output
        sales = np.zeros(paid.shape)
        flows = np.zeros((len(paid), len(system.grid.links)))
        rent = np.zeros(flows.shape)
        prices = first
        accepted = np.zeros(0)
        for market, like in zip(self._markets, self._like, strict=True):
            standing = prices
            if isinstance(market, SampledAdjustment):
                solution = market.adjust(scale, Standing(accepted, standing, added), like)
            elif market is not self.first:
                solution = market.solve(scale, like)
            prices = first if market is self.first else market.prices(solution)
            accepted = self._accepted(market, solution, scale)
            after = accepted[:, plant].copy()
            after[:, units.stop :] -= accepted[:, system.assets.tso :]
            change = after / scale[plant] - sales
            carried = self._flows(market, solution, scale)
            if market.market.product.adjusts:
                # A store's bids rest on its water value, which a change of its schedule upsets.
                change[:, units.stop :] = 0.0
            else:
                rent += _rent(market, prices, flows, carried)
            paid += change * self._unit_prices(
                market.market, prices, standing, change, self._cost + added
            )
            sales = sales + change
            flows = carried

        output = sales[:, units]
        if system.units.has_cost_curves:
            paid[:, units] -= system.operating_cost(slice(None), output)
            paid[:, units] -= allowance * system.units.emissions_up_to(output[..., None])[..., 0]
        else:
            paid[:, units] -= cost * output
        paid[:, units.stop :] -= system.stores.variable_cost * np.maximum(sales[:, units.stop :], 0)
        covered = np.where(system.units.strike_on_available, self.first.horizon.available, output)
        covered = covered * np.isfinite(system.units.strike_price)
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
        """The first market's prices at cost, [block, zone]. In most designs they are marginal.

        A money balance leaves no spread, so connected zones all get their highest price. The
        survivable design pays the highest accepted bid everywhere. That price is taken net of the
        suppliers' half of the transmission charge, which their bids include.
        """
        market = self.first
        prices = market.prices(solution)
        if market.market.design.searches_prices and market.market.rules.money_balance:
            island = market.horizon.grid.island
            return np.where(island[:, None] == island, prices[:, None], -np.inf).max(axis=2)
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

    def _accepted(self, market: SampledMarket, solution: LinearSolution, scale: Floats) -> Floats:
        """The MW accepted along each curve, [block, curve].

        Equal offers in one zone are accepted pro rata, as in an auction.
        """
        units = self._system.assets.units
        accepted = market.program.accepted(solution.values)
        if (tied := market.tied_offers) is not None:
            offered = market.horizon.curves.total[:, units] * scale[units]
            accepted[:, units] = _pro_rata(tied, accepted[:, units], offered)
        return accepted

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


def _reserves(markets: Sequence[Market], system: PowerSystem) -> list[Procurement]:
    """The reserve markets, as they rank against the first energy market."""
    ordered = in_closing_order(markets)
    main = main_market(markets)
    return [
        _procurement(each, main, ordered.index(each) < ordered.index(main), system)
        for each in ordered
        if not each.product.trades_energy
    ]


def _later_markets(markets: Sequence[Market], system: PowerSystem) -> Iterator[Market]:
    """Yield each energy market after the first that can change the schedule."""
    on_the_grid = [each for each in in_closing_order(markets) if each.product.trades_energy]
    holds_back = system.units.standby.any() or len(on_the_grid) < len(markets)
    for last, market in pairwise(on_the_grid):
        calls_more = market.product.is_real_time and holds_back
        if calls_more or _grid_seen(market, system) != _grid_seen(last, system):
            yield market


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


def _rent(market: SampledMarket, prices: Floats, before: Floats, after: Floats) -> Floats:
    """What a change of flows earns per hour between the prices at their ends, after losses."""
    grid = market.horizon.grid
    if not grid.links:
        return after
    return link_trades(grid, prices, before, after, grid.losses.at(before)).income


def _pro_rata(group: Ints, amounts: Floats, sizes: Floats) -> Floats:
    """Share each group's total of `amounts` in proportion to `sizes`; both are [block, member]."""
    count = int(group.max()) + 1
    return sum_by(group, amounts, count)[:, group] * ratio(
        sizes, sum_by(group, sizes, count)[:, group]
    )
