"""The figures of a summary, as headlines."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from experiments.reports.page import Headline
from experiments.reports.wording import ENERGY, MASS, MONEY, compact


class Measure(NamedTuple):
    """A figure of the summary. Unless it is `always` shown, it is left out where it is zero.

    One that is `shown_with` another key stays, even at zero, where that figure is not zero.
    """

    key: str
    label: str
    units: tuple[str, ...]
    always: bool = False
    is_fault: bool = False
    shown_with: str = ""

    @property
    def label_with_unit(self) -> str:
        return f"{self.label} ({self.units[0]})" if self.units[0] else self.label


WELFARE = Measure("welfare", "Welfare", MONEY, always=True)
GAP = Measure("gap", "Gap: not proved optimal", MONEY, is_fault=True)
VALUE_NOTE = (
    "Consumer surplus and welfare value price-taking demand at each run's price cap, unless "
    "value_of_lost_load is set. Set it to compare different caps."
)
UNSERVED = Measure("unserved_energy", "Unserved energy", ENERGY, always=True, is_fault=True)
LINK_FIGURES = (
    Measure("losses", "Losses", ENERGY),
    Measure("loss_surplus", "Loss surplus", MONEY, shown_with="losses"),
    Measure("congestion_rent", "Congestion rent", MONEY, shown_with="losses"),
    Measure("merchant_income", "Merchant income", MONEY),
)
RUN_FIGURES = (
    Measure("generation", "Generation", ENERGY, always=True),
    UNSERVED,
    Measure("loss_of_load_hours", "Loss-of-load hours", MONEY, is_fault=True),
    Measure("emissions", "CO₂ emissions", MASS),
    Measure("emission_cap", "Emission cap", MASS),
    Measure("emissions_over_cap", "Emission cap missed by", MASS, is_fault=True),
    Measure("carbon_price", "Allowance price per t", MONEY, shown_with="emission_cap"),
    Measure("production_cost", "Production cost", MONEY, always=True),
    Measure("producer_surplus", "Producer surplus", MONEY, always=True),
    *LINK_FIGURES,
    Measure("uplift", "Make-whole payments", MONEY),
    Measure("storage_profit", "Storage profit", MONEY),
    Measure("spilled_energy", "Inflow spilled", ENERGY),
    Measure("final_level_shortfall", "Short of final levels", ENERGY, is_fault=True),
    Measure("unmet_flexible_demand", "Flexible demand not met", ENERGY),
    Measure("reserve_cost", "Cost of reserve", MONEY),
    Measure("out_of_merit_cost", "Out-of-merit cost", MONEY),
    Measure("security_cost", "Cost of security", MONEY),
    Measure("redispatch_energy", "Redispatch", ENERGY),
    Measure("redispatch_cost", "TSO's cost of redispatch", MONEY),
    Measure("balancing_energy", "Balancing", ENERGY),
    Measure("balancing_cost", "TSO's cost of balancing", MONEY),
    Measure("insecure_hours", "Hours short of security", MONEY, is_fault=True),
    Measure("reserve_shortfall", "Reserve shortfall", ENERGY, is_fault=True),
    Measure("undelivered_reserve", "Undelivered reserve", ENERGY, is_fault=True),
    Measure("shed_beside_idle", "Shed beside idle capacity", ENERGY, is_fault=True),
    Measure("floor_hours", "Hours at the price floor", MONEY, is_fault=True),
    Measure("ramp_breaches", "Ramp breaches", MONEY, is_fault=True),
    Measure("unit_breaches", "Breaches of minimums", MONEY, is_fault=True),
)


def headlines_of(summary: Mapping[str, Any], measures: Iterable[Measure]) -> Iterator[Headline]:
    for measure in measures:
        # Results of earlier releases lack the newer figures.
        value = summary.get(measure.key, 0)
        if value or measure.always or summary.get(measure.shown_with):
            text, unit = compact(value, measure.units)
            yield Headline(measure.label, text, unit, measure.is_fault and value > 0)
