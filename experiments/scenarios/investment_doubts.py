"""Warnings about a study that can be run, but in which a key, path or plant does nothing."""

from collections.abc import Iterator

from experiments.reading.document import Document
from experiments.reading.names import fold
from experiments.reading.problems import Place, Problems, quoted
from experiments.reading.table import Table
from experiments.scenarios.investment_keys import InvestmentKeys
from experiments.scenarios.investment_paths import plain_heading
from experiments.scenarios.layouts import CARBON
from experiments.scenarios.system_tables import SystemTables
from simulator.investment.study import NEVER, Study

_MOST_NAMES = 7
_NO_EMITTER = "no unit or candidate has an emission_factor"


def warn_of_study(
    study: Study, keys: InvestmentKeys, tables: SystemTables, document: Document, problems: Problems
) -> None:
    if names := _ageless(study):
        text = f"plant with no lifetime, fixed_cost or like candidate never retires: {names}"
        problems.warn(Place(tables.units.file), text)
    idle = [(document.place(["investment", *key]), why) for key, why in _idle_keys(study, keys)]
    for place, why in [*idle, *_idle_paths(study, tables.paths)]:
        problems.warn(place, f"it changes nothing, as {why}")


def _ageless(study: Study) -> str:
    ageless = (p for p in study.existing if p.ends == NEVER and not p.fixed_cost)
    names = sorted({study.technology[plant.model] for plant in ageless})
    more = len(names) - _MOST_NAMES
    return ", ".join(names[:_MOST_NAMES]) + f" and {more} more" * (more > 0)


def _idle_keys(study: Study, keys: InvestmentKeys) -> Iterator[tuple[list[str], str]]:
    if keys.carbon_price and not study.catalogue.units.emission_rate.any():
        yield ["carbon_price"], _NO_EMITTER
    for name, year in keys.phase_out.items():
        if why := _why_nothing_ends(study, name, year):
            yield ["phase_out", name], why
    if keys.line_payment == "use" and all(c.builder == "investors" for c in study.candidates):
        yield ["line_payment"], "there are no line candidates"
    if keys.use_charge and keys.line_payment != "use":
        yield ["use_charge"], "line_payment is not 'use'"
    hours = study.timeline.count * study.timeline.period_hours
    if keys.representative_days and 24 * keys.representative_days >= hours:
        yield ["representative_days"], "the scenario has no more days than that"
    if keys.planner_years and not keys.planner:
        yield ["planner_years"], "planner is false"


def _why_nothing_ends(study: Study, technology: str, year: int) -> str | None:
    """A phase-out after the last year still counts if the last orders reckon with it."""
    models = {n for n, name in enumerate(study.technology) if fold(name) == fold(technology)}
    last = study.years[-1]
    if any(
        c.model in models and last + c.build_years + c.lifetime > year for c in study.candidates
    ):
        return None
    if year > last + max((each.build_years for each in study.candidates), default=0):
        return f"the study ends in {last}"
    if any(plant.model in models and plant.ends == year for plant in study.existing):
        return None
    return f"all such plant has retired before {year}"


def _idle_paths(study: Study, paths: Table) -> Iterator[tuple[Place, str]]:
    system = study.catalogue
    reasons = {} if system.units.emission_rate.any() else {CARBON: _NO_EMITTER}
    for number, zone in enumerate(system.grid.zones):
        if not system.demand[:, number].any() and number not in system.consumers.zone:
            reasons[plain_heading(f"demand:{zone}")] = f"{quoted(zone)} has no demand"
    for heading in paths.others:
        if why := reasons.get(plain_heading(heading)):
            yield paths.place(None, heading), why
