"""The data of the power system: its grid, units, stores, demand, time series and risks.

All of it was checked when it was read, and is trusted here. The functions at the end give two
public facts that limit market power in a zone: the slope of its demand, and its import capacity.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from networks import Grid, LimitSchedule
from networks.arrays import Bools, Floats, Ints, ratio, sum_by
from simulator.markets.bids import TransferBids
from simulator.markets.market import Direction, Requirement
from simulator.markets.rules import Rules
from simulator.system.outages import Outage
from simulator.system.storage import Stores, StoreSeries

# The owners of the reserve requirement and of price-taking demand.
TSO = "TSO"
CONSUMERS = "consumers"
# Below this many MW a unit is off.
RUNNING = 1e-6
# The least MW of a unit that must be on and has no minimum stable output.
TICKOVER = 1e-3


@dataclass(frozen=True)
class Units:
    """The generating units. Every field is [unit], and quantities are in MW.

    - `fuel` and `profile` are column numbers in the system's fuel prices and profiles.
    - `variable_cost` is the cost per MWh beside fuel and carbon, and `support` a premium per MWh.
    - `efficiency` is MWh of electricity, and `emission_factor` tonnes of CO2, per MWh of fuel.
    - `ramp_up` and `ramp_down` are MW per hour, and infinite where there is no limit.
      `initial_output` is the output before the first period, or NaN if unknown.
    - `reserve_capacity` is the most reserve that a unit provides, at `reserve_price` per MW and
      hour. `headroom` is the reserve capacity where one is stated, and otherwise infinite.
    - A `standby` unit runs only in real time.
    - `contract` is the output under a contract for difference, at `contract_price`.
    - `strike_price` is that of a two-way contract with the support scheme, or NaN if there is none.
      It covers the unit's output, or with `strike_on_available` all that the unit has available.
    - `min_output` is the minimum stable output, `start_cost` the cost of one start-up, and `min_up`
      and `min_down` the minimum up and down times in hours.
    - `must_run` is the share of the available capacity that takes any price.
    - `no_load_cost` and `no_load_fuel` (MWh) are due for each hour in which a unit runs.
    - `start_limit` and `stop_limit` are the most MW in the first and the last period of a run, or
      NaN if the ramp limits decide.
    - `initial_hours` is how long a unit has been on or off at the start; infinite if unknown.
    - `has_reserve_price` marks the units whose `reserve_price` was given.

    These are [unit, step], and are padded with rises of 0:

    - Above `step_output` MW, variable cost rises by `step_cost` and fuel use by `step_fuel`, both
      per MWh. So the cost curve is piecewise linear and convex.
    - After `cold_hours` off or more, the cost of a start rises by `cold_cost`.
    """

    ids: tuple[str, ...]
    owner: tuple[str, ...]
    technology: tuple[str, ...]
    zone: Ints
    capacity: Floats
    variable_cost: Floats
    fuel: Ints
    efficiency: Floats
    emission_factor: Floats
    profile: Ints
    ramp_up: Floats
    ramp_down: Floats
    initial_output: Floats
    reserve_capacity: Floats
    reserve_price: Floats
    headroom: Floats
    standby: Bools
    contract: Floats
    contract_price: Floats
    strike_price: Floats
    strike_on_available: Bools
    min_output: Floats
    start_cost: Floats
    min_up: Floats
    min_down: Floats
    must_run: Floats
    support: Floats
    no_load_cost: Floats
    no_load_fuel: Floats
    start_limit: Floats
    stop_limit: Floats
    initial_hours: Floats
    has_reserve_price: Bools
    step_output: Floats
    step_cost: Floats
    step_fuel: Floats
    cold_hours: Floats
    cold_cost: Floats

    @cached_property
    def has_cost_curves(self) -> bool:
        """Whether any unit's running cost is not proportional to its output."""
        return bool(self.step_output.size or self.no_load_cost.any() or self.no_load_fuel.any())

    @cached_property
    def is_committable(self) -> Bools:
        """Mark the units for which it matters whether they are on or off."""
        fixed = self.start_cost + self.cold_cost.sum(axis=1) + self.no_load_cost + self.no_load_fuel
        limited = self.min_output + self.min_up + self.min_down > 0
        return limited | (fixed > 0) | np.isfinite(self.start_limit) | np.isfinite(self.stop_limit)

    @cached_property
    def is_spinning(self) -> Bools:
        """Mark the units that can hold upward reserve only while they run."""
        return (self.min_output + self.min_down > 0) & ~self.standby

    @cached_property
    def has_strikes(self) -> bool:
        """Whether any unit has a two-way contract with the support scheme."""
        return bool(np.isfinite(self.strike_price).any())

    @cached_property
    def strike_on_output(self) -> Bools:
        """Mark the units whose two-way contract pays for each MWh that they deliver."""
        return np.isfinite(self.strike_price) & ~self.strike_on_available

    def under_contract(self, costs: Floats, floor: float, cap: float) -> Floats:
        """Turn marginal costs [period, unit, step] into the offers of the first energy auction.

        A contract on output pays the strike price whatever that auction's price is. So a step is
        offered at the price `floor` if the strike covers its cost, and otherwise at the `cap`.
        """
        if not self.strike_on_output.any():
            return costs
        offers = np.where(costs <= self.strike_price[:, None], floor, np.maximum(costs, cap))
        return np.where(self.strike_on_output[:, None], offers, costs)

    def costs_in(self, rules: Rules, costs: Floats, premium: Floats | None) -> Floats:
        """Turn marginal costs [period, unit, step] into those of selling in an energy market.

            cost + transmission charge / 2 − premium

        `premium` [period, unit] is strike price − reference price, and counts for contracts on
        output. Where it is NaN, this market sets the reference price, and `under_contract` applies.
        """
        if rules.transmission_charge:
            costs = costs + rules.transmission_charge / 2
        if premium is None:
            return costs
        first = self.under_contract(costs, rules.price_floor, rules.price_cap)
        is_known = np.isfinite(premium) & self.strike_on_output
        return np.where(is_known[..., None], costs - premium[..., None], first)

    def emissions_up_to(self, output: Floats) -> Floats:
        """Tonnes per hour at `output` MW, without no-load fuel. Both are [period, unit, case]."""
        above = np.maximum(output[..., None] - self.step_output[:, None], 0.0)
        fuel = output / self.efficiency[:, None] + (above * self.step_fuel[:, None]).sum(axis=-1)
        return np.asarray(fuel * self.emission_factor[:, None])

    def emissions(self, output: Floats) -> Floats:
        """Tonnes of CO2 per hour at `output` MW. Both are [period, unit]."""
        tonnes = output * self.emission_rate
        if self.has_cost_curves:
            tonnes += self.beyond_first_step(output)[1] * self.emission_factor
        return tonnes

    def most_at_start(self, hours: float) -> Floats:
        """The most MW in the first period of a run, for periods of so many hours."""
        by_ramp = np.maximum(self.min_output, self.ramp_up * hours)
        return np.where(np.isnan(self.start_limit), by_ramp, self.start_limit)

    def most_at_stop(self, hours: float) -> Floats:
        """The most MW in the last period of a run, for periods of so many hours."""
        by_ramp = np.maximum(self.min_output, self.ramp_down * hours)
        return np.where(np.isnan(self.stop_limit), by_ramp, self.stop_limit)

    def most_reserve(self, direction: Direction, hours: float) -> Floats:
        """The most reserve in one direction: the reserve capacity, and one period's ramp."""
        ramp = self.ramp_up if direction == "up" else self.ramp_down
        return np.minimum(self.reserve_capacity, ramp * hours)

    def beyond_first_step(self, output: Floats) -> tuple[Floats, Floats]:
        """The cost and the fuel (MWh) per hour that the first step's rates leave out.

            no-load amount × is_running + Σ step's rise × max(output − step_output, 0)

        `output` and both results are [period, unit].
        """
        above = np.maximum(output[..., None] - self.step_output, 0.0)
        is_running = output > RUNNING
        cost = self.no_load_cost * is_running + (above * self.step_cost).sum(axis=-1)
        fuel = self.no_load_fuel * is_running + (above * self.step_fuel).sum(axis=-1)
        return cost, fuel

    @cached_property
    def start_costs(self) -> Floats:
        """The cost of the hottest start, and then that after each of `cold_hours`, [unit, step]."""
        return np.column_stack([self.start_cost, self.cold_cost]).cumsum(axis=1)

    @property
    def emission_rate(self) -> Floats:
        """Tonnes of CO2 per MWh of electricity."""
        return self.emission_factor / self.efficiency


@dataclass(frozen=True)
class Consumers:
    """Price-responsive demand, as linear demand curves. Every field is [consumer].

    A consumer buys at most `quantity` MW, scaled by the column `profile` of the system's profiles.
    Its willingness to pay is `price` for the first MWh and `price_end` for the last.
    """

    ids: tuple[str, ...]
    owner: tuple[str, ...]
    zone: Ints
    quantity: Floats
    price: Floats
    price_end: Floats
    profile: Ints


@dataclass(frozen=True)
class Risks:
    """The outages and forecast errors that a scenario has.

    - `failures` gives an element's forced outage rate and its mean time to repair, in hours.
      Elements are the units and then the links.
    - `scripted` are the outages that the scenario lists.
    - `demand_error` [zone] and `profile_error` [profile] are standard deviations of the relative
      forecast error, and `persistence` is the share of an error that is left an hour later.
    """

    failures: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    scripted: tuple[Outage, ...] = ()
    demand_error: tuple[float, ...] = ()
    profile_error: tuple[float, ...] = ()
    persistence: float = 0.0

    @cached_property
    def can_surprise(self) -> bool:
        """Whether real time can differ from what an earlier gate knew."""
        unplanned = not all(outage.planned for outage in self.scripted)
        return bool(self.failures) or unplanned or any(self.demand_error + self.profile_error)

    @property
    def any(self) -> bool:
        """Whether there is any outage or forecast error, planned outages included."""
        return self.can_surprise or bool(self.scripted)


@dataclass(frozen=True)
class PowerSystem:
    """The grid, the assets and the time series of a scenario.

    - `demand` is the price-taking demand in MW, [period, zone].
    - `profiles` [period, profile] are shares of capacity or quantity, named by `profile_names`.
      Column 0 is always 1, for whatever has no profile.
    - `fuel_prices` [period, fuel] are per MWh of fuel, and `carbon_price` [period] is per tonne.
    - `fixed_transfer_bids` are merchant links' bids that the scenario gives in place of a strategy.
    - `value_of_lost_load` is what price-taking demand is worth per MWh. None stands for the price
      cap.
    - `inflows` is the stores' natural inflow in MW, [period, store], and `flexible_demand` has the
      series of the flexible loads, [period, load]. Each is None if there is none.
    - `emission_cap` is the most tonnes of CO2 over the run, or None if there is no cap.
    - `last_resort` numbers the units of a strategic reserve, whose energy costs the price cap.
    """

    grid: Grid
    limits: LimitSchedule
    units: Units
    stores: Stores
    consumers: Consumers
    demand: Floats
    profiles: Floats
    fuel_prices: Floats
    carbon_price: Floats
    fixed_transfer_bids: TransferBids | None = None
    profile_names: tuple[str, ...] = ("",)
    risks: Risks = field(default_factory=Risks)
    value_of_lost_load: float | None = None
    inflows: Floats | None = None
    flexible_demand: StoreSeries | None = None
    emission_cap: float | None = None
    last_resort: tuple[int, ...] = ()

    @cached_property
    def assets(self) -> "Assets":
        """The numbering of all that can hold a position."""
        return Assets(self)

    @cached_property
    def store_series(self) -> StoreSeries:
        """The series of all stores and flexible loads."""
        stores = self.stores
        inflow = 0.0 if self.inflows is None else self.inflows
        shape = (len(self.demand), len(stores.ids))
        parts = (inflow, stores.charge_power, 0.0, stores.energy)
        series = [np.broadcast_to(each, shape) for each in parts]
        if self.flexible_demand is None:
            return StoreSeries(*series)
        pairs = zip(series, self.flexible_demand, strict=True)
        return StoreSeries(*(np.hstack([own[:, ~stores.is_load], more]) for own, more in pairs))

    def most_reserve(self, requirement: Requirement, hours: float) -> Floats:
        """The most MW that each unit and then each store may offer to a reserve market."""
        of_units = self.units.most_reserve(requirement.direction, hours)
        is_admitted = requirement.admits(self.assets.zone[self.assets.plant])
        return np.append(of_units, self.stores.reserve_capacity) * is_admitted

    @property
    def most_output(self) -> float:
        """The installed MW of all units and stores together."""
        return float(self.units.capacity.sum() + self.stores.power.sum())

    def required(self, requirement: Requirement, periods: slice) -> Floats:
        """Return the MW of reserve to buy: [period, 1] for the system, or [period, zone]."""
        return self.profiles[periods, requirement.profile, None] * requirement.quantity

    def available(self, shares: Floats, demand: Floats) -> Floats:
        """Return the most that each asset can sell or wants to buy, in MW, [period, asset].

        `shares` and `demand` are rows of the profiles and of demand, or forecasts of them. A store
        gets the larger of its two powers, and the reserve requirement gets 0.
        """
        return np.hstack(
            [
                shares[:, self.units.profile] * self.units.capacity,
                np.tile(self.stores.larger_power, (len(shares), 1)),
                shares[:, self.consumers.profile] * self.consumers.quantity,
                demand,
                np.zeros(demand.shape),
            ]
        )

    def running_cost(self, periods: slice | Ints) -> Floats:
        """Return variable cost + fuel price / efficiency, per MWh, [period, unit]."""
        fuel = self.fuel_prices[periods][:, self.units.fuel]
        return self.units.variable_cost + fuel / self.units.efficiency

    def carbon_cost(self, periods: slice | Ints) -> Floats:
        """Return carbon price × emission rate, per MWh, [period, unit]."""
        return self.carbon_price[periods, None] * self.units.emission_rate

    def fuel_cost(self, periods: slice | Ints) -> Floats:
        """Return the price of each unit's fuel with its carbon, per MWh of fuel, [period, unit]."""
        carbon = self.carbon_price[periods, None] * self.units.emission_factor
        return self.fuel_prices[periods][:, self.units.fuel] + carbon

    def no_load_cost(self, periods: slice | Ints) -> Floats:
        """Return what a unit pays per hour for running at all, [period, unit]."""
        return self.units.no_load_cost + self.units.no_load_fuel * self.fuel_cost(periods)

    def cost_curves(self, periods: slice | Ints) -> tuple[Floats, Floats]:
        """Return the marginal costs net of support, [period, unit, step], and the steps' ends.

        The ends are MW, [unit, step]. The last is the unit's capacity.
        """
        units = self.units
        first = self.running_cost(periods) + self.carbon_cost(periods) - units.support
        rises = units.step_cost + units.step_fuel * self.fuel_cost(periods)[..., None]
        costs = np.concatenate([first[..., None], rises], axis=2).cumsum(axis=2)
        return costs, np.column_stack([units.step_output, units.capacity])

    def operating_cost(self, periods: slice, output: Floats) -> Floats:
        """Return the cost per hour of an output, [period, unit], net of support and starts."""
        first = self.running_cost(periods) + self.carbon_cost(periods) - self.units.support
        if not self.units.has_cost_curves:
            return first * output
        cost, fuel = self.units.beyond_first_step(output)
        return first * output + cost + fuel * self.fuel_cost(periods)

    def marginal_cost(self, periods: slice | Ints) -> Floats:
        """Return the marginal cost net of support, [period, unit].

        For a unit with a cost curve, it is the mean from 0 MW to the unit's capacity.
        """
        units = self.units
        if not units.step_output.size:
            return self.running_cost(periods) + self.carbon_cost(periods) - units.support
        costs, ends = self.cost_curves(periods)
        shares = np.diff(ends, prepend=0.0) / np.maximum(units.capacity, RUNNING)[:, None]
        return (costs * shares).sum(axis=2)


class Assets:
    """One numbering for all that can hold a position: the asset axis of every array.

    The slices `units`, `stores`, `consumers`, `demand` and `requirement` follow one another. The
    last two are each zone's price-taking demand and the TSO's reserve requirement in each zone.

    - `plant` spans the units and stores, and `sells` marks them.
    - `stores` is made up of `storage` and then the `flexible` loads.
    - `buyers` spans the consumers and price-taking demand, and `consumption` adds the flexible
      loads to them.
    - `tso` is the first of the requirement's assets, to which the TSO's other money is booked.
    - `ids`, `owner` and `zone` have an entry for each of the `count` assets.
    """

    def __init__(self, system: PowerSystem) -> None:
        traders = (system.units, system.stores, system.consumers)
        zones = system.grid.zones
        self.units = slice(0, len(system.units.ids))
        self.stores = _following(self.units, len(system.stores.ids))
        self.consumers = _following(self.stores, len(system.consumers.ids))
        self.demand = _following(self.consumers, len(zones))
        self.requirement = _following(self.demand, len(zones))
        self.plant = slice(0, self.stores.stop)
        self.buyers = slice(self.consumers.start, self.demand.stop)
        self.storage = _following(self.units, int((~system.stores.is_load).sum()))
        self.flexible = slice(self.storage.stop, self.stores.stop)
        self.consumption = slice(self.flexible.start, self.demand.stop)
        self.tso = self.requirement.start
        self.count = self.requirement.stop
        ids = [name for each in traders for name in each.ids]
        self.ids = (*ids, *(f"demand {zone}" for zone in zones), *["reserve"] * len(zones))
        owners = [owner for each in traders for owner in each.owner]
        self.owner = (*owners, *[CONSUMERS] * len(zones), *[TSO] * len(zones))
        numbers = np.arange(len(zones))
        self.zone: Ints = np.concatenate([*(each.zone for each in traders), numbers, numbers])
        self.sells = np.arange(self.count) < self.plant.stop


def _following(previous: slice, count: int) -> slice:
    return slice(previous.stop, previous.stop + count)


def demand_response(system: PowerSystem, available: Floats, prices: Floats) -> Floats:
    """Return the MW more that are bought if `prices` fall by 1, [period, zone].

    This slope of demand is Σ wanted / (price − price_end), over the zone's sloped curves that pass
    through its price. Where none does, all its sloped curves count. The MW that consumers want are
    read from `available`, [period, asset].
    """
    consumers = system.consumers
    zones = len(system.grid.zones)
    wanted = available[:, system.assets.consumers]
    response = ratio(wanted, consumers.price - consumers.price_end)
    price = prices[:, consumers.zone]
    passes = (consumers.price_end <= price) & (price <= consumers.price)
    at_price = sum_by(consumers.zone, response * passes, zones)
    anywhere = sum_by(consumers.zone, response, zones)
    return np.where(at_price > 0, at_price, anywhere)


def import_capacity(system: PowerSystem, periods: slice) -> Floats:
    """Return the sum of the links' capacities into each zone, in MW, [period, zone]."""
    grid = system.grid
    limits = system.limits
    zones = len(grid.zones)
    forward = sum_by(grid.destination, limits.capacity[periods], zones)
    return forward + sum_by(grid.origin, limits.capacity_back[periods], zones)
