"""The least-cost operation of the system over a horizon, as one mixed-integer linear program.

    minimise    what sales, starts, running and reserve cost − what purchases and reserve are worth
    subject to  each zone's energy balance in each period, whose dual is its marginal price
                the constraints of `units`, `storage`, `reserve` and `grid`
                the emission cap, if there is one

Price-taking demand is a purchase at the price cap, so a shortage is an ordinary result. Must-run
output is an offer at the price floor. If the units' limits still force more output than the system
can take, an elastic form of the program spills that surplus at a penalty.
"""

import numpy as np

from networks.arrays import Floats, Ints, ratio, sum_by
from simulator.operation.algebra import NONE, TimeModel, values_of
from simulator.operation.curves import Curves, curve_assets, curve_sides
from simulator.operation.grid import GridRows
from simulator.operation.horizon import Horizon
from simulator.operation.reserve import ReserveRows
from simulator.operation.storage import StoreRows
from simulator.operation.units import ForcedPath, UnitRows
from simulator.system.power_system import RUNNING

# Per MWh. It settles ties in favour of serving demand, and against needless flows and cycling.
_TIE_COST = 1e-5
# The cost of a MWh of spill, and of a MW beyond a link's ramp, in multiples of the price range.
_PENALTY = 20.0


class Program:
    """The program of one horizon.

    `points` [period, curve, point] are the MW at which sloped curves are cut into flat segments. A
    program that is a mere forecast, for which `is_binding` is false, does not choose among equally
    good flows or prices. `turn` is that of its `TimeModel`.

    - `balance` numbers the rows [period, zone], and `steps` the columns [period, curve, step].
    - `nudges` has a column for each row of `priced`, which are the balances of energy and of
      reserve. `shifts` join each such row to that of the next period. Both are fixed at 0, except
      when prices are chosen.
    - `emission_cap` numbers the cap's one row, and is empty if there is no cap. In the elastic
      form, `over_cap` numbers the column of the tonnes beyond it.
    - `tie_cost` is to be added to the columns' costs, except when prices are chosen.
    - `is_capped` tells whether prices must be cut off at the floor and the cap, because a penalty
      beyond them is in the program.
    """

    def __init__(
        self,
        horizon: Horizon,
        forced: ForcedPath,
        points: Floats,
        *,
        elastic: bool = False,
        is_binding: bool = True,
        turn: int = 0,
    ) -> None:
        self.horizon = horizon
        self.is_capped = elastic
        self.model = TimeModel(horizon.weight, turn)
        system = horizon.system
        units = system.assets.units
        penalty = _PENALTY * (horizon.price_cap - horizon.price_floor) if elastic else None
        is_sloped = horizon.curves.is_sloped
        curves = self._flat_curves(forced, points)
        self.balance = self.model.constraints("balance", horizon.grid.zones, lower=0, upper=0)
        self.units = UnitRows(self.model, horizon, curves[:, units], forced, is_sloped[units])
        self.model.enter(self.balance[:, system.units.zone], *self.units.output)
        self.steps = self._add_other_curves(curves, is_sloped)
        stores = system.assets.stores
        charge = self.steps[:, system.assets.tso :]
        self.stores = StoreRows(self.model, horizon, self.steps[:, stores], charge)
        self.spill = self._add_spill(penalty)
        self.over_cap = np.zeros(0, dtype=np.intp)
        self.emission_cap = self._add_emission_cap(curves[:, units], penalty)
        has_grid = horizon.grid.links or any(each.constraints for each in horizon.limits)
        self.grid = (
            GridRows(self.model, horizon, self.balance, penalty, not is_binding)
            if has_grid
            else None
        )
        self.reserve = ReserveRows(self.model, horizon, self.units, self.grid)
        self.units.add_capacity_and_ramps(self.reserve.up[:, units], self.reserve.down[:, units])
        self.stores.add_reserve(self.reserve.up[:, stores], self.reserve.down[:, stores])
        if is_binding:
            self._add_price_columns()
        self.tie_cost = self._tie_costs(is_binding)

    def _add_price_columns(self) -> None:
        self.priced = np.hstack([self.balance, *self.reserve.balance])
        subjects = list(map(str, range(self.priced.shape[1])))
        self.nudges = self.model.variables("price_nudge", subjects, 0.0)
        self.model.enter(self.priced, (self.nudges, 1.0))
        self.shifts = self.model.variables("price_shift", subjects, 0.0)[:-1]
        self.model.enter(self.priced[:-1], (self.shifts, 1.0))
        self.model.enter(self.priced[1:], (self.shifts, -1.0))

    @property
    def opposed(self) -> list[tuple[Ints, Ints]]:
        """Pairs of columns [period, item, step] that must not both be used: each item's two ways.

        They are those of stores and links that would lose energy, or be paid twice, that way.
        """
        system = self.horizon.system
        is_lossy = system.stores.efficiency < 1
        stores = self.steps[:, system.assets.stores]
        pairs = [(stores[:, is_lossy], self.steps[:, system.assets.tso :][:, is_lossy])]
        if self.grid is not None:
            links = self.horizon.grid.losses.is_lossy | self.horizon.grid.merchant
            pairs.append((self.grid.forward[:, links], self.grid.backward[:, links]))
        return pairs

    def accepted(self, values: Floats) -> Floats:
        """Read the MW taken of each curve, [period, curve]."""
        accepted = values_of(self.steps, values).sum(axis=2)
        on = values_of(self.units.on, values)
        accepted[:, self.horizon.system.assets.units] += self.units.minimum * on
        return np.maximum(accepted, 0.0)

    def position(self, values: Floats) -> Floats:
        """Read each asset's MW, [period, asset], with sales positive."""
        assets = self.horizon.system.assets
        signed = self.accepted(values) * curve_sides(assets)
        position = sum_by(curve_assets(assets), signed, assets.count)
        position[:, assets.units] -= values_of(self.spill, values)
        return position.round(9) + 0.0

    def flows(self, values: Floats) -> Floats:
        """Read each link's flow in MW, [period, link]."""
        if self.grid is None:
            return np.zeros((self.horizon.periods, 0))
        forward = values_of(self.grid.forward, values).sum(axis=2)
        return np.asarray(forward - values_of(self.grid.backward, values).sum(axis=2))

    def _flat_curves(self, forced: ForcedPath, points: Floats) -> Curves:
        """Cover the forced output, cut the curves, and put must-run output at the price floor."""
        horizon = self.horizon
        curves = horizon.curves
        units = horizon.system.assets.units
        must_run, least = np.zeros((2, *curves.price.shape[:2]))
        must_run[:, units] = horizon.must_run
        least[:, units] = np.maximum(horizon.must_run, forced.output)
        if (least > curves.total).any():
            last_price = np.maximum(curves.last_price(curves.total), horizon.price_floor)
            curves = curves.extended_to(least, last_price)
        if points.size:
            curves = curves.cut_at(points)
        if must_run.any():
            curves = curves.beginning_with(must_run, 0 * must_run + horizon.price_floor)
        price = curves.price.copy()
        self._dearest = float(price[:, units][curves.quantity[:, units] > 0].max(initial=0.0))
        price[:, horizon.system.assets.demand] += self._premium_on_demand()
        return Curves(price, price, curves.quantity)

    def _premium_on_demand(self) -> float:
        """What demand must be worth beyond the cap, so that none is shed to keep reserve."""
        horizon = self.horizon
        if horizon.held_up.any() or horizon.held_down.any():
            # A whole award may hang on one unit's running, against a few MW of load.
            self.is_capped = True
            return _PENALTY / 2 * (horizon.price_cap - horizon.price_floor)
        upward = [
            each.market for each in horizon.reserves if each.market.requirement.direction == "up"
        ]
        most_worth = max((market.demand_curve[0][1] for market in upward), default=0.0)
        if not upward or self._dearest + most_worth < horizon.price_cap:
            return 0.0
        self.is_capped = True
        return most_worth + 1.0

    def _add_other_curves(self, curves: Curves, is_sloped: np.ndarray) -> Ints:
        """Add the steps of stores, consumers and demand, and return those of all curves."""
        horizon = self.horizon
        assets = horizon.system.assets
        asset = curve_assets(assets)
        side = curve_sides(assets)
        is_used = curves.quantity.any(axis=0) | is_sloped[:, None]
        is_used[assets.units] = False
        subjects = [assets.ids[each] for each in asset]
        cost = horizon.hours * side[:, None] * curves.price
        steps = np.maximum(
            *(
                self.model.variables(
                    name, subjects, curves.quantity, cost, where=is_used & (side == own)[:, None]
                )
                for name, own in (("discharge", 1), ("purchase", -1))
            )
        )
        self.model.enter(self.balance[:, assets.zone[asset]], (steps, side[:, None]))
        steps[:, assets.units] = self.units.segment
        return steps

    def _add_spill(self, penalty: float | None) -> Ints:
        """Let a unit deliver less than its limits force, at a penalty: spill ≤ output."""
        units = self.horizon.system.units
        if penalty is None:
            return np.full(self.units.on.shape, NONE)
        which = self.horizon.is_committable | np.isfinite(units.ramp_down)
        spill = self.model.variables("spill", units.ids, np.inf, penalty, where=which)
        self.model.enter(self.balance[:, units.zone], (spill, -1.0))
        terms = (*self.units.output, (spill, -1.0))
        self.model.constraints("spill_limit", units.ids, *terms, lower=0.0, where=which)
        return spill

    def _add_emission_cap(self, curves: Curves, penalty: float | None) -> Ints:
        """Limit the tonnes of CO2 from the units, whose flat `curves` are given.

            Σ over periods and units of weight × hours × emissions ≤ cap

        Minus the dual of this row is the allowance price, per tonne. In the elastic form, the cap
        gives way at a penalty to what the units' limits force them to emit.
        """
        horizon = self.horizon
        if horizon.emission_cap is None:
            return np.zeros(0, dtype=np.intp)
        units = horizon.system.units
        hours = horizon.hours * horizon.weight[:, None, None]
        minimum = self.units.minimum[..., None]
        width = curves.quantity - curves.filled_to(self.units.minimum)
        by_step = units.emissions_up_to(curves.ends) - units.emissions_up_to(curves.ends - width)
        rate = np.where(width > RUNNING, ratio(by_step, width), units.emission_rate[:, None])
        no_load = units.no_load_fuel * units.emission_factor * horizon.is_committable
        when_on = units.emissions_up_to(minimum) + no_load[:, None]
        subject = ["all units"]
        row = self.model.constraints(
            "emission_cap", subject, upper=horizon.emission_cap, last_only=True
        )[-1]
        self.model.enter(
            row, (self.units.segment, hours * rate), (self.units.on[..., None], hours * when_on)
        )
        if penalty is not None:
            per_tonne = penalty / horizon.weight[-1]
            excess = self.model.variables("over_cap", subject, np.inf, per_tonne, last_only=True)
            self.over_cap = excess[-1]
            self.model.enter(row, (self.over_cap, -1.0))
        return np.asarray(row)

    def _tie_costs(self, is_binding: bool) -> Floats:
        assets = self.horizon.system.assets
        # The last entry takes what is meant for columns that do not exist.
        cost = np.zeros(len(self.model.columns.cost) + 1)
        cost[self.steps[:, assets.buyers]] = -10 * _TIE_COST
        cost[self.steps[:, assets.stores]] = _TIE_COST
        if self.grid is not None and is_binding:
            for columns, _ in self.grid.flow:
                cost[columns] = _TIE_COST
        for flows in filter(None, self.reserve.flows):
            cost[np.array(flows)] = _TIE_COST
        return cost[:-1] * self.horizon.hours
