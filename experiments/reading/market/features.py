"""Refuses the parts of a grid that a market's design or method cannot clear."""

from collections.abc import Iterable

import numpy as np

from experiments.reading.market.grid_tables import GridTables
from experiments.reading.problems import Place
from networks import Grid
from networks.kirchhoff import loop_equations
from simulator.markets.designs import Feature, lack_of
from simulator.markets.rules import Rules

_REMEDY = "or use the zonal design with its default method."
_LOSS_COLUMNS: dict[str, Feature] = {
    "loss_rate": "losses",
    "loss_linear": "losses",
    "loss_quadratic": "quadratic losses",
}


def refuse_unsupported_grid(tables: GridTables, grid: Grid, markets: Iterable[Rules]) -> None:
    links, constraints = tables.links, tables.constraints
    for rules in markets:
        for column, feature in _LOSS_COLUMNS.items():
            if cause := lack_of(feature, rules):
                given = np.nan_to_num(links.numbers[column]) != 0
                links.refuse(given, column, cause, f"Empty the cell, {_REMEDY}")
        if (cause := lack_of("meshed grids", rules)) and loop_equations(grid):
            place = links.place(int(links.is_filled("reactance").argmax()), "reactance")
            links.problems.add(place, cause, f"Remove the reactances, {_REMEDY}")
        if (cause := lack_of("monitored lines", rules)) and len(constraints):
            constraints.problems.add(Place(constraints.file), cause, f"Remove the file, {_REMEDY}")
        if cause := lack_of("merchant links", rules):
            is_merchant = links.numbers["merchant"] == 1
            links.refuse(is_merchant, "merchant", cause, f"Empty the cell, {_REMEDY}")
            if len(tables.link_bids):
                links.problems.add(
                    Place(tables.link_bids.file), cause, f"Remove the file, {_REMEDY}"
                )
