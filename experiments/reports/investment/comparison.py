"""Several investment studies side by side, each measured against the first."""

from collections.abc import Mapping

import pandas as pd

from experiments.reports.comparing import (
    change_row,
    headline_section,
    measure_rows,
    side_by_side,
    totals_blocks,
)
from experiments.reports.figures.yearly import yearly_lines
from experiments.reports.investment.data import Study
from experiments.reports.measures import UNSERVED, Measure
from experiments.reports.page import Page, Section
from experiments.reports.wording import ENERGY, MASS, MONEY, POWER, as_price
from experiments.results.result import Result

_Studies = Mapping[str, Study]
_MEASURES = (
    Measure("system_cost", "System cost, discounted", MONEY, always=True),
    Measure("cost_of_behaviour", "Cost above the planner's, discounted", MONEY, always=True),
    Measure("consumer_payments", "Paid for energy", MONEY, always=True),
    Measure("capacity_payments", "Paid for capacity", MONEY),
    Measure("capacity_ordered", "Plant ordered", POWER, always=True),
    Measure("lines_ordered", "Lines ordered", POWER),
    Measure("mean_loss_of_load_hours", "Loss of load", ("hours a year",), always=True),
    UNSERVED,
    Measure("emissions", "CO₂ in all years", MASS),
    Measure("emissions_over_cap", "Emission cap missed by", MASS, is_fault=True),
    Measure("final_emissions", "CO₂ in the last year", MASS),
)
# Columns of the table `years`.
_YEARLY = (
    Measure("mean_price", "Mean price", ("per MWh",), always=True),
    Measure("system_cost", "System cost", MONEY, always=True),
    Measure("firm_capacity", "Firm capacity", POWER, always=True),
    Measure("loss_of_load_hours", "Loss of load", ("Hours",), always=True),
    Measure("emissions", "CO₂ emissions", MASS),
    Measure("capacity_price", "Capacity price", ("per firm MW and year",)),
)


def compare_studies(results: Mapping[str, Result]) -> Page:
    studies = {label: Study(result) for label, result in results.items()}
    sections = [_years_section(studies), _capacity_section(studies), _generation_section(studies)]
    return side_by_side(results, "studies", _headlines(studies), sections)


def _headlines(studies: _Studies) -> Section:
    results = {label: study.result for label, study in studies.items()}
    prices = [study.summary["mean_price"] for study in studies.values()]
    rows = [change_row("Mean price (per MWh)", prices, as_price), *measure_rows(results, _MEASURES)]
    bases = {
        "years": {tuple(study.years.index) for study in studies.values()},
        "discount rates": {study.settings["discount_rate"] for study in studies.values()},
    }
    unlike = " and ".join(name for name, values in bases.items() if len(values) > 1)
    extents = [study.extent for study in studies.values()]
    return headline_section(results, rows, extents, unlike)


def _years_section(studies: _Studies) -> Section:
    years = pd.concat({label: study.years for label, study in studies.items()}, axis=1).sort_index()
    lines = {each: years.xs(each.key, axis=1, level=1) for each in _YEARLY}
    figures = [
        yearly_lines(each.label, own, each.units)
        for each, own in lines.items()
        if each.always or own.any(axis=None)
    ]
    caption = (
        "Each year's own figures, not discounted. Where they are equal, the line named last "
        "hides the others."
    )
    return Section("Year by year", caption, figures)


def _capacity_section(studies: _Studies) -> Section:
    shared = set.intersection(*(set(study.years.index) for study in studies.values()))
    when = f"{max(shared)}, the last year that all share" if shared else "each study's last year"
    fleets = {
        label: study.capacity.loc[max(shared or study.years.index)]
        for label, study in studies.items()
    }
    caption = f"The MW in service in {when}. A dash marks a technology that a study never has."
    blocks = totals_blocks("Capacity", "technology", fleets, POWER)
    return Section("Capacity by technology", caption, blocks)


def _generation_section(studies: _Studies) -> Section:
    energy = {label: study.generation.mean() for label, study in studies.items()}
    caption = "MWh a year, as the mean over each whole study. A store counts with its discharge."
    blocks = totals_blocks("Generation", "technology", energy, ENERGY)
    return Section("Generation by technology", caption, blocks)
