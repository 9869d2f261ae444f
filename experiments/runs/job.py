"""The main job: simulating a scenario."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from agents.population import populate
from experiments.reports.job import render_report
from experiments.results.result import Result, stamp
from experiments.results.store import TableStore
from experiments.results.totals import rounded, run_summary, total_tables
from experiments.results.writing import Destination
from experiments.runs.competitive import against_cost
from experiments.runs.learned import learned_table, recall
from experiments.runs.model_file import ModelFile
from experiments.runs.order_log import OrderLog
from experiments.runs.regret import RegretLog
from experiments.runs.survivable_log import SurvivableLog
from experiments.scenarios.opening import scenario_folder, with_flags
from experiments.scenarios.scenario import Scenario, read_scenario
from simulator.model import MarketModel
from simulator.recording.recorder import Recorder

if TYPE_CHECKING:
    from experiments.runs.audit_log import AuditLog
    from simulator.operation.optimum import Yardstick

_DECIMALS = 6


class Extras(NamedTuple):
    """What a run does beyond simulating; the arguments of `run` describe each."""

    audit: bool = False
    optimum: bool = False
    write_model: bool = False


_NO_EXTRAS = Extras()


def run(
    scenario: str | Path,
    out: str | Path | None = None,
    *,
    overrides: Mapping[str, object] | None = None,
    seed: int | None = None,
    solver: str | None = None,
    format: str = "csv",
    report: bool = True,
    overwrite: bool = False,
    audit: bool = False,
    optimum: bool = False,
    write_model: bool = False,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """Simulate a scenario: its agents bid, and its markets clear and settle, gate by gate.

    Args:
        scenario: A scenario's folder, or the name of a bundled example.
        out: A new or empty folder for the result. Without it, the result stays in memory.
        overrides: Values for dotted keys of scenario.yaml, such as `{"hours": 24}`. A strategy may
            be given as a class.
        seed: The seed of all random draws, in place of the scenario's.
        solver: The name of a solver that PuLP finds, in place of the scenario's.
        format: "csv" or "parquet", for the tables in `out`.
        report: Whether to write report.html in `out`.
        overwrite: Whether to replace an earlier result in `out`. A folder with any other file in it
            is still refused.
        audit: Whether to check every auction and what was delivered. What is broken raises nothing,
            and is listed in the result's table `audit`.
        optimum: Whether to find the least cost with perfect foresight, for the summary's
            `optimal_cost` and `excess_cost`.
        write_model: Whether to save the central auction of peak demand in `out`, as model.lp.
        progress: A function that is called with the periods done and their total.

    Returns:
        The `Result`, with tables such as `prices`, `dispatch` and `accounts`.

    Raises:
        InputError: The scenario, an argument or `out` cannot be used.
        GridbidError: A strategy fails, a market cannot be cleared, or the result cannot be written.
    """
    folder = scenario_folder(scenario)
    loaded = read_scenario(folder, with_flags(overrides, seed, solver))
    return Destination(out, format, overwrite, render_report if report else None).produce(
        lambda store: simulate(loaded, store, progress, Extras(audit, optimum, write_model)),
        loaded.settings_that_ran(),
        _DECIMALS,
        loaded.timeline,
    )


def simulate(
    scenario: Scenario,
    store: TableStore,
    progress: Callable[[int, int], None] | None = None,
    extras: Extras = _NO_EXTRAS,
) -> dict[str, Any]:
    """Fill a store with a scenario's tables, and return the summary."""
    model = MarketModel(
        scenario.system, scenario.markets, scenario.timeline, scenario.settings.seed
    )
    populate(model, lambda owner: scenario.strategies[owner].make())
    if scenario.learned is not None:
        recall(model, scenario.learned)
    return run_model(model, scenario, store, progress, extras)


def run_model(
    model: MarketModel,
    scenario: Scenario,
    store: TableStore,
    progress: Callable[[int, int], None] | None = None,
    extras: Extras = _NO_EXTRAS,
) -> dict[str, Any]:
    """The same, for a model that already has its agents."""
    orders, security = (
        OrderLog(model, scenario.settings.record_orders, store),
        SurvivableLog(model, store),
    )
    auditor = _auditor(model) if extras.audit else None
    yardstick = _yardstick(model) if extras.optimum else None
    if extras.write_model:
        model.observers.append(ModelFile(model, store.folder))
    regret = RegretLog(model) if scenario.settings.analysis else None
    model.observers += [each for each in (orders, security, auditor, regret) if each is not None]
    count, passes = scenario.timeline.count, 2 if regret else 1
    report = progress or (lambda *_: None)

    def on_delivery(periods: int) -> None:
        orders.store_before(periods)
        security.store_before(periods)
        report(periods, passes * count)

    recorder = model.simulate(store, on_delivery)
    summary = stamp("run", scenario.name) | _store_totals(model, recorder, store) | security.figures
    if regret:
        transfers, figures = against_cost(
            scenario, model, lambda done: report(count + done, 2 * count)
        )
        store.append("transfers", transfers)
        store.append("regret", regret.table())
        store.append("firm_regret", regret.firm_table())
        summary |= figures
    if yardstick:
        summary |= _against_optimum(yardstick, summary)
    return summary | (auditor.finish(store) if auditor else {})


def _auditor(model: MarketModel) -> "AuditLog":
    from experiments.runs.audit_log import AuditLog

    auditor = AuditLog(model)
    model.delivery_observers.append(auditor.audit_delivery)
    return auditor


def _yardstick(model: MarketModel) -> "Yardstick":
    from simulator.operation.optimum import Yardstick

    value_of_lost_load = model.accountant.value_of_lost_load
    yardstick = Yardstick(model.stated_system, model.markets, model.timeline, value_of_lost_load)
    model.delivery_observers.append(yardstick)
    return yardstick


def _against_optimum(yardstick: "Yardstick", summary: Mapping[str, Any]) -> dict[str, Any]:
    breaches = ("ramp_breaches", "unit_breaches", "emissions_over_cap")
    optimum = yardstick.optimum(not any(map(summary.get, breaches)))
    return {
        "optimal_cost": rounded(optimum.cost),
        "excess_cost": rounded(optimum.excess),
        "optimum_method": "overlapping windows" if optimum.in_windows else "one program",
        "optimum_gap": rounded(optimum.gap),
    }


def _store_totals(model: MarketModel, recorder: Recorder, store: TableStore) -> dict[str, Any]:
    books, units, power = model.accountant, model.system.assets.units, recorder.market_power
    for name, columns in total_tables(model):
        store.append(name, columns)
    profit = (books.receipts - books.production_cost)[units]
    store.append("firms", power.firm_totals(books.energy[units], profit))
    if (learned := learned_table(model)) is not None:
        store.append("learned", learned)
    figures = {name: rounded(value) for name, value in power.figures.items()}
    faults = {name: round(value, _DECIMALS) for name, value in recorder.faults.totals.items()}
    return run_summary(model) | faults | figures
