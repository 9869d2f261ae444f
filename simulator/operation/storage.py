"""The state of charge of stores and flexible loads, and the reserve that it backs."""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.operation.algebra import TimeModel, earlier, in_first_period
from simulator.operation.horizon import Horizon
from simulator.system.storage import RESERVE_HOURS

# Per MWh. It keeps a store from swapping its schedule for another that is only as good.
_RELUCTANCE = 1e-4


class StoreRows:
    """Adds the stores to a model. `discharge` and `charge` are columns, [period, store, step].

    `level` numbers columns and `balance` rows, both [period, store].
    """

    def __init__(self, model: TimeModel, horizon: Horizon, discharge: Ints, charge: Ints) -> None:
        self._model = model
        self._horizon = horizon
        self._stores = horizon.system.stores
        self._sales = ((discharge, 1.0), (charge, -1.0))
        self.level = model.variables("level", self._stores.ids, horizon.stored.room)
        self.balance = self._add_balance(discharge, charge)
        self._add_energy_left()
        if horizon.standing_sales is not None:
            self._add_reluctance(horizon.standing_sales)

    def add_reserve(self, up: Ints, down: Ints) -> None:
        """Back reserve, whose columns are [period, store, offer], by power and state of charge.

            down − charge_power ≤ discharge − charge ≤ power − up
            RESERVE_HOURS × up ≤ level ≤ room − RESERVE_HOURS × down

        A store with inflow can spill, and so needs no room.
        """
        model = self._model
        stores = self._stores
        series = self._horizon.stored
        holds_up = (up >= 0).any(axis=(0, 2))
        holds_down = (down >= 0).any(axis=(0, 2))
        model.constraints(
            "store_headroom", stores.ids, *self._sales, (up, 1.0),
            upper=stores.power, where=holds_up,
        )  # fmt: skip
        model.constraints(
            "store_footroom", stores.ids, *self._sales, (down, -1.0),
            lower=-series.charge_power, where=holds_down,
        )  # fmt: skip
        model.constraints(
            "energy_for_reserve", stores.ids, (self.level, 1.0), (up, -RESERVE_HOURS),
            lower=0.0, where=holds_up,
        )  # fmt: skip
        model.constraints(
            "room_for_reserve", stores.ids, (self.level, 1.0), (down, RESERVE_HOURS),
            upper=series.room, where=holds_down & ~stores.has_inflow,
        )  # fmt: skip

    def _add_balance(self, discharge: Ints, charge: Ints) -> Ints:
        """Carry each store's state of charge (MWh) from one period to the next.

            level[t] = retention × level[t−1] − need[t] + hours × (
                inflow[t] + efficiency × charge[t] − discharge[t] − spill[t] + unmet[t])

        What a flexible load leaves `unmet` costs its highest bid. The dual of this row is minus the
        water value, per MWh.
        """
        model = self._model
        horizon = self._horizon
        stores = self._stores
        series = horizon.stored
        hours = horizon.hours * model.weight[:, None]
        retention = (1 - stores.self_discharge) ** hours
        spill = model.variables("spilled", stores.ids, series.inflow, where=stores.has_inflow)
        worth = horizon.hours * stores.highest_bid(horizon.price_cap)
        unmet = model.variables(
            "unmet", stores.ids, series.need / hours, worth, where=stores.is_load
        )
        given = hours * series.inflow - series.need
        return model.constraints(
            "storage", stores.ids,
            (self.level, 1.0), (earlier(self.level), -retention),
            in_first_period(horizon.periods, -retention[0] * horizon.initial.plant.level),
            (discharge, hours[..., None]), (charge, -(hours * stores.efficiency)[..., None]),
            (spill, hours), (unmet, -hours),
            lower=given, upper=given,
        )  # fmt: skip

    def _add_energy_left(self) -> None:
        """Value the energy that is left at the end, along a falling curve of steps.

            level[last] = Σ left[step]

        The first step is the least level that is owed, and is worth the store's highest bid.
        """
        horizon = self._horizon
        stores = self._stores
        highest = stores.highest_bid(horizon.price_cap)[:, None]
        owed = horizon.least_level[-1][:, None]
        ends, worth = horizon.energy_left or (np.inf + owed, 0 * owed)
        sizes = np.diff(np.maximum(np.hstack([owed, ends]), owed), prepend=0.0)
        worth = np.hstack([highest, np.minimum(worth, highest)])
        model = self._model
        left = model.variables(
            "left", stores.ids, sizes, -worth / model.weight[-1],
            where=np.ones(sizes.shape, dtype=bool), last_only=True,
        )  # fmt: skip
        model.constraints(
            "final_level", stores.ids, (self.level, 1.0), (left, -1.0),
            lower=0.0, upper=0.0, last_only=True,
        )  # fmt: skip

    def _add_reluctance(self, standing: Floats) -> None:
        """Put a token cost on each change: discharge − charge = standing + more − less."""
        model = self._model
        ids = self._stores.ids
        cost = self._horizon.hours * _RELUCTANCE * np.isfinite(standing)
        more, less = (model.variables(name, ids, np.inf, cost) for name in ("more", "less"))
        known = np.nan_to_num(standing)
        terms = (*self._sales, (more, -1.0), (less, 1.0))
        model.constraints("change", ids, *terms, lower=known, upper=known)
