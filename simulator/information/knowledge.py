"""What anyone can know at a gate, stated as a horizon of the operation model.

That is the fleet's capacities, costs and present state, the forecasts of demand and weather, and
the reserve that is required or has been awarded. It is nobody's bids.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from networks import Limits
from networks.arrays import Floats, Ints
from simulator.information.availability import AvailabilityForecast
from simulator.markets.market import Gate, Market, in_closing_order, main_market
from simulator.operation.at_cost import horizon_at_cost, reserves_at_cost
from simulator.operation.curves import Curves
from simulator.operation.horizon import Horizon
from simulator.system.positions import Positions
from simulator.system.power_system import PowerSystem
from simulator.timeline import Timeline

if TYPE_CHECKING:
    from simulator.operation.outlook import Outlook

# A trade is charged this multiple of the relative error of net demand, up to a limit.
_WARINESS = 0.5
_MOST_WARINESS = 0.05


@dataclass
class CapNews:
    """What the plan for an emission cap and the stores' plans tell each other.

    - `conduct` is how far each store's owner heeds its effect on prices, from 0 to 1, by the
      store's number.
    - `edition` counts the news that put the stores' plans and water values out of date. The
      latest holds from the period `first` on.
    - `outlook` is the dispatch that meets the cap, with a row for each period of the run. It is NaN
      in the periods for which the stores plan by themselves, or None if they always have.
    """

    conduct: dict[int, float] = field(default_factory=dict)
    edition: int = 0
    first: int = 0
    outlook: "Outlook | None" = None

    def publish(self, first: int, outlook: "Outlook | None") -> None:
        """Announce a new plan from period `first` on, with any `outlook` that is to be followed."""
        self.edition += 1
        self.first = first
        if self.outlook is not None:
            for series in self.outlook[:-1]:
                series[first:] = np.nan
        if outlook is None:
            return
        if self.outlook is None:
            blank = [np.full((first + len(each), each.shape[1]), np.nan) for each in outlook[:-1]]
            self.outlook = _with_series(outlook, blank)
        for series, news in zip(self.outlook[:-1], outlook[:-1], strict=True):
            series[first:] = news

    def outlook_in(self, periods: range) -> "Outlook | None":
        """Return the dispatch that meets the cap in some periods; None unless all have one."""
        span = slice(periods.start, periods.stop)
        if self.outlook is None or np.isnan(self.outlook.sales[span]).any():
            return None
        return _with_series(self.outlook, [each[span].copy() for each in self.outlook[:-1]])


def _with_series(outlook: "Outlook", series: Sequence[Any]) -> "Outlook":
    """Return an outlook with other series in all its fields but the last, the reserve prices."""
    return outlook._replace(**dict(zip(outlook._fields[:-1], series, strict=True)))


@dataclass(frozen=True)
class Knowledge:
    """The sources of all plans. `end_of` gives the period before which a gate's view ends."""

    system: PowerSystem
    markets: Sequence[Market]
    timeline: Timeline
    availability: AvailabilityForecast
    positions: Positions
    end_of: Callable[[Gate], int]
    cap_news: CapNews = field(default_factory=CapNews)

    @cached_property
    def is_foreseeable(self) -> bool:
        """Whether energy is all that is traded, and nothing can surprise."""
        has_reserve = not all(each.product.trades_energy for each in self.markets)
        return not (has_reserve or self.system.risks.can_surprise)

    @cached_property
    def day_ends(self) -> Ints:
        """The period before which each local day ends."""
        days = replace(self.timeline, days_per_gate=1).days()
        return np.array([periods.stop for _, periods in days])

    def energy_market(self, gate: Gate) -> Market:
        """The market whose grid and price limits a gate's plans heed."""
        return gate.market if gate.market.product.trades_energy else main_market(self.markets)

    def reserve_markets(self, gate: Gate) -> list[Market]:
        """The reserve markets, under the rules that hold at a gate."""
        first = gate.periods.start
        return [each.rules_at(first) for each in self.markets if not each.product.trades_energy]

    def reserves_for_stores(self, gate: Gate) -> list[Market]:
        """The reserve markets that bear on the stores' plans.

        One that closes after energy takes only what the schedule leaves, and so moves no price.
        """
        order = [each.name for each in in_closing_order(self.markets)]
        earlier = order[: order.index(self.energy_market(gate).name)]
        stores_take_part = self.system.stores.reserve_capacity.any()
        return [
            each for each in self.reserve_markets(gate) if stores_take_part or each.name in earlier
        ]

    def marginal_cost(self, gate: Gate, periods: range) -> Floats:
        """What selling one more MWh at a gate costs each unit, [period, unit]."""
        cost = self.system.marginal_cost(slice(periods.start, periods.stop))[..., None]
        rules = self.energy_market(gate).rules
        return self.system.units.costs_in(rules, cost, self.positions.premium(periods))[..., 0]

    def horizon(self, gate: Gate, periods: range, system: PowerSystem) -> Horizon:
        """State some periods of a system at cost, with the reserve that is already awarded."""
        known = self.availability.expected(gate, periods)
        initial = self.positions.before(periods.start)
        hours = self.timeline.period_hours
        market = self.energy_market(gate)
        costs, _ = system.cost_curves(slice(periods.start, periods.stop))
        costs = system.units.costs_in(market.rules, costs, self.positions.premium(periods))
        horizon = horizon_at_cost(system, hours, market, periods, *known, initial, costs)
        up, down = self.positions.reserve(periods, system.assets.plant)
        least = self.positions.corridor(periods, keeps_reserve=False).least
        limits = list(horizon.limits)
        if gate.market.product.is_real_time:
            up[: len(gate.periods)] = down[: len(gate.periods)] = 0.0
        else:
            for rows, day, day_rows in self.positions.overlapping(periods):
                for flows, _ in day.reserve_transfers.values():
                    limits[rows] = map(Limits.beside, limits[rows], flows[day_rows])
        return replace(horizon, limits=limits, held_up=up, held_down=down, least_level=least)

    def with_open_reserves(
        self, gate: Gate, horizon: Horizon, markets: Sequence[Market]
    ) -> Horizon:
        """Add some reserve markets to a gate's horizon, where they have yet to clear."""
        periods = range(gate.periods.start, gate.periods.start + horizon.periods)
        products = reserves_at_cost(horizon, markets, periods)
        for rows, day, day_rows in self.positions.overlapping(periods):
            for product in products:
                if (trades := day.trades.get(product.market.name)) is not None:
                    product.required[rows] *= np.isnan(trades.prices[day_rows, :1])
        return replace(horizon, reserves=products)

    def with_risk_charge(self, gate: Gate, horizon: Horizon) -> Horizon:
        """Charge the stores for trades that rest on an uncertain forecast.

        A plan takes its forecast for certain, and would as soon buy in a windy hour that may never
        come as in this one. The charge is a share of the units' mean cost, and grows with the error
        that a period's forecast may have.
        """
        assets = self.system.assets
        periods = range(gate.periods.start, gate.periods.start + horizon.periods)
        spread = self.availability.spread(gate, periods)
        if not spread.any():
            return horizon
        curves = horizon.curves
        size = curves.quantity[:, assets.units] * ~self.system.units.strike_on_output[:, None]
        cost = np.abs(curves.price[:, assets.units])
        typical = (size * cost).sum() / max((size * (cost > 0)).sum(), 1.0)
        charge = typical * np.minimum(_WARINESS * spread, _MOST_WARINESS)[:, None, None]
        shift = np.zeros(curves.price.shape)
        shift[:, assets.stores] = charge
        shift[:, assets.tso :] = -charge
        return replace(
            horizon, curves=Curves(curves.price + shift, curves.price_end + shift, curves.quantity)
        )
