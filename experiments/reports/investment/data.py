"""An investment study's tables in the shapes that its report and its comparison need."""

from functools import cached_property

import pandas as pd

from experiments.reports.stored import checked_table
from experiments.results.result import Result
from experiments.wording import counted


class Study:
    def __init__(self, result: Result) -> None:
        self.result, self.summary = result, result.summary
        self.settings = result.settings["investment"]

    def by_year(self, table: str, group: str, value: str) -> pd.DataFrame:
        """A table's sums as [year, group], with every year of the study."""
        sums = checked_table(self.result, table).pivot_table(value, "year", group, "sum", 0.0)
        return sums.reindex(self.years.index, fill_value=0.0)

    @cached_property
    def years(self) -> pd.DataFrame:
        return checked_table(self.result, "years", self.summary["years"]).set_index("year")

    @cached_property
    def capacity(self) -> pd.DataFrame:
        return self.by_year("capacity", "technology", "capacity")

    @cached_property
    def generation(self) -> pd.DataFrame:
        return self.by_year("generation", "technology", "energy")

    @property
    def extent(self) -> str:
        """How long the study is and how large, in one line."""
        summary, is_sampled = self.summary, "sampling_errors" in self.result.table_names
        days = self.settings.get("representative_days") if is_sampled else None
        each = counted(days, "representative day") if days else counted(summary["hours"], "hour")
        span = f"{counted(summary['years'], 'year')} from {summary['first_year']}, each of {each}"
        zones, investors = len(summary["zones"]), len(self.settings["investors"])
        return " · ".join([span, counted(zones, "zone"), counted(investors, "investor")])
