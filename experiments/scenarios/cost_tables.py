"""Reading the tables that refine units' costs: the steps of cost curves, and colder starts.

A row of either table holds from a threshold on, which is an output or a time off. The simulator
keeps the rise from one row to the next, so a unit with fewer rows is padded with rises of 0.
"""

import numpy as np

from experiments.reading.names import suggest
from experiments.reading.problems import quoted
from experiments.reading.table import Table
from networks.arrays import Floats, Ints


def cost_steps(table: Table, units: Table) -> dict[str, Floats]:
    """The fields of `Units` that cost_steps.csv fills, as [row of units.csv, step]."""
    rows = _rows_by_unit(table, units, "above")
    capacity = units.numbers["capacity"][:, None]
    above = np.append(table.numbers["above"], 0.0)[rows]
    _refuse(table, rows, above >= capacity, "above", "{} is not below the capacity", "Lower it.")
    cost = _rises(table.numbers["variable_cost"], rows, units.numbers["variable_cost"])
    fuel = _rises(1 / table.numbers["efficiency"], rows, 1 / units.numbers["efficiency"])
    remedy = "Marginal cost can only rise with output. Put fixed costs in no_load_cost."
    _refuse(table, rows, cost < 0, "variable_cost", "{} is below that of the step before", remedy)
    _refuse(table, rows, fuel < 0, "efficiency", "{} is above that of the step before", remedy)
    above = np.where(rows < 0, capacity, above)
    return {"step_output": above, "step_cost": cost, "step_fuel": fuel}


def start_steps(table: Table, units: Table) -> dict[str, Floats]:
    """The fields of `Units` that start_costs.csv fills, as [row of units.csv, step]."""
    rows = _rows_by_unit(table, units, "hours_off")
    extra = _rises(table.numbers["start_cost"], rows, units.numbers["start_cost"])
    remedy = "A colder start cannot cost less. Give the hottest start's cost in units.csv."
    _refuse(table, rows, extra < 0, "start_cost", "{} is below that of a warmer start", remedy)
    hours = np.append(table.numbers["hours_off"], 0.0)[rows]
    return {"cold_hours": hours, "cold_cost": extra}


def _rows_by_unit(table: Table, units: Table, threshold: str) -> Ints:
    """The table's rows for each unit, by rising threshold and padded with −1."""
    ids = table.text["id"]
    table.refuse_repeats(zip(ids, table.numbers[threshold], strict=True), threshold, "Keep one.")
    own: dict[str, list[int]] = {name: [] for name in units.text["id"]}
    for row in np.argsort(table.numbers[threshold], kind="stable").tolist():
        if ids[row] in own:
            own[ids[row]].append(row)
        elif ids[row] and units.fills("id"):
            cause = f"{quoted(ids[row])} is not a unit"
            table.problems.add(table.place(row, "id"), cause, suggest(ids[row], own))
    rows = np.full((len(units), max(map(len, own.values()), default=0)), -1)
    for unit, name in enumerate(units.text["id"]):
        rows[unit, : len(own[name])] = own[name]
    return rows


def _rises(values: Floats, rows: Ints, first: Floats) -> Floats:
    """How much each step's value exceeds that of the step before. An empty cell repeats it."""
    levels = np.column_stack([first, np.append(values, np.nan)[rows]])
    for step in range(1, levels.shape[1]):
        levels[:, step] = np.where(np.isnan(levels[:, step]), levels[:, step - 1], levels[:, step])
    return np.diff(levels, axis=1)


def _refuse(
    table: Table, rows: Ints, is_wrong: np.ndarray, column: str, cause: str, remedy: str
) -> None:
    marked = np.isin(np.arange(len(table)), rows[is_wrong])
    table.refuse(marked, column, cause, remedy)
