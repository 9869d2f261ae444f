"""The sections on money: the firms' profits, and every party's account."""

from experiments.reports.accounts import parties_table
from experiments.reports.figures.bars import MOST_BARS, bar_figure
from experiments.reports.page import Section, Table
from experiments.reports.ranking import with_others
from experiments.reports.runs.data import Run
from experiments.reports.wording import MONEY, amount
from simulator.settlement.ledger import OPERATOR


def profits_section(run: Run) -> Section | None:
    if run.profits.empty:
        return None
    profits = with_others(run.profits.to_frame(), run.profits, MOST_BARS)
    caption = (
        "What each owner of units or merchant links earned in all markets over the run, less "
        "running and carbon costs, in the currency of the inputs. Fixed costs are not counted."
    )
    return Section("Profits", caption, [bar_figure("Profit by firm", profits, "Profit", MONEY)])


def accounts_section(run: Run) -> Section:
    caption = (
        "All that each party received and paid over the run, in the currency of the inputs. "
        "Every payment has a payer and a payee, so the balances sum to zero."
    )
    parties = parties_table(run.accounts, list(run.profits.index))
    return Section("Accounts", caption, [parties, _payments(run)])


def _payments(run: Run) -> Table:
    ledger = run.table("ledger")
    is_paid_in = ledger["payee"] == OPERATOR
    both_ways = is_paid_in.groupby([ledger["market"], ledger["item"]]).transform("nunique") > 1
    ledger["item"] += is_paid_in.map({True: ", paid in", False: ", paid out"}).where(both_ways, "")
    totals = ledger.groupby(["market", "item"])["amount"].sum()
    rows = [[market, item, amount(total)] for (market, item), total in totals.items()]
    return Table("By market and purpose", ["Market", "Paid for", "Amount"], rows, text_columns=2)
