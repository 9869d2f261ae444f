"""Links that earn or pay a rent although they are not full, as under a binding ramp."""

import pandas as pd

from experiments.reports.congestion import MOST_LINKS
from experiments.reports.page import Table
from experiments.reports.ranking import largest, shown_of
from experiments.reports.wording import amount, number
from networks.arrays import Bools, Floats

# Less rent than this per MW is rounding.
_NO_RENT = 1e-3
_NOTE = (
    "These links had room, and yet their prices parted by more than losses explain: a ramp held "
    "the flow, or else a monitored line or a zone's price limit parted them. A ramp can keep "
    "power flowing to the cheaper zone, and the rent of such a period is negative."
)


def held_sums(links: pd.DataFrame, flow: Floats, rent: Floats, congested: Bools) -> pd.DataFrame:
    """Arrays are [period, link]. Meshed and merchant links part prices for reasons of their own."""
    is_free = (links["kind"] == "controllable").to_numpy()
    is_held = is_free & ~congested & (abs(rent) > _NO_RENT * (1 + abs(flow)))
    return links[[]].assign(
        periods=is_held.sum(axis=0),
        adverse=(is_held & (rent < 0)).sum(axis=0),
        rent=(is_held * rent).sum(axis=0),
    )


def held_tables(links: pd.DataFrame, sums: pd.DataFrame) -> list[Table]:
    """From `held_sums`; nothing if no link was ever held."""
    held = links[["from", "to"]].join(sums)[sums["periods"] > 0]
    if held.empty:
        return []
    rows = [
        [name, start, end, number(periods), number(adverse), amount(total)]
        for name, start, end, periods, adverse, total in held.loc[
            largest(held["periods"], MOST_LINKS)
        ].itertuples()
    ]
    header = ["Link", "From", "To", "Periods held", "Against the prices", "Rent while held"]
    note = f"{_NOTE} {shown_of(len(rows), len(held), 'most often held')}".strip()
    return [Table("Links held short of their limits", header, rows, 3, note=note)]
