"""What stands for each day that is being traded and has not yet been delivered."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.system.operating_limits import OperatingLimits, PlantState
from simulator.system.power_system import PowerSystem


@dataclass(frozen=True)
class Trades:
    """One market's results for a day: a row per period. Sales and receipts are positive.

    The first five have a column per zone or asset, and the others one per link. `imbalance` is the
    part of `quantity` that nobody ordered, and `held` the reserve that came with the energy.
    `items` are parts of `payment` that the ledger names.
    """

    prices: Floats
    quantity: Floats
    payment: Floats
    imbalance: Floats
    held: Floats
    flows: Floats
    losses: Floats
    link_income: Floats
    loss_surplus: Floats
    line_use: Floats
    link_share: Floats
    items: dict[str, Floats] = field(default_factory=dict)

    def item(self, name: str) -> Floats:
        if name not in self.items:
            self.items[name] = np.zeros(self.payment.shape)
        return self.items[name]


class Day:
    """A local day's conditions, and the net positions that its markets have built up so far.

    `available` is what was known when the positions were last set, and `prices` are from then.
    """

    def __init__(self, system: PowerSystem, periods: range) -> None:
        self.periods, self._zone = periods, system.assets.zone
        self.span = rows = slice(periods.start, periods.stop)
        self.available = system.available(system.profiles[rows], system.demand[rows])
        self.running_cost = system.running_cost(rows)
        self.carbon_cost = system.carbon_cost(rows)
        self.marginal_cost = self.running_cost + self.carbon_cost - system.units.support
        self.position, self.reserve, self.reserve_down = np.zeros((3, *self.available.shape))
        self.flows, self.losses = np.zeros((2, len(periods), len(system.grid.links)))
        self.prices = np.zeros((len(periods), len(system.grid.zones)))
        self.scheduled = np.zeros(len(periods), dtype=bool)
        self.trades: dict[str, Trades] = {}
        self.reserve_transfers: dict[str, tuple[Floats, Floats]] = {}

    def imports(self, rows: slice) -> Floats:
        return -sum_by(self._zone, self.position[rows], self.prices.shape[1])

    def trades_in(self, market: str) -> Trades:
        if market not in self.trades:
            quantity, payment, imbalance, held = np.zeros((4, *self.position.shape))
            flows, losses, income, surplus, use, unusable = np.zeros((6, *self.flows.shape))
            by_link = (flows, losses, income, surplus, use, 1 - unusable)
            prices = np.full(self.prices.shape, np.nan)
            self.trades[market] = Trades(prices, quantity, payment, imbalance, held, *by_link)
        return self.trades[market]

    def by_market(self, name: str, markets: Iterable[str]) -> Floats:
        """One of the trades' fields, as [period, market, column]."""
        return np.stack([getattr(self.trades[market], name) for market in markets], axis=1)

    def reserve_transfers_in(self, market: str) -> tuple[Floats, Floats]:
        """The flows and the zones' injections if all of a market's reserve were activated."""
        nothing = np.zeros(self.flows.shape), np.zeros(self.prices.shape)
        return self.reserve_transfers.setdefault(market, nothing)


class InitialConditions(NamedTuple):
    """How things stand when a period begins. Unknown flows are NaN."""

    plant: PlantState
    flows: Floats


class Positions:
    """The open days. A delivered day is dropped, so memory does not grow with the hours."""

    def __init__(self, system: PowerSystem, operating_limits: OperatingLimits) -> None:
        self._system, self._operating_limits = system, operating_limits
        self._open: dict[int, Day] = {}
        self._delivered = InitialConditions(operating_limits.initial, system.grid.initial_flow)

    def day(self, periods: range) -> Day:
        if periods.start not in self._open:
            self._open[periods.start] = Day(self._system, periods)
        return self._open[periods.start]

    def day_of(self, period: int) -> Day:
        return next(day for day in self._open.values() if period in day.periods)

    def before(self, period: int) -> InitialConditions:
        """As the positions stand now, if they are all delivered."""
        state = self._delivered
        for start, day in sorted(self._open.items()):
            if start < period:
                state = self._advanced(state, day, period - start)
        return state

    def deliver(self, periods: range) -> Day:
        day = self._open.pop(periods.start)
        self._delivered = self._advanced(self._delivered, day, len(periods))
        return day

    def _advanced(self, state: InitialConditions, day: Day, count: int) -> InitialConditions:
        plant, flows = (
            self._operating_limits.after(state.plant, day.position[:count]),
            day.flows[:count][-1],
        )
        if day.scheduled[:count][-1]:
            return InitialConditions(plant, flows)
        return InitialConditions(plant._replace(output=plant.output * np.nan), flows * np.nan)
