"""The stores' state of charge."""

import numpy as np

from networks.arrays import Ints
from simulator.operation.algebra import ONE, TimeModel, earlier, in_first_period
from simulator.operation.horizon import Horizon


def add_storage_balance(
    model: TimeModel, horizon: Horizon, discharge: Ints, charge: Ints, worth: float
) -> None:
    """Carry each store's state of charge (MWh) from one period to the next.

        level[t] = level[t−1] + hours × (efficiency × charge[t] − discharge[t])
        level[last] + missing ≥ final level

    `discharge` and `charge` are columns, [period, store, step]. Each MWh that is `missing` at the
    end costs `worth`. The dual of the first row is the water value, per MWh.
    """
    stores = horizon.system.stores
    if not stores.ids:
        return
    level = model.variables("level", stores.ids, stores.energy)
    model.constraints(
        "storage", stores.ids,
        (level, 1.0), (earlier(level), -1.0),
        in_first_period(horizon.periods, -horizon.initial.plant.level),
        (discharge, horizon.hours), (charge, -horizon.hours * stores.efficiency[:, None]),
        lower=0.0, upper=0.0,
    )  # fmt: skip
    owed = np.zeros(level.shape)
    owed[-1] = horizon.final_level
    missing = model.variables("missing", stores.ids, owed, worth)
    constant = np.full(level.shape, ONE)
    model.constraints(
        "final_level", stores.ids, (level, 1.0), (missing, 1.0), (constant, -owed), lower=0.0
    )
