"""The report of a run: its headline figures, and the order of its sections."""

from experiments.reports.assembly import result_page
from experiments.reports.measures import RUN_FIGURES, Measure, headlines_of
from experiments.reports.page import Headline, Page
from experiments.reports.runs.adjustments import adjustments_section
from experiments.reports.runs.auction import auction_section
from experiments.reports.runs.breaches import breaches_section, minimums_section
from experiments.reports.runs.data import Run
from experiments.reports.runs.dispatch import dispatch_section
from experiments.reports.runs.game import debrief_section, teams_section
from experiments.reports.runs.learning import learning_section
from experiments.reports.runs.make_whole import make_whole_section
from experiments.reports.runs.market_power import market_power_section
from experiments.reports.runs.money import accounts_section, profits_section
from experiments.reports.runs.network import grid_section
from experiments.reports.runs.optimum import optimum_section
from experiments.reports.runs.outages import outages_section
from experiments.reports.runs.prices import duration_section, prices_section
from experiments.reports.runs.reserves import reserves_section
from experiments.reports.runs.survivable import shortfalls_section, signals_section
from experiments.reports.wording import MONEY, POWER, as_price, compact
from experiments.results.result import Result

_GAP = Measure("welfare_gap", "Welfare gap: not proved optimal", MONEY, is_fault=True)
_SECTIONS = (
    teams_section,
    debrief_section,
    optimum_section,
    prices_section,
    duration_section,
    dispatch_section,
    grid_section,
    auction_section,
    profits_section,
    make_whole_section,
    market_power_section,
    learning_section,
    accounts_section,
    reserves_section,
    adjustments_section,
    outages_section,
    shortfalls_section,
    signals_section,
    breaches_section,
    minimums_section,
)


def run_page(result: Result) -> Page:
    run = Run(result)
    sections = [build(run) for build in _SECTIONS]
    return result_page(result, "Simulation report", run.extent, _headlines(run), sections)


def _headlines(run: Run) -> list[Headline]:
    mean, peak = run.summary["mean_price"], run.prices[run.main_market].max()
    market = f", {run.main_market}" if len(run.markets) > 1 else ""
    gap = sum(each[_GAP.key] for each in run.summary["markets"].values())
    return [
        Headline(f"Mean price{market}", as_price(mean), "per MWh"),
        Headline(f"Highest price{market}", as_price(peak), "per MWh"),
        Headline("Paid by consumers", as_price(run.summary["purchase_price"]), "per MWh"),
        Headline("Peak demand", *compact(run.balance["demand"].max(), POWER)),
        *headlines_of(run.summary, RUN_FIGURES),
        *headlines_of({_GAP.key: gap}, [_GAP]),
    ]
