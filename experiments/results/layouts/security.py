"""A run's tables of reserve, adjustments, outages and limits that gave way."""

from experiments.reading.columns import Layout
from experiments.results.layouts.columns import MARKET, TIME, UNIT, ZONE, number, text

SECURITY_TABLES = (
    Layout(
        "reserves",
        "What each reserve market bought",
        (
            TIME,
            MARKET,
            text("zone", "the zone, or `all`"),
            number("requirement", "what the TSO asked for", "MW"),
            number("awarded", "what it got", "MW"),
            number("shortfall", "the difference", "MW"),
        ),
    ),
    Layout(
        "undelivered_reserve",
        "Reserve that a unit was awarded and could not deliver; it is unpaid, and is a shortfall",
        (TIME, MARKET, UNIT, number("quantity", "the part of the award that is cancelled", "MW")),
    ),
    Layout(
        "make_whole",
        "Central design: each unit's day, dated by the day's first period",
        (
            TIME,
            MARKET,
            UNIT,
            number("offered_cost", "what all parts of its offers ask for its schedule"),
            number("revenue", "what it earned for energy and reserve"),
            number("uplift", "its make-whole payment"),
            number("lost_opportunity_cost", "the further profit of its own best schedule"),
        ),
    ),
    Layout(
        "awards",
        "Survivable design: what each unit holds ready beyond its output; a missing row is 0",
        (TIME, MARKET, UNIT, number("reserve", "availability less output, or reserve", "MW")),
    ),
    Layout(
        "shortfalls",
        "Survivable design: requirements that could not be met",
        (
            TIME,
            MARKET,
            text("requirement", "demand, reserve margin, shielded load, or an N-1 contingency"),
            text("subject", "the zone, supplier or line"),
            number("amount", "how much is missing", "MW"),
        ),
    ),
    Layout(
        "signals",
        "Survivable design, with `signals: true`: where to invest",
        (
            TIME,
            MARKET,
            text("kind", "`runs for security`, `runs for its location` or `needs capacity`"),
            text("subject", "the unit or line"),
            number("amount", "the unit's output, or the capacity that the line lacks", "MW"),
        ),
    ),
    Layout(
        "adjustments",
        "Redispatch and balancing by zone; a missing row is 0",
        (
            TIME,
            MARKET,
            ZONE,
            number(
                "imbalance",
                "the uninstructed deviation from the schedule; a surplus is positive",
                "MW",
            ),
            number("up", "the upward adjustments (incs) accepted", "MW"),
            number("down", "the downward adjustments (decs) accepted", "MW"),
            number("shed", "price-taking demand that this market left unserved", "MW"),
        ),
    ),
    Layout(
        "imbalances",
        "Each party's uninstructed deviation from its schedule, and its imbalance settlement",
        (
            TIME,
            text("unit", "the unit, the consumer, or `demand` and a zone"),
            number("quantity", "the imbalance; a surplus is positive", "MW"),
            number("payment", "what it got at the balancing price; negative where it paid"),
        ),
    ),
    Layout(
        "outages",
        "Every outage",
        (
            TIME,
            text("kind", "`unit` or `link`"),
            text("id", "the unit or link"),
            number("hours", "how long it lasted within the run", "h"),
            number("share", "the share of capacity lost"),
            text("cause", "`random`, `scripted` or `planned`"),
        ),
    ),
    Layout(
        "breaches",
        "Violations of ramp limits that could not be avoided",
        (
            TIME,
            text("kind", "`unit` or `link`"),
            text("id", "the unit or link"),
            number("change", "the change from the period before", "MW"),
            number("allowed", "the change that its ramp allows", "MW"),
            text("cause", "`availability`, `link limit` or `energy balance`"),
        ),
    ),
    Layout(
        "unit_breaches",
        "Violations of minimum stable output or of minimum up and down times, which availability "
        "or the energy balance forced",
        (
            TIME,
            UNIT,
            text("limit", "`min_output`, `min_up` or `min_down`"),
            number("actual", "the output, or the time on or off", "MW or h"),
            number("required", "the limit", "MW or h"),
        ),
    ),
)
