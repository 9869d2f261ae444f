"""The section on what each technology delivered."""

import numpy as np
import pandas as pd

from experiments.reports.figures.palette import technology_colours
from experiments.reports.figures.stack import stack_figure
from experiments.reports.page import Figure, Section, Table
from experiments.reports.ranking import with_others
from experiments.reports.resolution import TimeBins
from experiments.reports.runs.data import Run
from experiments.reports.stored import damaged
from experiments.reports.wording import amount, percent

_MOST_LAYERS, _MOST_ROWS = 14, 25


def dispatch_section(run: Run) -> Section:
    layers = _layers(run)
    caption = (
        "Delivered output of all zones by technology, after every energy market, against demand, "
        "which includes what price-responsive consumers and flexible loads bought."
    )
    if losses := run.summary["losses"]:
        caption += f" Output also covers the links' losses, {amount(losses)} MWh in all."
    if stored := run.summary["storage_output"]:
        caption += (
            f" Stores, which gave back {amount(stored)} MWh, add to demand while they charge."
        )
    if averaged := run.views[0].averaged:
        caption += f" The whole run is shown as {averaged} means, and one week in full detail."
    figures = [_stack(run, layers, steps) for steps in run.views]
    return Section("Dispatch", caption, [*figures, _totals(run), *_stores(run)])


def _layers(run: Run) -> pd.DataFrame:
    """MW by period and technology, in stacking order, without those that never ran."""
    totals = run.technologies.loc[list(technology_colours(run.technologies.index)), ["energy"]]
    running = totals[totals["energy"] != 0]
    names = with_others(running, running["energy"], _MOST_LAYERS).index
    # A technology without a layer of its own is at −1, which is the last layer: "others".
    is_in_layer = np.eye(len(names))[names.get_indexer(running.index)]
    output = np.zeros((run.periods, len(names)))
    for batch in run.batches("generation", ["technology", "output"]):
        own = batch.sums("output", "technology", totals.index)
        output[batch.periods] += own[:, totals["energy"] != 0] @ is_in_layer
    energy, expected = output.sum() * run.period_hours, run.summary["generation"]
    if abs(energy - expected) > 1e-6 * (expected + run.periods * len(totals) * len(run.zones)):
        raise damaged(run.result, "generation", f"holds {amount(energy)} MWh of {amount(expected)}")
    layers = pd.DataFrame(output, columns=names, copy=False)
    if run.summary["storage_output"]:
        layers["Stores"] = run.balance["storage"].clip(lower=0).to_numpy()
    return layers


def _stack(run: Run, layers: pd.DataFrame, steps: TimeBins) -> Figure:
    demand, unserved = (steps.mean(run.balance[key].to_numpy()) for key in ("demand", "unserved"))
    demand = demand + steps.mean(-run.balance["storage"].clip(upper=0).to_numpy())
    return stack_figure(
        steps.titled("Output by technology"),
        steps.edges,
        pd.DataFrame({name: steps.mean(output.to_numpy()) for name, output in layers.items()}),
        technology_colours(name for name in layers if name in run.technologies.index),
        pd.Series(demand, name="Demand"),
        pd.Series(unserved, name="Unserved energy"),
    )


def _totals(run: Run) -> Table:
    totals = run.technologies.sort_values("energy", ascending=False, kind="stable")

    def row(name: str, own: pd.Series) -> list[str]:
        share = percent(own["energy"], totals["energy"].sum())
        use = percent(own["energy"], own["capacity"] * run.summary["hours"])
        sizes = amount(own["capacity"]), amount(own["energy"])
        return [name, *sizes, share, use, amount(own["emissions"])]

    header = ["Technology", "Capacity (MW)", "Output (MWh)", "Share", "Capacity factor", "CO₂ (t)"]
    rows = [row(*each) for each in with_others(totals, totals["energy"], _MOST_ROWS).iterrows()]
    return Table("Totals by technology", header, rows, total=row("Total", totals.sum()))


def _stores(run: Run) -> list[Table]:
    if "storage_totals" not in run.result.table_names:
        return []
    stores = run.table("storage_totals").set_index("unit").drop(columns=["owner", "zone"])
    listed = with_others(stores, stores["power"], _MOST_ROWS)
    header = ["Store", "Power (MW)", "Size (MWh)", "Charged (MWh)", "Discharged (MWh)", "Profit"]
    return [Table("Stores", header, [[name, *map(amount, row)] for name, row in listed.iterrows()])]
