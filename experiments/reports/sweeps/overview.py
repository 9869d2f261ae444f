"""The report of a sweep: its variants compared over seeds."""

import pandas as pd

from experiments.reports.measures import RUN_FIGURES, VALUE_NOTE, WELFARE, Measure
from experiments.reports.page import Figure, Headline, Page, Section, Table
from experiments.reports.ranking import largest, shown_of
from experiments.reports.settings import settings_section
from experiments.reports.sweeps import blocks
from experiments.reports.sweeps.data import Sweep
from experiments.reports.wording import ENERGY, MONEY, amount, as_price, number
from experiments.results.result import Result
from experiments.wording import counted

_MEASURES = {
    each.key: each
    for each in (WELFARE, Measure("consumption", "Consumption", ENERGY), *RUN_FIGURES)
}
_MOST_FIRM_FIGURES, _MOST_FIRMS, _MOST_FAILURES = 8, 24, 50


def sweep_page(result: Result) -> Page:
    sweep = Sweep(result)
    builders = (_price_section, _figures_section, _profits_section) if sweep.summary["ok"] else ()
    sections = [section for build in (*builders, _failures_section) if (section := build(sweep))]
    study = settings_section(result.settings).blocks
    sections.append(Section("Study", "What was varied and what was set in every run.", study))
    summary = sweep.summary
    varied = f" over {', '.join(sweep.keys)}" if sweep.keys else ""
    extent = f"{counted(len(sweep.variants), 'variant')} × {counted(len(sweep.seeds), 'seed')}"
    subtitle = f"The scenario {summary['scenario']}{varied} · {extent}"
    return Page("Sweep", summary["name"], subtitle, _headlines(sweep), sections, summary["gridbid"])


def _headlines(sweep: Sweep) -> list[Headline]:
    summary = sweep.summary
    lines = [Headline("Runs finished", number(summary["ok"]), f"of {number(summary['runs'])}")]
    for key, label in (("failed", "Runs failed"), ("pending", "Not yet run")):
        if summary[key]:
            lines.append(Headline(label, number(summary[key]), is_warning=True))
    means = sweep.samples("mean_price").mean(axis=1).dropna()
    if means.nunique() > 1:
        lines.append(Headline("Lowest mean price", as_price(means.min()), "per MWh"))
        lines.append(Headline("Highest mean price", as_price(means.max()), "per MWh"))
    elif len(means):
        lines.append(Headline("Mean price", as_price(means.min()), "per MWh"))
    return lines


def _method(sweep: Sweep) -> str:
    if len(sweep.seeds) == 1:
        return "There is one seed, so there are no confidence intervals: a difference may be luck."
    text = (
        f"Dots are means over {len(sweep.seeds):,} seeds; bars and ± give 95% confidence intervals "
        "of the mean (Student t)."
    )
    if sweep.summary["ok"] < sweep.summary["runs"]:
        text += " Only finished runs count, and a variant with a single one has no interval."
    return text


def _price_section(sweep: Sweep) -> Section:
    samples = sweep.samples("mean_price")
    figure = blocks.figure(sweep, "Mean price by variant", samples, ["per MWh"], wide=True)
    caption = f"The main market's price, averaged over periods and zones. {_method(sweep)}"
    if len(sweep.seeds) > 1 and samples.nunique(axis=1).max() == 1 < samples.count(axis=1).max():
        caption += " Here the seed makes no difference to it."
    return Section("Mean price", caption, [figure, blocks.price_table(sweep, samples)])


def _figures_section(sweep: Sweep) -> Section:
    figures, samples, constant = list[Figure](), dict[str, pd.DataFrame](), []
    for key in sweep.figures:
        measure = _MEASURES.get(key, Measure(key, key.replace("_", " ").capitalize(), MONEY))
        name = measure.label_with_unit
        values = sweep.runs.loc[sweep.runs["status"] == "ok", key]
        if values.max() - values.min() < 1e-5 and values.notna().all():
            if values.max():
                constant.append(f"{name} {amount(values.max())}")
        elif values.notna().any():
            samples[name] = sweep.samples(key)
            if _differs(samples[name]):
                figures.append(blocks.figure(sweep, measure.label, samples[name], measure.units))
    caption = "Each figure of the runs' summaries that differs between runs, over the whole run."
    if constant:
        caption += f" The same in all, and not zero: {'; '.join(constant)}."
    if WELFARE.label in samples:
        caption += f" {VALUE_NOTE}"
    tables = blocks.tables(sweep, "Figure", samples) if samples else ()
    return Section("Other figures", caption, [*figures, *tables])


def _differs(samples: pd.DataFrame) -> bool:
    means = samples.mean(axis=1)
    return bool(means.max() - means.min() >= 1e-5)


def _profits_section(sweep: Sweep) -> Section | None:
    if sweep.profits.empty:
        return None
    by_firm = sweep.profits.groupby("owner")
    means = by_firm["profit"].mean().sort_values(ascending=False, kind="stable")
    samples = {
        firm: sweep.samples("profit", by_firm.get_group(firm))
        for firm in largest(means, _MOST_FIRMS)
    }
    drawn = [firm for firm in samples if _differs(samples[firm])][:_MOST_FIRM_FIGURES]
    figures = [blocks.figure(sweep, firm, samples[firm], MONEY) for firm in drawn]
    caption = (
        "What each owner of units or merchant links earned in all markets, less running and carbon "
        f"costs. {shown_of(len(samples), len(means), 'largest firms')}"
    )
    tables = blocks.tables(sweep, "Firm", samples)
    return Section("Profit by firm", caption.strip(), [*figures, *tables])


def _failures_section(sweep: Sweep) -> Section | None:
    failed = sweep.runs[sweep.runs["status"] == "failed"]
    if failed.empty:
        return None
    groups = failed.groupby([failed.index // len(sweep.seeds), "error"], sort=False)["seed"]
    rows = [
        [*sweep.cells(variant), ", ".join(map(str, seeds)), error]
        for (variant, error), seeds in groups
    ]
    header = [*sweep.header, "Seeds", "Error"]
    note = shown_of(_MOST_FAILURES, len(rows), "first failures")
    caption = "These runs are left out of every mean, which is biased if they failed for a reason."
    table = Table("", header, rows[:_MOST_FAILURES], len(header), note=note)
    return Section("Failed runs", caption, [table])
