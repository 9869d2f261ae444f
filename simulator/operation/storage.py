"""The state of charge of stores and flexible loads, and the reserve that it backs."""

import numpy as np

from networks.arrays import Floats, Ints
from simulator.operation.algebra import Term, TimeModel, earlier, in_first_period
from simulator.operation.horizon import Horizon
from simulator.system.storage import RESERVE_HOURS

# Per MWh. It keeps a store from swapping its schedule for another that is only as good.
_RELUCTANCE = 1e-4


class StoreRows:
    """Adds the stores to a model. `discharge` and `charge` are columns, [period, store, step].

    `level` numbers columns and `balance` rows, both [period, store]. On typical days, a level is
    counted from the day's `base` [day of the run, store], and the day opens at `opening`
    [typical day, store].
    """

    def __init__(self, model: TimeModel, horizon: Horizon, discharge: Ints, charge: Ints) -> None:
        self._model = model
        self._horizon = horizon
        self._stores = horizon.system.stores
        self._sales = ((discharge, 1.0), (charge, -1.0))
        self.level = model.variables("level", self._stores.ids, horizon.stored.room)
        if horizon.typical_day is None:
            hours = horizon.hours * model.weight[:, None]
            retention = (1 - self._stores.self_discharge) ** hours
            initial = in_first_period(horizon.periods, -retention[0] * horizon.initial.plant.level)
            self.balance = self._add_balance(hours, (earlier(self.level), -retention), initial)
            self._add_energy_left()
        else:
            self._add_typical_days(horizon.typical_day)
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

    def _add_balance(self, hours: Floats, *carried: Term) -> Ints:
        """Carry each store's state of charge (MWh) from one period to the next.

            level[t] = retention × level[t−1] − need[t] + hours × (
                inflow[t] + efficiency × charge[t] − discharge[t] − spill[t] + unmet[t])

        What a flexible load leaves `unmet` costs its highest bid. The dual of this row is minus the
        water value, per MWh. `carried` are the terms of the level that the period before leaves.
        """
        model = self._model
        horizon = self._horizon
        stores = self._stores
        series = horizon.stored
        (discharge, _), (charge, _) = self._sales
        spill = model.variables("spilled", stores.ids, series.inflow, where=stores.has_inflow)
        worth = horizon.hours * stores.highest_bid(horizon.price_cap)
        unmet = model.variables(
            "unmet", stores.ids, series.need / hours, worth, where=stores.is_load
        )
        given = hours * series.inflow - series.need
        return model.constraints(
            "storage", stores.ids,
            (self.level, 1.0), *carried,
            (discharge, hours[..., None]), (charge, -(hours * stores.efficiency)[..., None]),
            (spill, hours), (unmet, -hours),
            lower=given, upper=given,
        )  # fmt: skip

    def _add_typical_days(self, typical_day: Ints) -> None:
        """Chain the run's days, each of which moves the level as its typical day k does.

            base[d] + opening[k] = retention × base[d−1] + level[last of the k of d−1] − overflow[d]
            level[t] ≤ swing[k];   base[d] + swing[k] ≤ the most that is ever held

        The chain begins at the initial level, and ends at the final one or pays the highest bid
        for what it lacks, so no energy is free. This follows Kotzur and others, "Time series
        aggregation for energy system design: Modeling seasonal storage" (2018).
        """
        horizon = self._horizon
        stores = self._stores
        ids = stores.ids
        kinds = self._model.over(int(typical_day.max()) + 1)
        days = self._model.over(len(typical_day))
        by_day = self.level.reshape(len(kinds.weight), -1, len(ids))
        length = by_day.shape[1]
        retention = (1 - stores.self_discharge) ** horizon.hours
        self.opening = kinds.variables("opening_level", ids, np.inf)
        previous = np.hstack([self.opening[:, None], by_day[:, :-1]]).reshape(self.level.shape)
        hours = np.full((horizon.periods, 1), horizon.hours)
        self.balance = self._add_balance(hours, (previous, -retention))

        swing = kinds.variables("swing", ids, np.inf)
        self._model.constraints(
            "swing", ids, (self.level, 1.0), (swing.repeat(length, axis=0), -1.0), upper=0.0
        )
        self.base = days.variables("base_level", ids, np.inf)
        overflow = days.variables("overflow", ids, np.inf, where=stores.has_inflow)
        room = horizon.stored.room.max(axis=0)
        days.constraints("day_room", ids, (self.base, 1.0), (swing[typical_day], 1.0), upper=room)
        closing = by_day[typical_day, -1]
        days.constraints(
            "next_day", ids,
            (self.base, 1.0), (self.opening[typical_day], 1.0), (overflow, 1.0),
            (earlier(self.base), -(retention**length)), (earlier(closing), -1.0),
            in_first_period(len(typical_day), -horizon.initial.plant.level),
            lower=0.0, upper=0.0,
        )  # fmt: skip
        owed = horizon.least_level[-1]
        lacking = days.variables(
            "lacking", ids, owed, stores.highest_bid(horizon.price_cap), last_only=True
        )
        days.constraints(
            "final_level", ids, (self.base, retention**length), (closing, 1.0), (lacking, 1.0),
            lower=owed, last_only=True,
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
