"""The tables that an investment study writes. Yearly amounts are scaled to 8,760 hours."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import MARKET, OWNER, ZONE, number, text


def _year(name: str = "year", meaning: str = "the calendar year") -> Column:
    return Column(name, "integer", meaning)


_TECHNOLOGY, _LINE = text("technology", "the technology"), text("line", "the line candidate")
_CAPACITY = number("capacity", "in service", "MW")
_PLACE = text("zone", "the zone, or a line's two")
_KIND = text("technology", "the technology, or a line's id")

INVESTMENT_TABLES = (
    Layout("capacity", "Plant in service", (_year(), ZONE, _TECHNOLOGY, _CAPACITY)),
    Layout(
        "generation",
        "What the plant did",
        (
            *(_year(), ZONE, _TECHNOLOGY),
            number("energy", "its output; a store's discharge", "MWh"),
            number("emissions", "its CO2", "t"),
            number("margin", "all its income less running costs, before fixed costs"),
        ),
    ),
    Layout(
        "years",
        "Each year as a whole",
        (
            _year(),
            number("mean_price", "of the main market, over hours and zones", "per MWh"),
            number("capacity_price", "of the capacity market", "per firm MW"),
            number("peak_demand", "the highest price-taking demand", "MW"),
            number("firm_capacity", "what is available in the tightest hours", "MW"),
            number("consumption", "demand served", "MWh"),
            number("unserved_energy", "demand cut", "MWh"),
            number("loss_of_load_hours", "how long demand was cut", "h"),
            number("emissions", "CO2 emitted", "t"),
            number("production_cost", "fuel, variable, start and carbon costs"),
            number("fixed_cost", "the upkeep of all plant and new lines"),
            number("capital_cost", "the annuities of what was built, at the discount rate"),
            number("system_cost", "those three, and unserved energy at its value"),
            number("consumer_payments", "what buyers paid in the hourly markets"),
            number("capacity_payments", "what they paid for capacity"),
            number("support_payments", "premiums on output"),
            number("congestion_rent", "what the price spreads paid for all links"),
        ),
    ),
    Layout(
        "zone_prices",
        "The main market's mean prices",
        (_year(), ZONE, number("mean_price", "the plain mean", "per MWh")),
    ),
    Layout(
        "prices",
        "Every simulated price",
        (
            _year(),
            Column("time", "time", "the period's start in the scenario's own series"),
            *(MARKET, ZONE, number("price", "the price", "per MWh")),
            number("hours", "the hours of the year that the period stands for", "h"),
        ),
    ),
    Layout(
        "lines",
        "New lines",
        (
            *(_year(), _LINE, OWNER, _CAPACITY),
            number("energy", "carried in either direction", "MWh"),
            number("income", "its congestion rent, or its pay for use"),
        ),
    ),
    Layout(
        "investments",
        "Every order",
        (
            *(_year("ordered", "the year of the order"), _year("opens", "its first year")),
            *(OWNER, _PLACE, _KIND, number("capacity", "ordered", "MW")),
            number("capital", "what it cost to build"),
            number("hurdle_rate", "the return that its owner asks"),
            number("expected_return", "the internal rate of return forecast for its last block"),
            number("realised_return", "the same from its cash; years to come repeat its last five"),
            _year("years_run", "the simulated years behind that"),
        ),
    ),
    Layout(
        "retirements",
        "What closed",
        (
            *(_year("year", "its first year gone"), OWNER, _PLACE, _KIND),
            text("unit", "its id; `new` if it was built in the study"),
            *(number("capacity", "closed", "MW"), text("cause", "`age`, `losses` or `phase-out`")),
        ),
    ),
    Layout(
        "accounts",
        "Every party's undiscounted totals, with fixed costs and annuities; profits sum to zero",
        (
            *(OWNER, text("kind", "`firm` or `other`")),
            *(number("revenue", "all that it was paid"), number("cost", "all that it paid")),
            number("profit", "revenue − cost"),
        ),
    ),
    Layout(
        "planner_capacity",
        "The planner's fleet in its milestone years",
        (
            *(_year(), _PLACE, _KIND, number("capacity", "the planner's", "MW")),
            number("agents_capacity", "the agents'", "MW"),
        ),
    ),
    Layout(
        "planner_costs",
        "Both fleets' system cost, less the worth of responsive demand, on the planner's sample",
        (
            *(_year(), number("weight", "the discounted years that the milestone stands for")),
            *(number("planner_cost", "a year's"), number("agents_cost", "a year's")),
        ),
    ),
    Layout(
        "sampling_errors",
        "With representative days: the first and the last year, also run in full",
        (
            *(_year(), text("figure", "a column of `years`")),
            *(number("sampled", "on the days"), number("full", "on all hours")),
            number("error", "sampled / full − 1; empty if full is 0"),
        ),
    ),
)
