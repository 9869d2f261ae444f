"""Builds an investment study from a scenario's keys, candidates and paths."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from experiments.reading.document import Document
from experiments.reading.names import Names, fold, suggest
from experiments.reading.problems import Problems, quoted
from experiments.scenarios import layouts
from experiments.scenarios.ageing import existing_plant
from experiments.scenarios.candidates import CandidateTables
from experiments.scenarios.investment_keys import InvestmentKeys
from experiments.scenarios.investment_paths import PathTable
from experiments.scenarios.system_tables import SystemTables
from networks.arrays import Floats
from simulator.investment.finance import annuity
from simulator.investment.study import (
    HOURS_PER_YEAR,
    MERCHANT,
    AlternativePath,
    Auction,
    CapacityMarket,
    Conditions,
    InvestorSettings,
    StrategicReserve,
    Study,
)
from simulator.markets.designs import lack_of
from simulator.markets.market import Market, main_market
from simulator.settlement.ledger import OUTSIDE_PARTIES
from simulator.system.power_system import CONSUMERS, TSO, PowerSystem
from simulator.timeline import Timeline


class StudyReader:
    def __init__(
        self, keys: InvestmentKeys, tables: SystemTables, document: Document, problems: Problems
    ) -> None:
        self._keys, self._tables, self._document, self._problems = keys, tables, document, problems

    def study(
        self,
        system: PowerSystem,
        offered: CandidateTables,
        markets: tuple[Market, ...],
        timeline: Timeline,
        seed: int,
    ) -> Study:
        """For tables that have no problem so far. It may add some."""
        keys, first = self._keys, timeline.local_time(0).year
        catalogue, capacity = (
            offered.catalogue(),
            keys.capacity_market,
        )
        study = Study(
            catalogue=catalogue,
            markets=markets,
            timeline=timeline,
            years=range(first, first + keys.years),
            candidates=tuple(offered.candidates()),
            existing=(),
            investors=(),
            paths=(),
            alternatives=(),
            auctions=(),
            strategic_reserve=self._strategic_reserve(),
            cost_factors=np.zeros(0),
            store_technology=offered.store_technology,
            phase_out={},
            weather=tuple(self._weather(system)),
            capacity_market=CapacityMarket(**capacity.model_dump()) if capacity else None,
            use_charge=self._use_charge(main_market(markets)),
            discount_rate=keys.discount_rate,
            value_of_lost_load=system.value_of_lost_load or main_market(markets).rules.price_cap,
            loss_years=keys.loss_years,
            price_impact=keys.price_impact,
            forecast_hours=keys.forecast_hours,
            representative_days=keys.representative_days,
            planner_years=keys.planner_years,
            plans_like_market=keys.planner_view == "market",
            seed=seed,
        )
        self._refuse_unsupported(markets)
        existing = sorted(existing_plant(study, self._tables.units, self._tables.storage))
        study = replace(study, existing=tuple(existing), investors=tuple(self._investors(study)))
        return _with_likely_strikes(self._with_paths(self._with_phase_outs(study)))

    def _refuse(self, path: Sequence[str], cause: str, remedy: str) -> None:
        self._problems.add(self._document.place(["investment", *path]), cause, remedy)

    def _refuse_unsupported(self, markets: Sequence[Market]) -> None:
        plant, lines = self._tables.candidates, self._tables.line_candidates
        for rules in (market.rules for market in markets if market.product.trades_energy):
            if lack_of("responsive demand", rules):
                cause, remedy = f"the {rules.design} design takes no stores", "Remove the row."
                plant.refuse(plant.is_filled("storage_hours"), "storage_hours", cause, remedy)
            if lack := lack_of("losses", rules):
                lines.refuse(lines.numbers["loss_rate"] > 0, "loss_rate", lack, "Empty the cell.")

    def _investors(self, study: Study) -> Iterator[InvestorSettings]:
        keys, reserved = self._keys, Names([*OUTSIDE_PARTIES, TSO, CONSUMERS, MERCHANT])
        for name, own in keys.investors.items():
            if reserved.number(name) >= 0 or not name.strip():
                cause = f"{quoted(name)} cannot be an investor's name"
                self._refuse(["investors", name], cause, "Choose another name.")
            yield InvestorSettings(
                self._tables.owner_named(name),
                keys.discount_rate if own.hurdle_rate is None else own.hurdle_rate,
                keys.foresight if own.foresight is None else own.foresight,
                np.inf if own.budget is None else own.budget,
                "portfolio" if own.market_power else "project",
                risk_aversion=keys.risk_aversion
                if own.risk_aversion is None
                else own.risk_aversion,
            )
        builders = {candidate.builder for candidate in study.candidates}
        usual = (keys.discount_rate, keys.foresight)
        if "merchant" in builders:
            yield InvestorSettings(
                MERCHANT,
                *usual,
                aim="portfolio",
                builder="merchant",
                risk_aversion=keys.risk_aversion,
            )
        if "tso" in builders:
            yield InvestorSettings(TSO, *usual, aim="welfare", builder="tso")

    def _strategic_reserve(self) -> StrategicReserve | None:
        if (keys := self._keys.strategic_reserve) is None:
            return None
        return StrategicReserve(keys.margin, np.inf if keys.price_cap is None else keys.price_cap)

    def _use_charge(self, market: Market) -> float | None:
        if self._keys.line_payment != "use":
            return None
        if not (charge := self._keys.use_charge or market.rules.transmission_charge):
            self._refuse(["line_payment"], "there is no charge for use", "Add use_charge.")
        return charge

    def _weather(self, system: PowerSystem) -> Iterator[tuple[int, ...]]:
        number = {fold(name): column for column, name in enumerate(system.profile_names)}
        for year in self._keys.weather_years:
            columns = tuple(number.get(fold(f"{name}@{year}"), n) for name, n in number.items())
            if columns == tuple(number.values()):
                cause = f"no profile in use has a column for {quoted(year)}"
                self._refuse(["weather_years"], cause, f"Add one such as wind@{year}.")
            yield columns

    def _with_phase_outs(self, study: Study) -> Study:
        known, ends = Names(study.technology[: study.first_link]), {}
        for name, year in self._keys.phase_out.items():
            if known.number(name) < 0:
                cause = f"{quoted(name)} is no unit's or candidate's technology"
                self._refuse(["phase_out", name], cause, suggest(name, known.names))
            elif year < study.years.start:
                cause = f"{year} is before the first year"
                self._refuse(["phase_out", name], cause, f"Give {study.years.start} or later.")
            ends[fold(name)] = year
        end = [ends.get(fold(technology)) for technology in study.technology]
        candidates = (replace(c, phase_out=end[c.model] or c.phase_out) for c in study.candidates)
        existing = (p._replace(ends=min(p.ends, end[p.model] or p.ends)) for p in study.existing)
        named = {name: year for name, year in zip(study.technology, end, strict=True) if year}
        return replace(
            study, candidates=tuple(candidates), existing=tuple(existing), phase_out=named
        )

    def _with_paths(self, study: Study) -> Study:
        table = PathTable(self._tables.paths, study.years)
        costs = [
            table.factor(f"capital_cost:{study.technology[c.model]}") for c in study.candidates
        ]
        study = replace(
            study,
            paths=self._conditions(study, table),
            alternatives=tuple(self._alternatives(study, table)),
            auctions=tuple(self._auctions(study, table)),
            cost_factors=np.array(costs).reshape(-1, len(study.years)).T,
        )
        table.refuse_unknown()
        return study

    def _conditions(
        self, study: Study, table: PathTable, variant: str = ""
    ) -> tuple[Conditions, ...]:
        """Each year's conditions on the true path, or on the alternative that `variant` names."""
        system = study.catalogue
        count = len(study.years)
        growth = (1 + self._keys.demand_growth) ** np.arange(count) * table.factor(
            "demand", variant
        )
        demand = [growth * table.factor(f"demand:{zone}", variant) for zone in system.grid.zones]
        fuels = [None, *(table.price(name, variant) for name in self._tables.used_fuels.names)]
        carbon = table.price(layouts.CARBON, variant, least=0)
        if self._keys.carbon_price is not None:
            carbon = np.full(count, self._keys.carbon_price)
        floor = max(market.rules.price_floor for market in study.markets)
        cap = table.path("price_cap", above=max(floor, 0))
        tonnes = table.path("emission_cap", least=0)
        premium = {name: table.path(f"support:{name}") for name in set(system.units.technology)}
        support = [
            np.full(count, own) if (path := premium[name]) is None else path
            for name, own in zip(system.units.technology, system.units.support, strict=True)
        ]
        return tuple(
            Conditions(
                tuple(float(zone[year]) for zone in demand),
                tuple(_at(fuel, year) for fuel in fuels),
                _at(carbon, year),
                _at(cap, year),
                tuple(float(unit[year]) for unit in support),
                system.emission_cap if tonnes is None else _at(tonnes, year),
            )
            for year in range(count)
        )

    def _alternatives(self, study: Study, table: PathTable) -> Iterator[AlternativePath]:
        given = self._keys.alternative_paths
        if sum(given.values()) > 1 + 1e-9:
            remedy = "Lower them: the true path has what is left."
            self._refuse(["alternative_paths"], "the probabilities add up to more than 1", remedy)
        for name, probability in given.items():
            if not table.has_variant(name):
                cause = f"paths.csv has no column for {quoted(name)}"
                self._refuse(["alternative_paths"], cause, f"Add one such as demand@{name}.")
            yield AlternativePath(self._conditions(study, table, name), probability)

    def _auctions(self, study: Study, table: PathTable) -> Iterator[Auction]:
        known = Names(study.technology[c.model] for c in study.candidates if c.builder == "auction")
        for name, keys in self._keys.auctions.items():
            target = table.path(f"capacity_target:{name}", least=0)
            if keys.target is not None:
                target = np.full(len(study.years), keys.target)
            if known.number(name) < 0:
                cause = f"{quoted(name)} is no candidate generating unit's technology"
                offered = [
                    study.technology[c.model]
                    for c in study.candidates
                    if c.model < study.first_store
                ]
                self._refuse(["auctions", name], cause, suggest(name, offered))
            elif target is None:
                remedy = f"Give it a target, or add the column capacity_target:{name} to paths.csv."
                self._refuse(["auctions", name], "the auction has no target", remedy)
            else:
                cap = (
                    main_market(study.markets).rules.price_cap
                    if keys.price_cap is None
                    else keys.price_cap
                )
                yield Auction(
                    known.canonical(name), tuple(target.tolist()), cap, keys.pricing == "uniform"
                )


def _with_likely_strikes(study: Study) -> Study:
    """Give the auctions' candidates the strike price that repays them if nothing is curtailed.

    The forecast takes their bids from it, and corrects their income for the strike that they win.
    """
    system = study.catalogue
    strikes = system.units.strike_price.copy()
    for number, each in enumerate(study.candidates):
        if each.builder == "auction":
            running = max(
                path.applied_to(system).cost_curves(slice(None))[0][:, each.model].max()
                for path in {*study.paths}
            )
            yearly = (
                each.capital_cost
                * study.cost_factors[:, number].mean()
                * annuity(study.discount_rate, each.lifetime)
            )
            hours = HOURS_PER_YEAR * system.profiles[:, system.units.profile[each.model]].mean()
            strikes[each.model] = running + (yearly + each.fixed_cost) / max(hours, 1.0)
    return replace(
        study, catalogue=replace(system, units=replace(system.units, strike_price=strikes))
    )


def _at(path: Floats | None, year: int) -> float | None:
    return None if path is None else float(path[year])
