"""A survivable book's tables in the shapes that its sections need."""

from functools import cached_property

import pandas as pd

from experiments.reports.stored import checked_table
from experiments.results.result import Result
from experiments.wording import counted

MOST_ROWS = 30
COSTS = {"energy_cost": "Energy", "availability_cost": "Availability", "reserve_cost": "Reserve"}


class Secured:
    def __init__(self, result: Result) -> None:
        self.result, self.summary = result, result.summary

    @cached_property
    def offers(self) -> pd.DataFrame:
        """Suppliers by rising energy price, then reserve offers by price, with their awards."""
        rows = self.summary["suppliers"] + self.summary["reserve_offers"]
        offers = checked_table(self.result, "offers", rows, ["energy_price"]).set_index("id")
        awards = checked_table(self.result, "awards", rows).set_index("id").loc[offers.index]
        return offers.join(awards).sort_values(["energy_price", "standby_price"], kind="stable")

    @cached_property
    def lines(self) -> pd.DataFrame:
        return checked_table(self.result, "line_loading").set_index("link")

    @property
    def costs(self) -> pd.Series:
        return pd.Series({label: float(self.summary[key]) for key, label in COSTS.items()})

    @property
    def extent(self) -> str:
        """How large the book is and how it was cleared, in one line."""
        sizes = {
            "supplier": self.summary["suppliers"],
            "reserve offer": self.summary["reserve_offers"],
            "zone": len(self.summary["zones"]),
            "link": len(self.lines),
        }
        parts = [counted(size, noun) for noun, size in sizes.items() if size]
        return " · ".join([*parts, "survivable design", self.summary["status"]])
