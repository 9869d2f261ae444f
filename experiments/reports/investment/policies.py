"""What an emission cap, contracts for difference and a strategic reserve did, year by year."""

from experiments.reports.figures.yearly import yearly_lines
from experiments.reports.investment.data import Study
from experiments.reports.page import Figure, Section
from experiments.reports.wording import MASS, MONEY, POWER, compact
from experiments.wording import counted

_PAYMENTS = {
    "contract_payments": "Contracts for difference",
    "reserve_payments": "Strategic reserve",
}


def policies_section(study: Study) -> Section | None:
    if "policies" not in study.result.table_names:
        return None
    years = study.result.table("policies").set_index("year")
    figures: list[Figure] = []
    sentences = []
    if years["emission_cap"].notna().any():
        tonnes = study.years[["emissions"]].join(years["emission_cap"])
        figures.append(
            yearly_lines(
                "Emissions under the cap", tonnes.set_axis(["Emissions", "Cap"], axis=1), MASS
            )
        )
        figures.append(yearly_lines("Allowance price", years[["carbon_price"]], ["per t"]))
        missed = years["emissions_over_cap"]
        excess = " ".join(compact(missed.sum(), MASS))
        when = counted(int((missed > 0).sum()), "year")
        sentences.append(
            f"The cap was missed in {when}, by {excess} in all."
            if missed.any()
            else "The cap was met in every year."
        )
    if years["strategic_reserve"].any():
        figures.append(yearly_lines("Strategic reserve", years[["strategic_reserve"]], POWER))
        sentences.append("The strategic reserve runs only when the market cannot serve the load.")
    paid = years[[key for key in _PAYMENTS if years[key].any()]].rename(columns=_PAYMENTS)
    if not paid.columns.empty:
        figures.append(yearly_lines(f"Net payments: {' and '.join(paid).lower()}", paid, MONEY))
        sentences.append("A payment is negative where plant hands back more than it receives.")
    return Section("Policies", " ".join(sentences) or "No contract was in force.", figures)
