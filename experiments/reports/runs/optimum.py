"""The section that measures a run against the least cost."""

from experiments.reports.page import Section, Table
from experiments.reports.runs.data import Run
from experiments.reports.wording import amount

_METHODS = {
    "one program": "It was solved as one program.",
    "overlapping windows": "It was solved in overlapping windows, so it may be slightly lower.",
}


def optimum_section(run: Run) -> Section | None:
    summary = run.summary
    if "optimal_cost" not in summary:
        return None
    least = summary["optimal_cost"]
    excess = summary["excess_cost"]
    share = f"{excess / least:.2%}" if least > 0 else ""
    header = ["Least cost", "Excess cost of this run", "Share", "Optimality gap"]
    row = [amount(least), amount(excess), share, amount(summary["optimum_gap"])]
    caption = (
        "The least cost is that of an operator with perfect foresight and the true costs. It "
        "counts production, start-ups and the value of unmet demand. "
        + _METHODS[summary["optimum_method"]]
    )
    if excess < 0 and summary.get("emissions_over_cap"):
        caption += " This run is cheaper only because it missed the emission cap."
    elif excess < 0:
        caption += " This run is cheaper only because it broke units' or links' limits."
    return Section("Against the least cost", caption, [Table("", header, [row], 0)])
