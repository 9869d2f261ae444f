"""When existing plant ends and what it costs to keep, by default as its like candidate."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from experiments.reading.names import fold
from experiments.reading.table import Table
from networks.arrays import Floats
from simulator.investment.study import NEVER, Candidate, Existing, Study


def existing_plant(study: Study, units: Table, storage: Table) -> Iterator[Existing]:
    """Plant of unknown age is taken to have been built at an even pace over one lifetime."""
    system, first = study.catalogue, study.years.start
    own = system.units
    costs = np.column_stack([own.variable_cost, own.fuel, own.efficiency, own.profile])
    blocks = [each.size for each in study.candidates if each.model < study.first_link]
    unaged: dict[tuple[str, str, float], list[Existing]] = defaultdict(list)
    for table, offset, ids, capacity in (
        (units, 0, system.units.ids, system.units.capacity),
        (storage, study.first_store, system.stores.ids, system.stores.power),
    ):
        rows = {name: row for row, name in enumerate(table.text["id"])}
        for number, name in enumerate(ids[: len(table)]):
            model, like = offset + number, _like(study, offset + number, costs)
            cell = {column: float(values[rows[name]]) for column, values in table.numbers.items()}
            fixed_cost = _stated(cell["fixed_cost"], like.fixed_cost if like else 0.0)
            lifetime = _stated(cell["lifetime"], like.lifetime if like else math.nan)
            size = like.size if like else min(blocks, default=max(float(capacity[number]), 1e-6))
            ends = _stated(cell["retirement_year"], first + lifetime - cell["age"])
            plant = Existing(model, size, fixed_cost, int(_stated(ends, NEVER)))
            if math.isnan(ends) and not math.isnan(lifetime):
                unaged[study.technology[model], study.place[model], lifetime].append(plant)
                continue
            if math.isnan(ends) and not math.isnan(cell["age"]):
                remedy = "Fill in its lifetime or its retirement_year."
                table.problems.add(table.place(rows[name], "age"), "it has no lifetime", remedy)
            yield plant
    for (*_, lifetime), group in unaged.items():
        for rank, plant in enumerate(group):
            yield plant._replace(ends=first + math.ceil(lifetime * (rank + 0.5) / len(group)))


def _stated(value: float, otherwise: float) -> float:
    return otherwise if math.isnan(value) else value


def _like(study: Study, model: int, costs: Floats) -> Candidate | None:
    """A candidate of its technology, or else with its running costs; at best in its zone."""
    is_unit = model < study.first_store
    peers = [
        each
        for each in study.candidates
        if each.model < study.first_link and (each.model < study.first_store) == is_unit
    ]
    named = [c for c in peers if fold(study.technology[c.model]) == fold(study.technology[model])]
    if not named and study.technology[model] in ("other", "storage"):
        named = [c for c in peers if not is_unit or (costs[c.model] == costs[model]).all()]
    return min(named, key=lambda c: study.place[c.model] != study.place[model], default=None)
