"""A study's tables and summary, drawn up from its checkpoints one year at a time."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from statistics import fmean
from typing import Any

import numpy as np

from experiments.investment.checkpoints import Checkpoints
from experiments.results.layouts.investment import INVESTMENT_TABLES
from experiments.results.rows import as_columns
from experiments.results.store import TableStore
from experiments.results.totals import rounded
from networks.arrays import Floats
from simulator.investment.fleet import Asset, Fleet
from simulator.investment.planner import Planner
from simulator.investment.returns import realised_return, return_gap
from simulator.investment.study import Study
from simulator.records import Columns, Labels, every_cell
from simulator.system.power_system import TSO

_LAYOUTS = {layout.file: layout for layout in INVESTMENT_TABLES}
# An excess over the emission cap of up to this share is rounding error.
_ROUNDING = 1e-6
_Row = tuple[Any, ...]


class StudyTables:
    def __init__(self, study: Study, fleet: Fleet, store: TableStore) -> None:
        self._study, self._fleet, self._store = study, fleet, store
        self._groups = list(zip(study.place, study.technology, strict=True))
        self._accounts: dict[str, Floats] = defaultdict(lambda: np.zeros(2))
        self._figures: list[Mapping[str, float]] = []
        self._policies: list[dict[str, float]] = []
        self._is_capped = study.paths[0].emission_cap is not None
        has_contracts = bool(np.isfinite(study.catalogue.units.strike_price).any())
        self._has_policies = self._is_capped or has_contracts or study.strategic_reserve is not None

    def write(self, checkpoints: Checkpoints, with_planner: bool) -> dict[str, Any]:
        """Returns the summary's figures."""
        for year in self._study.years:
            self._add_year(year, checkpoints.read(year))
        built = [asset for asset in self._fleet.assets if asset.candidate is not None]
        self._append("investments", map(self._investment, built))
        self._append(
            "returns", (self._return(asset) for asset in built if asset.cash and asset.capital_cost)
        )
        if self._study.auctions or self._study.strategic_reserve:
            self._append(
                "contracts", map(self._contract, (a for a in self._fleet.assets if a.is_tendered))
            )
        self._append("retirements", sorted(self._retirements()))
        firms = {asset.owner for asset in self._fleet.assets} - {TSO}
        self._append(
            "accounts",
            (
                (party, "firm" if party in firms else "other", revenue, cost, revenue - cost)
                for party, (revenue, cost) in sorted(self._accounts.items())
            ),
        )
        figures = self._summary(built)
        if with_planner:
            # A sample's error is much the same for both fleets, so only their difference is used.
            excess = self._add_planner()
            figures |= {
                "planner_cost": figures["system_cost"] - excess,
                "cost_of_behaviour": excess,
            }
        return {name: rounded(value) for name, value in figures.items()}

    def _append(self, table: str, rows: Iterable[_Row]) -> None:
        self._store.append(table, as_columns(_LAYOUTS[table], rows))

    def _add_year(self, year: int, record: Mapping[str, Any]) -> None:
        study, figures = self._study, record["figures"]
        plant = {group: np.zeros(4) for group in sorted(set(self._groups[: study.first_link]))}
        lines = []
        margins: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(2))
        # Checkpoints of the first release have no forecast.
        for model, owner, capacity, energy, emissions, margin, *forecast in record["holdings"]:
            if forecast:
                margins[self._groups[model]] += forecast[0], margin
            if model < study.first_link:
                plant[self._groups[model]] += capacity, energy, emissions, margin
            else:
                lines.append((year, study.technology[model], owner, capacity, energy, margin))
        self._append("capacity", ((year, *group, sums[0]) for group, sums in plant.items()))
        self._append("generation", ((year, *group, *sums[1:]) for group, sums in plant.items()))
        self._append("forecasts", ((year, *group, *margins[group]) for group in sorted(margins)))
        if any(each.model >= study.first_link for each in study.candidates):
            self._append("lines", lines)
        if self._has_policies:
            self._policies.append(self._policy_figures(year, figures))
            self._append("policies", [(year, *self._policies[-1].values())])
        self._append("years", [(year, *(figures[c.name] for c in _LAYOUTS["years"].columns[1:]))])
        by_zone = zip(study.catalogue.grid.zones, record["zone_prices"], strict=True)
        self._append("zone_prices", ((year, *each) for each in by_zone))
        if checks := record["checks"]:
            rows = (
                (year, name, sampled, full, sampled / full - 1 if full else np.nan)
                for name, sampled, full in checks
            )
            self._append("sampling_errors", rows)
        self._add_prices(year, record)
        self._figures.append(figures)
        for party, totals in record["accounts"].items():
            self._accounts[party] += totals

    def _policy_figures(self, year: int, figures: Mapping[str, float]) -> dict[str, float]:
        cap = self._study.conditions(year).emission_cap
        emissions = figures["emissions"]
        over = 0.0 if cap is None or emissions <= cap * (1 + _ROUNDING) else emissions - cap
        study = self._study
        capacity = self._fleet.capacity(year)
        gaps = (
            a.target[study.row_of(year)] - study.capacity_of(a.technology, capacity)
            for a in study.auctions
        )
        own = {
            "short_of_targets": sum(max(gap, 0.0) for gap in gaps),
            "emission_cap": np.nan if cap is None else cap,
            "emissions_over_cap": over,
            "carbon_price": figures["allowance_payments"] / emissions if emissions else 0.0,
        }
        names = (column.name for column in _LAYOUTS["policies"].columns[1:])
        return {name: own[name] if name in own else figures[name] for name in names}

    def _add_prices(self, year: int, record: Mapping[str, Any]) -> None:
        zones, markets = self._study.catalogue.grid.zones, [m.name for m in self._study.markets]
        prices = np.array(record["prices"]).reshape(-1, len(markets), len(zones))
        row, market, zone = every_cell(prices)
        columns: Columns = {
            "year": np.full(len(row), year),
            "time": np.array(record["periods"])[row],
            "market": Labels(market, markets),
            "zone": Labels(zone, zones),
            "price": prices.ravel(),
            "hours": np.array(record["hours"])[row],
        }
        self._store.append("prices", columns)

    def _investment(self, asset: Asset) -> _Row:
        assert asset.candidate is not None
        ordered = asset.opens - self._study.candidates[asset.candidate].build_years
        capital = asset.capacity * asset.capital_cost
        returns = (asset.hurdle_rate, asset.expected_return, realised_return(asset))
        what = (asset.owner, *self._groups[asset.model], asset.capacity, capital)
        return (ordered, asset.opens, *what, *returns, len(asset.cash))

    def _return(self, asset: Asset) -> _Row:
        what = (asset.opens, asset.owner, *self._groups[asset.model])
        returns = (asset.expected_return, realised_return(asset))
        gap = return_gap(asset, self._study.discount_rate)
        return (*what, asset.capacity * asset.capital_cost, *returns, *gap)

    def _contract(self, asset: Asset) -> _Row:
        is_reserve = asset.reserve_price is not None
        terms = (
            ("strategic reserve", asset.reserve_price)
            if is_reserve
            else ("difference", asset.strike_price)
        )
        return (asset.opens, asset.owner, *self._groups[asset.model], asset.capacity, *terms)

    def _retirements(self) -> Iterator[_Row]:
        """Plant that leaves the market for the strategic reserve has not retired."""
        study = self._study
        moved: dict[tuple[int, str, int], float] = defaultdict(float)
        for asset in self._fleet.assets:
            if asset.reserve_price is not None and asset.candidate is None:
                moved[asset.opens, asset.owner, asset.model] += asset.capacity
        for asset in self._fleet.assets:
            unit = study.catalogue.assets.ids[asset.model] if asset.candidate is None else "new"
            is_banned = study.phase_out.get(study.technology[asset.model]) == asset.ends
            closures = []
            for year, amount in asset.closures:
                kept = min(amount, moved[int(year), asset.owner, asset.model])
                moved[int(year), asset.owner, asset.model] -= kept
                closures.append((year, amount - kept, "losses"))
            left = asset.capacity_in(asset.ends - 1)
            closures.append((asset.ends, left, "phase-out" if is_banned else "age"))
            for year, amount, cause in closures:
                if amount and year in study.years:
                    yield (int(year), asset.owner, *self._groups[asset.model], unit, amount, cause)

    def _add_planner(self) -> float:
        """Returns how much more the agents' fleet costs, discounted."""
        study, milestones = self._study, Planner(self._study, self._fleet).plan()
        models = [each.model for each in study.existing] + [c.model for c in study.candidates]
        for each in milestones:
            both = np.column_stack([each.capacity, self._fleet.capacity(each.year)])
            sums: dict[tuple[str, str], Floats] = defaultdict(lambda: np.zeros(2))
            for model in models:
                sums[self._groups[model]] += both[model]
            self._append("planner_capacity", ((each.year, *g, *sums[g]) for g in sorted(sums)))
        costs = [
            (each.year, each.weight, each.planner_cost, each.agents_cost) for each in milestones
        ]
        self._append("planner_costs", costs)
        return sum(each.weight * (each.agents_cost - each.planner_cost) for each in milestones)

    def _summary(self, built: list[Asset]) -> dict[str, float]:
        by_year = {key: np.array([year[key] for year in self._figures]) for key in self._figures[0]}
        discount = (1 + self._study.discount_rate) ** -np.arange(1.0, len(self._figures) + 1)
        means = ("loss_of_load_hours", "capacity_price")
        sums = ("emissions", "unserved_energy", "consumer_payments", "capacity_payments")
        is_line = np.array([asset.model >= self._study.first_link for asset in built], dtype=bool)
        capacity = np.array([asset.capacity for asset in built])
        of_policies: dict[str, float] = {}
        if self._is_capped:
            of_policies = {
                "carbon_price": fmean(year["carbon_price"] for year in self._policies),
                "emissions_over_cap": sum(year["emissions_over_cap"] for year in self._policies),
            }
        if self._study.auctions:
            of_policies["final_short_of_targets"] = self._policies[-1]["short_of_targets"]
        return of_policies | {
            "mean_price": by_year["mean_price"].mean(),
            "final_mean_price": by_year["mean_price"][-1],
            "final_emissions": by_year["emissions"][-1],
            **{key: by_year[key].sum() for key in sums},
            **{f"mean_{key}": by_year[key].mean() for key in means},
            "system_cost": float(discount @ by_year["system_cost"]),
            "capacity_ordered": capacity[~is_line].sum(),
            "lines_ordered": capacity[is_line].sum(),
        }
