"""The tables that an investment study writes. Yearly amounts are scaled to 8,760 hours."""

from experiments.reading.columns import Column, Layout
from experiments.results.layouts.columns import MARKET, OWNER, ZONE, number, text


def _year(name: str = "year", meaning: str = "the calendar year") -> Column:
    return Column(name, "integer", meaning)


_TECHNOLOGY, _LINE = text("technology", "the technology"), text("line", "the line candidate")
_CAPACITY = number("capacity", "the capacity in service", "MW")
_PLACE = text("zone", "the zone, or the two zones that a line joins")
_KIND = text("technology", "the technology, or a line's id")

INVESTMENT_TABLES = (
    Layout("capacity", "Plant in service", (_year(), ZONE, _TECHNOLOGY, _CAPACITY)),
    Layout(
        "generation",
        "Output, emissions and gross margin by technology",
        (
            *(_year(), ZONE, _TECHNOLOGY),
            number("energy", "its output; a store's discharge", "MWh"),
            number("emissions", "its CO2", "t"),
            number("margin", "its gross margin: all income less running costs, before fixed costs"),
        ),
    ),
    Layout(
        "years",
        "Each year as a whole",
        (
            _year(),
            number("mean_price", "the main market's mean price over hours and zones", "per MWh"),
            number("capacity_price", "the price in the capacity market", "per firm MW"),
            number("peak_demand", "the highest price-taking demand", "MW"),
            number(
                "firm_capacity",
                "the de-rated capacity: what is available in the tightest hours",
                "MW",
            ),
            number("consumption", "demand served", "MWh"),
            number("unserved_energy", "demand curtailed (lost load)", "MWh"),
            number("loss_of_load_hours", "the time in which demand was curtailed", "h"),
            number("emissions", "CO2 emitted", "t"),
            number("production_cost", "fuel, variable, start-up and carbon costs"),
            number("fixed_cost", "the fixed O&M cost of all plant and new lines"),
            number("capital_cost", "the annuities of what was built, at the discount rate"),
            number(
                "system_cost", "those three costs, plus unserved energy at the value of lost load"
            ),
            number("consumer_payments", "what buyers paid in the hourly markets"),
            number("capacity_payments", "what they paid for capacity, with the strategic reserve"),
            number("support_payments", "premiums on output, and contracts for difference"),
            number("congestion_rent", "the income of all links from price spreads"),
        ),
    ),
    Layout(
        "zone_prices",
        "The main market's mean prices",
        (_year(), ZONE, number("mean_price", "the unweighted mean price", "per MWh")),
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
            number("energy", "the energy carried in either direction", "MWh"),
            number("income", "its congestion rent, or its income from the charge for use"),
        ),
    ),
    Layout(
        "investments",
        "Every investment decision",
        (
            *(
                _year("ordered", "the year of the order"),
                _year("opens", "its first year in service"),
            ),
            *(OWNER, _PLACE, _KIND, number("capacity", "the capacity ordered", "MW")),
            number("capital", "what it cost to build"),
            number("hurdle_rate", "the return that its owner requires"),
            number("expected_return", "the internal rate of return forecast for its last block"),
            number(
                "realised_return",
                "the internal rate of return on its cash flows; later years repeat its last five",
            ),
            _year("years_run", "the number of simulated years on which that return rests"),
        ),
    ),
    Layout(
        "returns",
        "Each order that has run. The last four columns add up to its return less `discount_rate`",
        (
            _year("opens", "its vintage: its first year in service"),
            *(OWNER, _PLACE, _KIND, number("capital", "what it cost to build")),
            number("expected_return", "as in `investments`"),
            number("realised_return", "as in `investments`"),
            number("premium", "what its owner asked beyond the cost of capital"),
            number("surprises", "the effect of the weather, and of paths that it did not foresee"),
            number("lumps", "the effect of building in whole blocks"),
            number("forecast_error", "the rest: what it missed of the markets or of later entry"),
        ),
    ),
    Layout(
        "forecasts",
        "Each year's gross margins, against their forecast for that year's true fleet and weather",
        (
            *(_year(), _PLACE, _KIND),
            number("forecast", "the margin that the investors' forecast gives"),
            number("earned", "the margin that was earned"),
        ),
    ),
    Layout(
        "policies",
        "With an emission cap, contracts for difference or a strategic reserve: their figures",
        (
            _year(),
            number("emission_cap", "the cap; empty if there is none", "t"),
            number("emissions_over_cap", "by how much emissions missed it", "t"),
            number("carbon_price", "the mean price of the allowances that were used", "per t"),
            number("allowance_payments", "what they cost, which is part of `production_cost`"),
            number("contract_payments", "the net payments to plant under contracts for difference"),
            number("short_of_targets", "by how much technologies are below their targets", "MW"),
            number("strategic_reserve", "the capacity in the strategic reserve", "MW"),
            number("reserve_payments", "what its contracts cost, less what it earned when called"),
        ),
    ),
    Layout(
        "contracts",
        "With auctions or a strategic reserve: every contract that was awarded",
        (
            _year("opens", "its first year"),
            *(OWNER, ZONE, _TECHNOLOGY, number("capacity", "the capacity under contract", "MW")),
            text("kind", "`difference` or `strategic reserve`"),
            number("price", "the strike price per MWh, or the reserve's price per MW and year"),
        ),
    ),
    Layout(
        "retirements",
        "Every retirement",
        (
            *(_year("year", "its first year out of service"), OWNER, _PLACE, _KIND),
            text("unit", "its id; `new` if it was built in the study"),
            *(
                number("capacity", "the capacity retired", "MW"),
                text("cause", "`age`, `losses` or `phase-out`"),
            ),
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
        "The fleet of the least-cost plan and that of the agents, in the plan's milestone years",
        (
            *(
                _year(),
                _PLACE,
                _KIND,
                number("capacity", "the capacity in the least-cost plan", "MW"),
            ),
            number("agents_capacity", "the capacity in the agents' fleet", "MW"),
        ),
    ),
    Layout(
        "planner_costs",
        "Both fleets' system cost on the planner's sampled hours, net of responsive demand's value",
        (
            *(_year(), number("weight", "the discounted years that the milestone stands for")),
            *(
                number("planner_cost", "the yearly cost of the least-cost plan"),
                number("agents_cost", "the yearly cost of the agents' fleet"),
            ),
        ),
    ),
    Layout(
        "sampling_errors",
        "With representative days: their error in the first and last year, which also run in full",
        (
            *(_year(), text("figure", "a column of `years`")),
            *(
                number("sampled", "its value on the representative days"),
                number("full", "its value on all hours"),
            ),
            number("error", "sampled / full − 1; empty if full is 0"),
        ),
    ),
)
