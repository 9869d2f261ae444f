"""Builds a scenario's stores from storage.csv."""

import numpy as np

from experiments.reading.names import Names
from experiments.reading.table import Table
from experiments.scenarios.layouts import A_ZONE
from simulator.system import TSO, Stores


def build_stores(table: Table, zones: Names, owners: Names) -> Stores:
    """In the order of their ids, so that the order of rows makes no difference."""
    numbers, order = table.numbers, table.rows_by_id()
    too_full = numbers["initial_level"] > numbers["energy"]
    table.refuse(too_full, "initial_level", "{} is above the energy", "Lower it.")
    charge_power = np.where(
        table.is_filled("charge_power"), numbers["charge_power"], numbers["power"]
    )
    return Stores(
        tuple(table.text["id"][row] for row in order),
        tuple(owners.canonical(table.text["owner"][row] or TSO) for row in order),
        table.look_up("zone", zones, A_ZONE)[order],
        numbers["power"][order],
        charge_power[order],
        numbers["energy"][order],
        numbers["efficiency"][order],
        numbers["initial_level"][order],
    )
