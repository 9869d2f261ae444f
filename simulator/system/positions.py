"""Open positions: what has been traded for each day that has not yet been delivered.

Several markets trade the same day, and each changes the net positions that the one before left.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from networks.arrays import Floats, sum_by
from simulator.system.operating_limits import OperatingLimits, PlantState
from simulator.system.power_system import PowerSystem
from simulator.system.storage import Corridor


@dataclass(frozen=True)
class Trades:
    """One market's results for a day. Sales and receipts are positive, and money is per period.

    `prices` is [period, zone], and NaN until the period has cleared. These are [period, asset]:

    - `quantity` is the MW traded, and `payment` the money received.
    - `imbalance` is the part of `quantity` that nobody ordered.
    - `held` is the MW of reserve that came with the energy, where the two are co-optimised.
    - `items` are the parts of `payment` that the ledger names.

    These are [period, link]:

    - `flows` and `losses` are the MW that this market adds.
    - `link_income` is the congestion rent and the `loss_surplus` together. The latter is what
      pricing losses at the margin leaves over.
    - `line_use` is the owner's income from the survivable design's transmission charge.
    - `link_share` is the share of the link that was known to be in service.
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
        """Return the named part of `payment` to read or fill in. A new one starts at 0."""
        if name not in self.items:
            self.items[name] = np.zeros(self.payment.shape)
        return self.items[name]


@dataclass
class MakeWhole:
    """A central market's totals for a day, by unit.

    `offered_cost` is what the unit's offers ask for its schedule, and `revenue` what the markets
    have paid it. `uplift` is the make-whole payment. `lost_opportunity_cost` is the further profit
    that it could have made by scheduling itself at the same prices, before that payment.
    """

    offered_cost: Floats
    revenue: Floats
    uplift: Floats
    lost_opportunity_cost: Floats


class Day:
    """A local day's conditions, and the net positions that its markets have built up so far.

    Arrays have a row for each of `periods`, and `span` is where those lie in the system's series.

    - `position`, upward `reserve` and `reserve_down` are MW, [period, asset].
    - `available` is MW, [period, asset], as known at the last energy or balancing gate.
    - `running_cost`, `carbon_cost` and `marginal_cost` are per MWh, [period, unit]. The first two
      are those of a cost curve's first step, and the last is the curve's mean less support. Once a
      period has its reference price, the last is also net of the premium of a contract on output.
    - `premium` [period, unit] is a two-way contract's strike price − its reference price. It is
      NaN without a contract, and until the period's first energy auction.
    - `allowance_price` [period] is the part of the carbon price that an emission cap causes.
      `planned_share` [period, unit] is the share of its available MW that a unit should produce to
      meet the cap. It is NaN where that price ties the unit with no other, or None if it ties none.
    - `flows` and `losses` are MW, [period, link].
    - `prices` [period, zone] are from the gate that last set the positions.
    - `scheduled` [period] marks the periods whose positions some gate has set.
    - `trades` and `reserve_transfers` have an entry by market, made when it is first asked for.
    - `make_whole` has an entry for each central market, and `undelivered` one for each reserve
      market once the day is delivered: the MW that were cancelled, [period, unit or store].
    """

    def __init__(self, system: PowerSystem, periods: range) -> None:
        self.periods = periods
        self.span = slice(periods.start, periods.stop)
        self._system = system
        self._zone = system.assets.zone
        self.available = system.available(system.profiles[self.span], system.demand[self.span])
        self.running_cost = system.running_cost(self.span)
        self.carbon_cost = system.carbon_cost(self.span)
        self.marginal_cost = system.marginal_cost(self.span)
        self.premium: Floats = np.full(self.marginal_cost.shape, np.nan)
        self.allowance_price = np.zeros(len(periods))
        self.planned_share: Floats | None = None
        self.position: Floats = np.zeros(self.available.shape)
        self.reserve: Floats = np.zeros(self.available.shape)
        self.reserve_down: Floats = np.zeros(self.available.shape)
        self.flows: Floats = np.zeros((len(periods), len(system.grid.links)))
        self.losses: Floats = np.zeros(self.flows.shape)
        self.prices = np.zeros((len(periods), len(system.grid.zones)))
        self.scheduled = np.zeros(len(periods), dtype=bool)
        self.trades: dict[str, Trades] = {}
        self.make_whole: dict[str, MakeWhole] = {}
        self.undelivered: dict[str, Floats] = {}
        self.reserve_transfers: dict[str, tuple[Floats, Floats]] = {}

    def update_costs(self, rows: slice) -> None:
        """Take up a change of the system's carbon price, in rows that are not yet scheduled."""
        self.carbon_cost[rows] = self._system.carbon_cost(self.span)[rows]
        self.marginal_cost[rows] = self._system.marginal_cost(self.span)[rows]

    def fix_premium(self, rows: slice, prices: Floats) -> None:
        """Take `prices` [period, zone] as the reference in those rows that are not scheduled."""
        units = self._system.units
        premium = units.strike_price - prices[:, units.zone]
        is_first = ~self.scheduled[rows, None]
        self.premium[rows] = np.where(is_first, premium, self.premium[rows])
        self.marginal_cost[rows] -= np.where(is_first & units.strike_on_output, premium, 0.0)

    @property
    def contract_payments(self) -> Floats:
        """What two-way contracts pay per hour, [period, unit]: premium × MW delivered or available.

        It is negative where the reference price is above the strike price.
        """
        units = self._system.assets.units
        on_available = self._system.units.strike_on_available
        volume = np.where(on_available, self.available[:, units], self.position[:, units])
        return np.nan_to_num(self.premium) * volume

    def imports(self, rows: slice) -> Floats:
        """Return each zone's net imports in some of the day's rows, in MW, [period, zone]."""
        return -sum_by(self._zone, self.position[rows], self.prices.shape[1])

    def trades_in(self, market: str) -> Trades:
        """Return a market's trades to read or fill in. They start empty."""
        if market not in self.trades:
            by_asset = self.position.shape
            by_link = self.flows.shape
            self.trades[market] = Trades(
                prices=np.full(self.prices.shape, np.nan),
                quantity=np.zeros(by_asset),
                payment=np.zeros(by_asset),
                imbalance=np.zeros(by_asset),
                held=np.zeros(by_asset),
                flows=np.zeros(by_link),
                losses=np.zeros(by_link),
                link_income=np.zeros(by_link),
                loss_surplus=np.zeros(by_link),
                line_use=np.zeros(by_link),
                link_share=np.ones(by_link),
            )
        return self.trades[market]

    def by_market(self, name: str, markets: Iterable[str]) -> Floats:
        """Return the named field of several markets' trades, [period, market, column]."""
        return np.stack([getattr(self.trades[market], name) for market in markets], axis=1)

    def reserve_transfers_in(self, market: str) -> tuple[Floats, Floats]:
        """Return the flows and injections if all of a market's reserve were activated.

        They are MW, [period, link] and [period, zone], and start at 0 for the caller to fill in.
        """
        flows = np.zeros(self.flows.shape)
        injections = np.zeros(self.prices.shape)
        return self.reserve_transfers.setdefault(market, (flows, injections))


class InitialConditions(NamedTuple):
    """The state of the plant, and the links' flows (MW, NaN if unknown), as a period begins."""

    plant: PlantState
    flows: Floats


class Positions:
    """The days that are being traded. A delivered day is dropped, which keeps memory flat."""

    def __init__(self, system: PowerSystem, operating_limits: OperatingLimits) -> None:
        self._system = system
        self._operating_limits = operating_limits
        self._stores_hold_reserve = bool(system.stores.reserve_capacity.any())
        self._open: dict[int, Day] = {}
        self._delivered = InitialConditions(operating_limits.initial, system.grid.initial_flow)

    def day(self, periods: range) -> Day:
        """Return the day that has these periods, and open it if it is new."""
        if periods.start not in self._open:
            self._open[periods.start] = Day(self._system, periods)
        return self._open[periods.start]

    def day_of(self, period: int) -> Day:
        """Return the open day on which a period falls."""
        return next(day for day in self._open.values() if period in day.periods)

    def overlapping(self, periods: range) -> Iterator[tuple[slice, Day, slice]]:
        """Yield each open day that shares some periods, between their rows here and in the day."""
        for start, day in self._open.items():
            first = max(periods.start, start)
            stop = min(periods.stop, day.periods.stop)
            if first < stop:
                rows = slice(first - periods.start, stop - periods.start)
                yield rows, day, slice(first - start, stop - start)

    def reserve(self, periods: range, assets: slice) -> tuple[Floats, Floats]:
        """Return the MW that some assets have sold upward and downward, each [period, asset]."""
        up, down = np.zeros((2, len(periods), assets.stop - assets.start))
        for rows, day, day_rows in self.overlapping(periods):
            up[rows] = day.reserve[day_rows, assets]
            down[rows] = day.reserve_down[day_rows, assets]
        return up, down

    def premium(self, periods: range) -> Floats | None:
        """Return the days' `premium` in some periods; None if no contract is on output."""
        if not self._system.units.strike_on_output.any():
            return None
        premium = np.full((len(periods), len(self._system.units.ids)), np.nan)
        for rows, day, day_rows in self.overlapping(periods):
            premium[rows] = day.premium[day_rows]
        return premium

    def standing(self, periods: range, assets: slice) -> Floats:
        """Return some assets' positions, [period, asset], or NaN where no gate has set them."""
        position = np.full((len(periods), assets.stop - assets.start), np.nan)
        for rows, day, day_rows in self.overlapping(periods):
            is_set = day.scheduled[day_rows, None]
            position[rows] = np.where(is_set, day.position[day_rows, assets], np.nan)
        return position

    def corridor(self, periods: range, keeps_reserve: bool = True) -> Corridor:
        """Return the stores' limits in some periods, with any reserve that is sold for later."""
        storage = self._operating_limits.storage
        if not (keeps_reserve and self._stores_hold_reserve):
            return storage.corridor(periods)
        stop = max([periods.stop, *(day.periods.stop for day in self._open.values())])
        ahead = range(periods.start, stop)
        held = self.reserve(ahead, self._system.assets.stores)
        return storage.corridor(ahead, held).at(slice(len(periods)))

    def before(self, period: int) -> InitialConditions:
        """Return a period's initial conditions, if the standing positions are delivered."""
        state = self._delivered
        for start, day in sorted(self._open.items()):
            if start < period:
                state = self._advanced(state, day, period - start)
        return state

    def deliver(self, periods: range) -> Day:
        """Close the day that has these periods, carry its final state forward, and return it."""
        day = self._open.pop(periods.start)
        self._delivered = self._advanced(self._delivered, day, len(periods))
        return day

    def _advanced(self, state: InitialConditions, day: Day, count: int) -> InitialConditions:
        """Return the state after a day's first `count` periods.

        Output and flows are unknown if no gate has scheduled the last of those periods.
        """
        plant = self._operating_limits.after(state.plant, day.position[:count])
        flows = day.flows[:count][-1]
        if day.scheduled[:count][-1]:
            return InitialConditions(plant, flows)
        return InitialConditions(plant._replace(output=plant.output * np.nan), flows * np.nan)
