"""The tables of a scenario."""

import math
from dataclasses import replace

from experiments.reading.columns import Column, Layout
from experiments.reading.market.grid_layouts import grid_layouts

A_ZONE = "a zone of the demand, the consumers or the links"
CARBON = "co2"
_TIME = Column("time", "time", "when the row begins to hold")
_PROFILE = Column("profile", "text", "the column of profiles.csv that scales it", empty="always 1")
REPAIR_HOURS = 24.0
_FAILURES = (
    Column(
        "outage_rate", "number", "the forced outage rate, as a share of time", "", "0", 0.0, 0, 1
    ),
    Column(
        "repair_hours",
        "number",
        "the mean time to repair",
        "h",
        "24",
        REPAIR_HOURS,
        0,
        nonzero=True,
    ),
)
_AS_CANDIDATE = "that of its technology in candidates.csv"
_AGEING = (
    Column(
        "fixed_cost",
        "number",
        "`invest`: its fixed O&M cost",
        "per MW and year",
        _AS_CANDIDATE,
        least=0,
    ),
    Column("age", "integer", "`invest`: its age at the start", "years", "spread evenly", least=0),
    Column(
        "lifetime",
        "integer",
        "`invest`: the age at which it retires",
        "years",
        _AS_CANDIDATE,
        least=1,
    ),
    Column(
        "retirement_year",
        "integer",
        "`invest`: its first year out of service",
        "",
        "by its age",
        least=1000,
    ),
)

_BY_RAMP = "its minimum, or one period's ramp if that is more"

UNITS = Layout(
    "units.csv",
    "Generating units",
    (
        Column("id", "text", "the unit's name"),
        Column("owner", "text", "the firm that bids it"),
        Column("zone", "text", "a zone that demand, a consumer or a link names"),
        Column("capacity", "number", "the largest output", "MW", least=0),
        Column("technology", "text", "its group in tables and figures", empty="its fuel, or other"),
        Column(
            "variable_cost",
            "number",
            "the variable O&M cost, without fuel and carbon",
            "per MWh",
            "0",
            0.0,
        ),
        Column("fuel", "text", "a column of fuel_prices.csv", empty="no fuel"),
        Column(
            "efficiency",
            "number",
            "MWh of electricity per MWh of fuel",
            empty="1",
            default=1.0,
            least=0.001,
            most=1,
        ),
        Column("emission_factor", "number", "CO2 emitted", "t per MWh of fuel", "0", 0.0),
        _PROFILE,
        Column(
            "ramp_up", "number", "the upward ramp limit", "MW per hour", "no limit", math.inf, 0
        ),
        Column(
            "ramp_down", "number", "the downward ramp limit", "MW per hour", "no limit", math.inf, 0
        ),
        Column(
            "initial_output",
            "number",
            "the output before the start",
            "MW",
            "no ramp limit at the start",
            least=0,
        ),
        Column("min_output", "number", "the minimum stable output", "MW", "0", 0.0, 0),
        Column("start_cost", "number", "the start-up cost, per start", "", "0", 0.0, 0),
        Column("min_up", "number", "the minimum up time", "h", "0", 0.0, 0),
        Column("min_down", "number", "the minimum down time", "h", "0", 0.0, 0),
        Column("no_load_cost", "number", "the cost of running at all", "per hour", "0", 0.0, 0),
        Column(
            "no_load_fuel", "number", "the fuel for running at all", "MWh per hour", "0", 0.0, 0
        ),
        Column(
            "start_limit",
            "number",
            "the most output in the first period on",
            "MW",
            _BY_RAMP,
            least=0,
            nonzero=True,
        ),
        Column(
            "stop_limit",
            "number",
            "the most output in the last period on",
            "MW",
            _BY_RAMP,
            least=0,
            nonzero=True,
        ),
        Column(
            "initial_hours",
            "number",
            "how long it has been on or off at the start",
            "h",
            "long enough",
            math.inf,
            0,
        ),
        Column(
            "must_run",
            "number",
            "the share of available capacity that is offered at the price floor",
            "",
            "0",
            0.0,
            0,
            1,
        ),
        Column(
            "support", "number", "a subsidy on its output (feed-in premium)", "per MWh", "0", 0.0
        ),
        Column(
            "reserve_capacity", "number", "the most reserve that it can hold", "MW", "none", 0.0, 0
        ),
        Column(
            "reserve_price",
            "number",
            "its offer price for reserve",
            "per MW and hour",
            "0, or its opportunity cost",
            0.0,
        ),
        Column("standby", "flag", "whether it runs only in real time", empty="false", default=0.0),
        Column(
            "contract",
            "number",
            "the output sold under a contract for difference",
            "MW",
            "0",
            0.0,
            0,
        ),
        Column("contract_price", "number", "the contract's strike price", "per MWh", "no contract"),
        Column(
            "strike_price",
            "number",
            "the strike price of a two-way contract for difference with the support scheme",
            "per MWh",
            "no such contract",
        ),
        Column(
            "strike_volume",
            "text",
            "what that contract covers",
            empty="output",
            choices=("output", "available"),
        ),
        *_FAILURES,
        *_AGEING,
    ),
)
COST_STEPS = Layout(
    "cost_steps.csv",
    "Further steps of units' cost curves; units.csv gives the first",
    (
        Column("id", "text", "a unit"),
        Column(
            "above", "number", "the output at which the step begins", "MW", least=0, nonzero=True
        ),
        Column(
            "variable_cost",
            "number",
            "the step's variable cost",
            "per MWh",
            "as in the step before",
        ),
        Column(
            "efficiency",
            "number",
            "the step's incremental efficiency",
            empty="as in the step before",
            least=0.001,
            most=1,
        ),
    ),
)

START_COSTS = Layout(
    "start_costs.csv",
    "The costs of colder starts; units.csv gives that of the hottest",
    (
        Column("id", "text", "a unit"),
        Column(
            "hours_off",
            "number",
            "the time off from which the cost applies",
            "h",
            least=0,
            nonzero=True,
        ),
        Column("start_cost", "number", "the whole cost of such a start", least=0),
    ),
)

STORAGE = Layout(
    "storage.csv",
    "Storage units, such as batteries, pumped hydro and reservoirs",
    (
        Column("id", "text", "the store's name"),
        Column("owner", "text", "the firm that bids it"),
        Column("zone", "text", "a zone that demand, a consumer or a link names"),
        Column("power", "number", "the discharge capacity", "MW", least=0),
        Column(
            "energy",
            "number",
            "the energy capacity, as what it can deliver when full",
            "MWh",
            least=0,
        ),
        Column(
            "efficiency",
            "number",
            "the round-trip efficiency, applied on charging",
            "",
            "1",
            1.0,
            0.001,
            1,
        ),
        Column("initial_level", "number", "its state of charge at the start", "MWh", "0", 0.0, 0),
        Column("charge_power", "number", "the charging capacity", "MW", "power", least=0),
        Column(
            "final_level",
            "number",
            "the state of charge that it owes at the end",
            "MWh",
            "0",
            0.0,
            0,
        ),
        Column(
            "self_discharge",
            "number",
            "the share of its state of charge that it loses",
            "per h",
            "0",
            0.0,
            0,
            0.99,
        ),
        Column("variable_cost", "number", "its running cost", "per MWh discharged", "0", 0.0, 0),
        Column(
            "reserve_capacity", "number", "the most reserve that it provides", "MW", "0", 0.0, 0
        ),
        Column(
            "reserve_price",
            "number",
            "its cost of holding reserve",
            "per MW and h",
            "its opportunity cost",
            0.0,
            0,
        ),
        *_AGEING,
    ),
)
INFLOWS = Layout(
    "inflows.csv",
    "Natural inflow into stores; a row holds until the next",
    (_TIME,),
    others=Column("store", "number", "the inflow, as the output that it can give", "MW", least=0),
)
FLEXIBLE_DEMAND = Layout(
    "flexible_demand.csv",
    "Demand that may be met at any time within a window",
    (
        Column("id", "text", "the load's name"),
        Column("zone", "text", "a zone that demand, a consumer or a link names"),
        Column("power", "number", "the most that it draws", "MW", least=0),
        Column(
            "window",
            "integer",
            "the length of each window, from midnight of the first day",
            "h",
            "24",
            24.0,
            1,
            8784,
        ),
        Column(
            "energy",
            "number",
            "what it needs in each window",
            "MWh",
            "it has a `quantity`",
            least=0,
        ),
        Column(
            "quantity",
            "number",
            "its demand if it were not shifted",
            "MW",
            "it has an `energy`",
            least=0,
        ),
        Column(
            "profile", "text", "the column of profiles.csv that scales `quantity`", empty="always 1"
        ),
        Column(
            "availability",
            "text",
            "the column of profiles.csv that scales `power`",
            empty="always 1",
        ),
        Column("price", "number", "the most that it pays", "per MWh", "any price"),
        Column("owner", "text", "who pays", empty="consumers"),
    ),
)
DEMAND = Layout(
    "demand.csv",
    "Price-taking (inelastic) demand",
    (_TIME,),
    others=Column("zone", "number", "the zone's demand", "MW", least=0),
)
CONSUMERS = Layout(
    "consumers.csv",
    "Demand that responds to price",
    (
        Column("id", "text", "the consumer's name"),
        Column("zone", "text", "its zone"),
        Column("quantity", "number", "the most that it buys", "MW", least=0),
        Column("price", "number", "its willingness to pay for the first MWh", "per MWh"),
        Column(
            "price_end", "number", "its willingness to pay for the last MWh", "per MWh", "price"
        ),
        Column("owner", "text", "who pays", empty="consumers"),
        _PROFILE,
    ),
)
PROFILES = Layout(
    "profiles.csv",
    "Availability over time",
    (_TIME,),
    others=Column(
        "profile", "number", "the share of capacity or quantity available", least=0, most=1
    ),
)
FUEL_PRICES = Layout(
    "fuel_prices.csv",
    "Fuel and carbon prices; a row holds until the next",
    (_TIME,),
    others=Column(
        "fuel", "number", "the price; `co2` is the carbon price", "per MWh of fuel, or t"
    ),
)
OUTAGES = Layout(
    "outages.csv",
    "Outages at set times",
    (
        Column("id", "text", "a unit or a link"),
        Column("time", "time", "when it goes out"),
        Column("hours", "number", "how long it stays out", "h", least=0, nonzero=True),
        Column("share", "number", "the share of capacity lost", "", "1", 1.0, 0, 1),
        Column(
            "planned",
            "flag",
            "whether it is known at every gate closure",
            empty="false",
            default=0.0,
        ),
    ),
)
_GRID = grid_layouts(Column("time", "time", "the period that the row is for", empty="all periods"))
GRID = _GRID._replace(links=replace(_GRID.links, columns=(*_GRID.links.columns, *_FAILURES)))
_BUILDING = (
    Column("size", "number", "the size of the blocks in which it is built", "MW", least=0.001),
    Column(
        "capital_cost", "number", "the investment cost, paid once on opening", "per MW", least=0
    ),
    Column("lifetime", "integer", "how long it runs", "years", least=1, most=200),
    Column("fixed_cost", "number", "its fixed O&M cost", "per MW and year", "0", 0.0, 0),
    Column(
        "build_years", "integer", "the lead time from order to opening", "years", "1", 1.0, 0, 30
    ),
    Column("max_capacity", "number", "the most that is added", "MW", "no limit", math.inf, 0),
)
_RUNNING = (
    *("variable_cost", "fuel", "efficiency", "emission_factor", "profile"),
    *("start_cost", "must_run", "support", "strike_price", "strike_volume"),
    *("reserve_capacity", "reserve_price"),
)
CANDIDATES = Layout(
    "candidates.csv",
    "Plant that investors may build",
    (
        Column("technology", "text", "its name in tables, paths and phase-outs"),
        Column("zone", "text", "a zone that demand, a consumer or a link names"),
        *_BUILDING,
        *(column for column in UNITS.columns if column.name in _RUNNING),
        Column(
            "storage_hours",
            "number",
            "the duration of a store, whose `efficiency` is then that of a round trip",
            "h",
            "not a store",
            least=0,
            nonzero=True,
        ),
    ),
)
LINE_CANDIDATES = Layout(
    "line_candidates.csv",
    "Controllable links that may be built",
    (
        Column("id", "text", "the line's name"),
        Column("from", "text", "the zone at one end"),
        Column("to", "text", "the zone at the other"),
        *_BUILDING,
        Column("builder", "text", "who may build it", empty="tso", choices=("tso", "merchant")),
        Column("loss_rate", "number", "the loss as a share of |flow|", "", "0", 0.0, 0, 1),
    ),
)
PATHS = Layout(
    "paths.csv",
    "What changes from year to year",
    (Column("year", "integer", "the calendar year"),),
    others=Column("path", "number", "its value in that year", empty="interpolated linearly"),
)
RUN_LAYOUTS = (
    *(UNITS, COST_STEPS, START_COSTS, STORAGE, INFLOWS, DEMAND, CONSUMERS, FLEXIBLE_DEMAND),
    *(PROFILES, FUEL_PRICES, OUTAGES, *GRID),
)
INVESTMENT_LAYOUTS = (CANDIDATES, LINE_CANDIDATES, PATHS)
LAYOUTS = (*RUN_LAYOUTS, *INVESTMENT_LAYOUTS)
