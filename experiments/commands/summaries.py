"""The few lines that a command prints about its result."""

from collections.abc import Mapping
from typing import Any

from experiments.commands.terminal import say, show_rows
from experiments.wording import counted

_MOST_FINDINGS = 50
_MOST_NAMES = 7


def show_run(summary: Mapping[str, Any]) -> None:
    hours = counted(summary["hours"], "hour")
    say(f"{summary['name']}: {hours} from {summary['start']}")
    prices = [
        (f"Mean price, {name}", _prices_by_zone(market["mean_price_by_zone"]))
        for name, market in summary["markets"].items()
    ]
    always = [
        ("Paid by consumers", f"{summary['purchase_price']:,.2f} per MWh"),
        ("Generation", f"{summary['generation']:,.0f} MWh"),
        ("Unserved energy", f"{summary['unserved_energy']:,.1f} MWh"),
        ("Producer surplus", f"{summary['producer_surplus']:,.0f}"),
    ]
    figures = _figures_if_any(summary) + _emission_cap(summary) + _against_optimum(summary)
    show_rows(prices + always + figures)


def _emission_cap(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    if "emission_cap" not in summary:
        return []
    excess = summary["emissions_over_cap"]
    verdict = f"missed by {excess:,.{0 if excess >= 10 else 3}f} t" if excess else "met"
    return [
        ("Emission cap", f"{summary['emission_cap']:,.0f} t, {verdict}"),
        ("Allowance price", f"{summary['carbon_price']:,.2f} per t"),
    ]


def _against_optimum(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    if "optimal_cost" not in summary:
        return []
    least = summary["optimal_cost"]
    excess = summary["excess_cost"]
    share = f" ({excess / least:.2%})" if least > 0 else ""
    return [
        ("Least cost", f"{least:,.0f}, by {summary['optimum_method']}"),
        ("Cost above it", f"{excess:,.0f}{share}"),
    ]


def show_investment(summary: Mapping[str, Any]) -> None:
    years = counted(summary["years"], "year")
    say(f"{summary['name']}: {years} from {summary['first_year']}")
    figures = (
        ("Mean price", "mean_price", "{:,.2f}"),
        ("Mean price, last year", "final_mean_price", "{:,.2f}"),
        ("Plant ordered", "capacity_ordered", "{:,.0f} MW"),
        ("Short of targets, last year", "final_short_of_targets", "{:,.0f} MW"),
        ("Loss of load", "mean_loss_of_load_hours", "{:,.1f} h a year"),
        ("Emissions", "emissions", "{:,.0f} t"),
        ("Emissions over the cap", "emissions_over_cap", "{:,.0f} t"),
        ("Mean allowance price", "carbon_price", "{:,.2f} per t"),
        ("System cost, discounted", "system_cost", "{:,.0f}"),
        ("Cost above the least-cost plan", "cost_of_behaviour", "{:,.0f}"),
    )
    show_rows(
        [(label, form.format(summary[key])) for label, key, form in figures if key in summary]
    )


def show_sweep(summary: Mapping[str, Any], runs: Any) -> None:
    """The counts, then the distinct errors in a DataFrame of runs."""
    sizes = {"variant": summary["variants"], "seed": len(summary["seeds"])}
    extent = " × ".join(counted(size, noun) for noun, size in sizes.items())
    say(f"{summary['name']}: {extent}")
    rows = [("Runs finished", f"{summary['ok']:,} of {summary['runs']:,}")]
    if len(prices := runs["mean_price"].dropna()):
        span = dict.fromkeys(f"{price:,.2f}" for price in (prices.min(), prices.max()))
        rows.append(("Mean price of a run", " to ".join(span)))
    show_rows(rows)
    failures = list(runs[runs["status"] == "failed"].groupby("error", sort=False)["run"])
    for error, names in failures[:_MOST_NAMES]:
        others = f" and {len(names) - 1:,} more" * (len(names) > 1)
        say(f"Error: run {names.iloc[0]}{others} failed: {error}", error=True)
    if len(failures) > _MOST_NAMES:
        say(f"{len(failures) - _MOST_NAMES:,} more errors are in runs.csv.", error=True)


def show_book(summary: Mapping[str, Any]) -> None:
    if "suppliers" in summary:
        _show_awards(summary)
        return
    periods = counted(summary["periods"], "period")
    say(f"{summary['name']}: {summary['orders']:,} orders in {periods}, {summary['design']} design")
    proof = (
        f"at most {summary['gap']:,.2f} below the optimum"
        if summary["status"] != "optimal"
        else summary["status"]
    )
    always = [
        ("Welfare", f"{summary['welfare']:,.2f} ({proof})"),
        ("Mean price", _prices_by_zone(summary["mean_price_by_zone"])),
        ("Purchases", f"{summary['purchases']:,.1f} MWh"),
        ("Unserved energy", f"{summary['unserved_energy']:,.1f} MWh"),
    ]
    show_rows(always + _figures_if_any(summary))


def _show_awards(summary: Mapping[str, Any]) -> None:
    suppliers = counted(summary["suppliers"], "supplier")
    say(f"{summary['name']}: {suppliers} for {summary['demand']:,.1f} MW, survivable design")
    proof = f"at most {summary['gap']:,.2f} above the optimum" if "gap" in summary else "optimal"
    rows = [
        ("Cost", f"{summary['cost']:,.2f} ({proof})"),
        ("Energy price", f"{summary['energy_price']:,.2f}"),
        ("Reserve price", f"{summary['reserve_price']:,.2f}"),
        ("Availability", f"{summary['availability']:,.0f} MW"),
        ("Reserve", f"{summary['reserve']:,.0f} MW"),
    ]
    if summary["shielded_load"]:
        rows.append(("Shielded load", f"{summary['shielded_load']:,.1f} MW"))
    for label, key in (
        ("Unprotected lines", "unprotected_lines"),
        ("Favoured by location", "location_favoured"),
        ("Lines to reinforce", "lines_to_reinforce"),
    ):
        if names := summary.get(key):
            more = len(names) - _MOST_NAMES
            rows.append(
                (label, ", ".join(names[:_MOST_NAMES]) + f" and {more:,} more" * (more > 0))
            )
    show_rows(rows)


def show_audit(scope: str, findings: Any, notes: Any) -> None:
    """The verdict, then the rows of two DataFrames that begin with a period or a time."""
    count = counted(len(findings), "finding")
    verdict = f"failed with {count}" if len(findings) else "passed"
    say(f"Audit {verdict}: checked {scope}.")
    for frame, label in ((findings, ""), (notes, "Note: ")):
        shown = frame.head(_MOST_FINDINGS)
        for row, is_undated in zip(shown.itertuples(), shown.iloc[:, 0].isna(), strict=True):
            when = "" if is_undated else _when(row)
            say(f"  {label}{when}{row.subject} ({row.check}): {row.message}")
        if len(frame) > len(shown):
            say(f"  {label}{len(frame) - len(shown):,} more are not listed.")


def _when(row: Any) -> str:
    is_timed = hasattr(row, "time")
    return f"{row.time.isoformat()}, {row.market}, " if is_timed else f"period {row.period}, "


def _figures_if_any(summary: Mapping[str, Any]) -> list[tuple[str, str]]:
    return [
        (label, f"{summary[key]:,.{0 if abs(summary[key]) >= 1 else 2}f}{unit}")
        for label, key, unit in (
            ("Congestion rent", "congestion_rent", ""),
            ("Losses", "losses", " MWh"),
            ("Loss surplus", "loss_surplus", ""),
            ("Merchant income", "merchant_income", ""),
            ("Blocks accepted", "blocks_accepted", ""),
            ("Paradoxically rejected", "paradoxically_rejected", ""),
            ("Emissions", "emissions", " t"),
            ("Make-whole payments", "uplift", ""),
            ("Storage profit", "storage_profit", ""),
            ("Inflow spilled", "spilled_energy", " MWh"),
            ("Short of final levels", "final_level_shortfall", " MWh"),
            ("Flexible demand not met", "unmet_flexible_demand", " MWh"),
            ("Transfer to producers", "transfer_to_producers", ""),
            ("Deadweight loss", "deadweight_loss", ""),
            ("Loss of load", "loss_of_load_hours", " h"),
            ("Short of security", "insecure_hours", " h"),
            ("Cost of security", "security_cost", ""),
            ("Redispatch", "redispatch_energy", " MWh"),
            ("Balancing", "balancing_energy", " MWh"),
            ("Reserve shortfall", "reserve_shortfall", " MWh"),
            ("Undelivered reserve", "undelivered_reserve", " MWh"),
            ("Shed beside idle capacity", "shed_beside_idle", " MWh"),
            ("At the price floor", "floor_hours", " h"),
            ("Ramp breaches", "ramp_breaches", ""),
            ("Breaches of minimums", "unit_breaches", ""),
        )
        if summary.get(key)
    ]


def _prices_by_zone(prices: Mapping[str, float]) -> str:
    low, high = min(prices.values()), max(prices.values())
    if low == high:
        return f"{low:,.2f}"
    if len(prices) > _MOST_NAMES:
        return f"{low:,.2f} to {high:,.2f} in {len(prices)} zones"
    return ", ".join(f"{zone} {price:,.2f}" for zone, price in prices.items())
