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
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, pro_rata, sum_by
from simulator.investment.reduction import Resources
from simulator.investment.sampled_adjustment import SampledAdjustment, Standing
from simulator.investment.sampled_market import NEGLIGIBLE, SampledMarket
from simulator.investment.sampled_reserve import procurements, reserve_payments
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


class Income(NamedTuple):
    """One weather year's forecast.

    - `margin` [resource] is the income less running costs, and `covered` the MWh that earn the
      strike price of a two-way contract, both per MW and year.
    - `cost` is the year's cost of running the system, after the last market.
    - `prices` [block, zone] are those of the first market, without any mark-up.
    """

    margin: Floats
    covered: Floats
    cost: float
    prices: Floats


class _Traded(NamedTuple):
    """The outcome of all energy markets, for the resources' nominal sizes.

    `sales` (MW) and what they are `paid` per hour are [block, pool or store]. `flows` (MW) and
    their `rent` per hour are [block, link]. `scheduled` [block, pool] is the MW before any
    redispatch, and `cost` that of running the system for the year.
    """

    sales: Floats
    paid: Floats
    scheduled: Floats
    flows: Floats
    rent: Floats
    cost: float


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
        reserves = procurements(markets, system)
        self._arguments = (study, resources, sample, conditions, markup)
        self._available = (
            sample.in_service[:, system.assets.units]
            * system.profiles[:, system.units.profile]
            * system.units.capacity
        )
        # Only a real-time market knows of the latest outages.
        ahead = sample._replace(in_service=sample.known)
        shared = (resources, ahead, system)
        cap = conditions.emission_cap
        self.first = SampledMarket(*shared, main, reserves, cap, is_paid_by_use)
        self._markets = [self.first]
        for market in _later_markets(markets, system, sample.has_surprises):
            held = [] if market.product.is_real_time else reserves
            if market.product.adjusts:
                # Redispatch and balancing see contracts and allowances only as parts of costs.
                units = replace(system.units, strike_price=system.units.strike_price + np.nan)
                plain = (
                    resources,
                    sample if market.product.is_real_time else ahead,
                    replace(system, units=units),
                )
                self._markets.append(SampledAdjustment(*plain, market, held, None, is_paid_by_use))
            else:
                self._markets.append(SampledMarket(*shared, market, held, cap, is_paid_by_use))
        self._like = like._markets if like else [None] * len(self._markets)
        self._cost = system.marginal_cost(slice(None))

    @property
    def knowing_outages(self) -> "MarketYear":
        """The same year if the first market knew of all outages, and so priced all scarcity."""
        return self._without_surprises or self

    @cached_property
    def _without_surprises(self) -> "MarketYear | None":
        """None if there are none: a year that held itself would keep its solvers' memory."""
        study, resources, sample, conditions, markup = self._arguments
        if not sample.has_surprises:
            return None
        return MarketYear(
            study, resources, sample._replace(known=sample.in_service), conditions, markup
        )

    def income(self, capacity: Floats, solution: LinearSolution | None = None) -> Income:
        """The forecast for `capacity` MW by model, given any `solution` of the first market."""
        resources = self._resources
        system = self._system
        units = system.units
        scale = resources.scale(capacity + TRACE)
        solution = solution or self.first.solve(scale, self._like[0])
        at_cost = self._first_prices(solution, scale)
        cap = self.first.horizon.price_cap
        is_usual = (at_cost > 0) & (at_cost < SCARCE * cap)
        prices = np.where(is_usual, np.minimum(self._markup * at_cost, cap), at_cost)
        allowance = self.first.allowance_price(solution)
        of_allowances = allowance * units.emission_rate
        difference = np.nan_to_num(units.strike_price) - prices[:, units.zone]
        traded = self._trade(
            solution, scale, prices, of_allowances - difference * units.strike_on_output
        )

        output, of_stores = np.split(traded.sales, [len(units.ids)], axis=1)
        if units.has_cost_curves:
            cost = system.operating_cost(slice(None), output) + allowance * units.emissions(output)
        else:
            cost = (self._cost + of_allowances) * output
        covered = np.where(units.strike_on_available, self._available, output)
        covered *= np.isfinite(units.strike_price)
        # A dec's bid hands the strike price back, so what was scheduled earns it in any case.
        at_stake = np.where(units.strike_on_output, traded.scheduled, covered)
        net = traded.paid + reserve_payments(
            self.first, solution, scale, prices, self._cost + of_allowances
        )
        net -= np.hstack(
            [cost - covered * difference, system.stores.variable_cost * np.maximum(of_stores, 0)]
        )
        of_links = (
            traded.rent if self._use_charge is None else self._use_charge * np.abs(traded.flows)
        )
        return Income(
            margin=self._hours @ np.hstack([net, of_links]) / resources.nominal,
            covered=np.pad(self._hours @ at_stake, (0, resources.count - len(units.ids)))
            / resources.nominal,
            cost=traded.cost,
            prices=at_cost,
        )

    def _trade(
        self, solution: LinearSolution, scale: Floats, prices: Floats, added: Floats
    ) -> _Traded:
        """Follow the first market's `solution` and `prices` through all the energy markets.

        `added` [block, unit] is what allowances and contracts add to the units' marginal costs.
        """
        assets = self._system.assets
        sales = np.zeros((len(prices), assets.plant.stop))
        paid = np.zeros(sales.shape)
        flows = np.zeros((len(prices), len(self._system.grid.links)))
        rent = np.zeros(flows.shape)
        accepted = np.zeros(0)
        for market, like in zip(self._markets, self._like, strict=True):
            standing = prices
            if market is not self.first:
                if isinstance(market, SampledAdjustment):
                    solution = market.adjust(scale, Standing(accepted, standing, added), like)
                else:
                    solution = market.solve(scale, like)
                prices = market.prices(solution)
            accepted = self._accepted(market, solution, scale)
            after = accepted[:, assets.plant].copy()
            after[:, assets.stores] -= accepted[:, assets.tso :]
            if market.market.product.is_real_time:
                # What has failed since it was sold is bought back at the imbalance price.
                failed = np.maximum(sales[:, assets.units] - market.horizon.available, 0.0)
                paid[:, assets.units] -= failed * prices[:, self._system.units.zone]
                sales[:, assets.units] -= failed
            change = after / scale[assets.plant] - sales
            carried = self._flows(market, solution, scale)
            if market.market.product.adjusts:
                # A store's bids rest on its water value, which a change of its schedule upsets.
                change[:, assets.stores] = 0.0
            else:
                rent += _rent(market, prices, flows, carried)
            paid += change * self._unit_prices(market, prices, standing, change, added)
            sales += change
            if not market.market.product.adjusts:
                scheduled = sales[:, assets.units].copy()
            flows = carried
        return _Traded(
            sales, paid, scheduled, flows, rent, self._markets[-1].cost(solution.values, scale)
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
        is_accepted = values_of(steps[:, assets.units], solution.values) > NEGLIGIBLE
        bids = market.columns.cost[steps[:, assets.units]] / market.block_hours[..., None]
        bids += market.allowance_price(solution) * self._system.units.emission_rate[:, None]
        highest = np.where(is_accepted, bids, market.horizon.price_floor).max(axis=(1, 2))
        unserved = self._system.demand - values_of(steps[:, assets.demand], solution.values).sum(
            axis=2
        )
        at_cap = market.horizon.price_cap - market.market.rules.transmission_charge / 2
        return np.where(unserved.sum(axis=1) > NEGLIGIBLE, at_cap, highest)[:, None] + 0 * prices

    def _accepted(self, market: SampledMarket, solution: LinearSolution, scale: Floats) -> Floats:
        """The MW accepted along each curve, [block, curve].

        Equal offers in one zone are accepted pro rata, as in an auction.
        """
        units = self._system.assets.units
        accepted = market.program.accepted(solution.values)
        if (tied := market.tied_offers) is not None:
            offered = market.horizon.curves.total[:, units] * scale[units]
            accepted[:, units] = pro_rata(tied, accepted[:, units], offered)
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
            flows = sign * pro_rata(group, flows * sign, room * size)
        return flows / size

    def _unit_prices(
        self, market: SampledMarket, prices: Floats, standing: Floats, change: Floats, added: Floats
    ) -> Floats:
        """What each pool and store gets per MWh for a `change` of its sales.

        In redispatch and balancing, no inc gets less than the standing price and no dec pays more.
        Under pay-as-bid pricing, a contract on output still gets its reference price.
        """
        system = self._system
        units = system.assets.units
        zone = system.assets.zone[system.assets.plant]
        adjusts = market.market.product.adjusts
        own = prices[:, zone]
        if (
            market.market.rules.pricing == "pay_as_bid"
            and not market.market.design.co_optimises_reserve
        ):
            cost = self._cost + added
            bids = cost + (self._markup - 1) * np.abs(cost)
            if market is self.first:
                bids = np.where(system.units.strike_on_output, np.inf, bids)
            of_decs = bids if adjusts else own[:, units]
            own[:, units] = np.where(change[:, units] > 0, np.minimum(bids, own[:, units]), of_decs)
        if not adjusts:
            return own
        before = standing[:, zone]
        return np.where(change > 0, np.maximum(own, before), np.minimum(own, before))


def _later_markets(
    markets: Sequence[Market], system: PowerSystem, has_surprises: bool
) -> Iterator[Market]:
    """Yield each energy market after the first that can change the schedule."""
    on_the_grid = [each for each in in_closing_order(markets) if each.product.trades_energy]
    holds_back = system.units.standby.any() or len(on_the_grid) < len(markets)
    for last, market in pairwise(on_the_grid):
        calls_more = market.product.is_real_time and (holds_back or has_surprises)
        if calls_more or _grid_seen(market, system) != _grid_seen(last, system):
            yield market


def _grid_seen(market: Market, system: PowerSystem) -> object:
    """A key that is equal for two markets if they clear on the same grid."""
    has_physics = system.grid.meshed.any() or system.limits.standing_constraints is not None
    has_physics = has_physics or bool(system.limits.constraints_by_period)
    return unlimited_links(market, system.grid).tolist(), has_physics and market.view == "physical"


def _rent(market: SampledMarket, prices: Floats, before: Floats, after: Floats) -> Floats:
    """What a change of flows earns per hour between the prices at their ends, after losses."""
    grid = market.horizon.grid
    if not grid.links:
        return after
    return link_trades(grid, prices, before, after, grid.losses.at(before)).income
