"""A sweep's tables, arranged by variant and seed."""

import pandas as pd

from experiments.reports.figures.scales import tick_text
from experiments.results.layouts.sweeps import RUNS
from experiments.results.result import Result

_LONG_KEY = 18


class Sweep:
    """Variants are numbered in the study's order; `variants` has their varied keys' values."""

    def __init__(self, result: Result) -> None:
        self.summary = result.summary
        self.keys: list[str] = list(self.summary["varied"])
        self.seeds: list[int] = list(self.summary["seeds"])
        self.runs = result.table("runs")
        self._variant = pd.Series(self.runs.index // len(self.seeds), index=self.runs["run"])
        self.variants = self.runs[self.keys].iloc[:: len(self.seeds)].reset_index(drop=True)
        profits = result.table("profits")
        self.profits = profits[profits["kind"] == "firm"]

    @property
    def figures(self) -> list[str]:
        """The summary's figures other than the mean price."""
        known = {*self.keys, *(column.name for column in RUNS.columns)}
        return [name for name in self.runs if name not in known]

    def samples(self, column: str, rows: pd.DataFrame | None = None) -> pd.DataFrame:
        """A row per variant and a column per seed, of the runs or of some of the profits."""
        rows = self.runs if rows is None else rows
        places = [self._variant[rows["run"]].to_numpy(), rows["seed"].to_numpy()]
        values = pd.Series(rows[column].to_numpy(float), index=places).unstack()
        return values.reindex(index=self.variants.index, columns=self.seeds)

    def cells(self, variant: int, keys: list[str] | None = None) -> list[str]:
        """A variant's values as text; with nothing varied, the scenario's name."""
        if not self.keys:
            return [str(self.summary["scenario"])]
        chosen = self.keys if keys is None else keys
        return [as_text(self.variants.loc[variant, key]) for key in chosen]

    def label(self, variant: int, keys: list[str] | None = None) -> str:
        """In one line. Beside other keys, a bare number would not say what it is."""
        keys = self.keys if keys is None else keys
        named = [
            f"{self.short_key(key)} {cell}" if self.is_numeric(key) else cell
            for key, cell in zip(keys, self.cells(variant, keys), strict=False)
        ]
        return ", ".join(named if self.keys else self.cells(variant))

    def is_numeric(self, key: str) -> bool:
        return bool(pd.api.types.is_numeric_dtype(self.variants[key]))

    @property
    def header(self) -> list[str]:
        return [self.short_key(key) for key in self.keys] or ["Scenario"]

    def short_key(self, key: str) -> str:
        """The last part of a long key, if no other ends alike; the subtitle has it in full."""
        endings = [each.rpartition(".")[2] for each in self.keys]
        ending = key.rpartition(".")[2]
        return ending if len(key) > _LONG_KEY and endings.count(ending) == 1 else key


def as_text(value: str | float) -> str:
    if isinstance(value, str):
        return value
    return tick_text(value) if round(value, 4) == value else f"{value:.10g}"
