"""The report of an investment study: its headlines, and the system year by year."""

from collections.abc import Mapping

import pandas as pd

from experiments.reports.assembly import result_page
from experiments.reports.figures.palette import SERIES, SHORTAGE, technology_colours
from experiments.reports.figures.yearly import yearly_lines, yearly_stack
from experiments.reports.investment.data import Study
from experiments.reports.investment.decisions import (
    planner_section,
    retirements_section,
    returns_section,
    sampling_section,
)
from experiments.reports.investment.policies import policies_section
from experiments.reports.investment.returns import vintages_section
from experiments.reports.page import Headline, Page, Section
from experiments.reports.wording import ENERGY, MASS, MONEY, POWER, amount, compact, number
from experiments.results.result import Result
from experiments.wording import counted

_MOST_ZONES = 7
_COSTS = {
    "capital_cost": ("Annuities of new plant", SERIES[0]),
    "fixed_cost": ("Fixed O&M", SERIES[4]),
    "production_cost": ("Fuel, carbon and running", SERIES[1]),
    "lost_load": ("Unserved energy", SHORTAGE),
}


def investment_page(result: Result) -> Page:
    study = Study(result)
    colours = technology_colours({*study.capacity, *result.table("investments")["technology"]})
    sections = [
        _mix_section(study, colours),
        _prices_section(study),
        _adequacy_section(study.years),
        policies_section(study),
        _lines_section(study),
        returns_section(result, colours),
        vintages_section(result),
        retirements_section(result),
        planner_section(result),
        sampling_section(result),
    ]
    return result_page(result, "Investment report", study.extent, _headlines(result), sections)


def _headlines(result: Result) -> list[Headline]:
    summary = result.summary
    lost, last = summary["mean_loss_of_load_hours"], summary["first_year"] + summary["years"] - 1
    lines = [
        Headline("Mean price", number(summary["mean_price"], 2), "per MWh"),
        Headline("Plant ordered", *compact(summary["capacity_ordered"], POWER)),
        Headline("Loss of load", number(lost, 1), "hours a year", lost > 0),
        Headline("System cost, discounted", *compact(summary["system_cost"], MONEY)),
    ]
    if summary["emissions"]:
        lines.append(Headline("CO₂ in all years", *compact(summary["emissions"], MASS)))
        lines.append(Headline(f"CO₂ in {last}", *compact(summary["final_emissions"], MASS)))
    if "cost_of_behaviour" in summary:
        excess = summary["cost_of_behaviour"]
        side = "below" if round(excess, 2) < 0 else "above"
        lines.append(Headline(f"Cost {side} the least-cost plan", *compact(abs(excess), MONEY)))
    if short := summary.get("final_short_of_targets"):
        lines.append(
            Headline(f"Short of targets in {last}", *compact(short, POWER), is_warning=True)
        )
    if missed := summary.get("emissions_over_cap"):
        lines.append(Headline("Emission cap missed by", *compact(missed, MASS), is_warning=True))
    return lines


def _mix_section(study: Study, colours: Mapping[str, str]) -> Section:
    years = study.years
    peak, used = years["peak_demand"].rename("Peak demand"), years["consumption"]
    figures = [
        yearly_stack("Capacity in service", study.capacity, colours, POWER, peak),
        yearly_stack("Generation", study.generation, colours, ENERGY, used.rename("Consumption")),
    ]
    caption = "What stood and ran in each year. A store counts with its power and its discharge."
    return Section("Capacity and generation", caption, figures)


def _prices_section(study: Study) -> Section:
    years, prices = study.years, study.by_year("zone_prices", "zone", "mean_price")
    if prices.shape[1] > _MOST_ZONES:
        prices = prices.agg(["max", "mean", "min"], axis=1)
        prices.columns = ["Dearest zone", "Mean", "Cheapest zone"]
    has_emissions = bool(years["emissions"].any())
    figures = [yearly_lines("Mean price", prices, ["per MWh"], wide=not has_emissions)]
    if has_emissions:
        figures.append(yearly_lines("CO₂ emissions", years[["emissions"]], MASS))
    parts = years[list(_COSTS)[:-1]]
    parts = parts.assign(lost_load=(years["system_cost"] - parts.sum(axis=1)).round())
    parts.columns = [label for label, _ in _COSTS.values()]
    bill = years[["consumer_payments", "capacity_payments", "support_payments"]].sum(axis=1)
    bill = bill.rename("Paid for energy, capacity and support")
    figures.append(yearly_stack("System cost", parts, dict(_COSTS.values()), MONEY, bill))
    caption = "The capital of the plant that stood at the start is sunk, and is not counted."
    return Section("Prices, emissions and cost", caption, figures)


def _adequacy_section(years: pd.DataFrame) -> Section:
    firm = years[["firm_capacity", "peak_demand"]].set_axis(
        ["Firm capacity", "Peak demand"], axis=1
    )
    figures = [
        yearly_lines("Firm capacity", firm, POWER),
        yearly_lines("Loss of load", years[["loss_of_load_hours"]], ["Hours"]),
    ]
    if years["capacity_price"].any():
        unit = ["per firm MW and year"]
        figures.append(yearly_lines("Capacity price", years[["capacity_price"]], unit, wide=True))
    caption = "Firm capacity is what is available in the tightest 1% of hours."
    return Section("Adequacy", caption + _about_shortage(years), figures)


def _about_shortage(years: pd.DataFrame) -> str:
    """The gap in MW, which the reader can set against the size of a block."""
    short = years[years["loss_of_load_hours"] > 0]
    if short.empty:
        return ""
    year = short["unserved_energy"].idxmax()
    energy, hours = short.loc[year, ["unserved_energy", "loss_of_load_hours"]]
    return (
        f" In {year}, the worst year, a mean of {amount(energy / hours)} MW was lacking for "
        f"{counted(hours, 'hour')}. Investors leave a gap that is small beside a candidate's size, "
        "since that block would end the high prices that have to pay for it. Building times, "
        "budgets and a low price cap also leave gaps."
    )


def _lines_section(study: Study) -> Section | None:
    if "lines" not in study.result.table_names:
        return None
    if study.result.table("lines").empty:
        return Section("New lines", "No line opened.")
    capacity, income = (study.by_year("lines", "line", value) for value in ("capacity", "income"))
    pay = study.settings["line_payment"].replace("_", " ")
    figures = [yearly_lines("Capacity", capacity, POWER), yearly_lines("Income", income, MONEY)]
    caption = f"A merchant builds for its income, and the TSO for welfare. Lines are paid by {pay}."
    return Section("New lines", caption, figures)
