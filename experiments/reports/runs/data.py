"""A run's tables in the shapes that its sections need. `dispatch` is never read: it is huge."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from experiments.reports.resolution import TimeBins, week_around, whole_series
from experiments.reports.runs.batches import Batch, group_totals
from experiments.reports.stored import checked_batches, checked_table, damaged
from experiments.reports.wording import moment, timezone
from experiments.results.result import Result
from experiments.wording import counted
from networks.arrays import Floats
from simulator.markets.designs import design_of_result


class Run:
    """Series are arrays or frames with a row per period."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.summary = result.summary
        self.zones: list[str] = list(result.summary["zones"])
        self.markets = result.settings["markets"]
        self.main_market: str = result.summary["main_market"]
        design = design_of_result(self.markets[self.main_market]["design"])
        self.clears_whole_day = design.clears_whole_day
        self.minutes: int = result.settings["period_minutes"]
        self.period_hours = self.minutes / 60
        self.periods = round(result.summary["hours"] / self.period_hours)

    def table(self, name: str) -> pd.DataFrame:
        """A table that does not grow with the run's length."""
        return checked_table(self.result, name)

    def batches(
        self, name: str, columns: Sequence[str], rows_per_period: int | None = None
    ) -> Iterator[Batch]:
        """A table over time, checked for lost rows where their number is known."""
        expected = None if rows_per_period is None else rows_per_period * self.periods
        start, length = self.edges[0].to_datetime64(), np.timedelta64(self.minutes, "m")
        for rows in checked_batches(self.result, name, ["time", *columns], expected):
            period, rest = np.divmod(rows["time"].to_numpy("datetime64[us]") - start, length)
            if rest.any() or ((period < 0) | (period >= self.periods)).any():
                raise damaged(self.result, name, "has a time that is not one of the run's")
            if len(rows):
                yield Batch.of(rows.assign(period=period))

    def by_market(
        self,
        name: str,
        values: Sequence[str],
        markets: Sequence[str],
        rows_per_period: int | None = None,
    ) -> dict[str, pd.DataFrame]:
        """For each market, some columns of a table summed over zones."""
        sums = np.zeros((len(values), self.periods, len(markets)))
        for batch in self.batches(name, ["market", *values], rows_per_period):
            sums[:, batch.periods] += [batch.sums(value, "market", markets) for value in values]
        return {m: pd.DataFrame(sums[..., n].T, columns=values) for n, m in enumerate(markets)}

    def totals(self, name: str, keys: list[str], value: str) -> pd.DataFrame:
        """The `size` of each group of a table's rows, and the `sum` and `max` of a column."""
        return group_totals(checked_batches(self.result, name, [*keys, value]), keys, value)

    def markets_for(self, *products: str) -> list[str]:
        return [name for name, keys in self.markets.items() if keys["product"] in products]

    def has_zones(self, market: str) -> bool:
        """Reserve for the whole system has one price."""
        return not isinstance(self.markets[market].get("requirement"), int | float)

    @cached_property
    def edges(self) -> pd.DatetimeIndex:
        """The start of every period, and the end of the last."""
        starts = self.balance.index
        return starts.append(starts[-1:] + pd.Timedelta(minutes=self.minutes))

    @cached_property
    def balance(self) -> pd.DataFrame:
        """The whole system's demand, responsive or not, and the unserved part of it."""
        columns = ["time", "demand", "responsive_demand", "unserved", "storage"]
        batches = checked_batches(self.result, "balance", columns, len(self.zones) * self.periods)
        sums = pd.concat(rows.groupby("time").sum() for rows in batches)
        if not sums.index.is_unique:
            sums = sums.groupby("time").sum()
        sums["demand"] += sums.pop("responsive_demand")
        return sums

    @cached_property
    def prices(self) -> dict[str, Floats]:
        """Each market's prices as [period, zone], the main market first."""
        markets = sorted(self.markets, key=lambda name: name != self.main_market)
        prices = {market: np.zeros((self.periods, len(self.zones))) for market in markets}
        rows_per_period = len(markets) * len(self.zones)
        for batch in self.batches("prices", ["market", "zone", "price"], rows_per_period):
            for market, own in prices.items():
                own[batch.periods] += batch.in_market(market).sums("price", "zone", self.zones)
        return prices

    @cached_property
    def technologies(self) -> pd.DataFrame:
        totals = self.table("unit_totals").groupby("technology")
        return totals[["capacity", "energy", "emissions"]].sum()

    @cached_property
    def accounts(self) -> pd.DataFrame:
        return self.table("accounts").set_index("owner")

    @cached_property
    def links(self) -> pd.DataFrame:
        return self.table("link_totals").set_index("link")

    @cached_property
    def profits(self) -> pd.Series:
        """Of the owners of units and merchant links, from the highest down."""
        merchants = self.links.loc[self.links["kind"] == "merchant", "owner"]
        tables = {"unit_totals", "storage_totals"} & {"unit_totals", *self.result.table_names}
        firms = sorted(
            {*merchants, *(owner for name in tables for owner in self.table(name)["owner"])}
        )
        return self.accounts.loc[firms, "profit"].sort_values(ascending=False, kind="stable")

    @property
    def extent(self) -> str:
        """When the run was and how large, in one line."""
        periods = "" if self.minutes == 60 else f" in {self.minutes}-minute periods"
        start = f"{moment(self.edges[0])} ({timezone(self.edges[0])})"
        sizes = {
            "zone": self.zones,
            "link": self.links,
            "firm": self.profits,
            "market": self.markets,
        }
        parts = [counted(len(things), noun) for noun, things in sizes.items() if len(things)]
        return " · ".join(
            [f"{counted(self.summary['hours'], 'hour')}{periods} from {start}", *parts]
        )

    @cached_property
    def views(self) -> list[TimeBins]:
        """The whole run and, if that is averaged, its tightest week."""
        whole = whole_series(self.edges)
        if not whole.averaged:
            return [whole]
        is_short = self.summary["unserved_energy"] > 0
        column, event = (
            ("unserved", "the worst shortage") if is_short else ("demand", "peak demand")
        )
        period = int(self.balance[column].argmax())
        return [whole, week_around(self.edges, period, f"the week of {event}")]
