"""The tables of a scenario."""

import math
from dataclasses import replace

from experiments.reading.columns import Column, Layout
from experiments.reading.market.grid_layouts import grid_layouts

A_ZONE = "a zone of the demand, the consumers or the links"
CARBON = "co2"
_TIME = Column("time", "time", "when the row begins to hold")
_PROFILE = Column("profile", "text", "a column of profiles.csv", empty="always 1")
REPAIR_HOURS = 24.0
_FAILURES = (
    Column("outage_rate", "number", "the share of time out of service", "", "0", 0.0, 0, 1),
    Column("repair_hours", "number", "the mean outage", "h", "24", REPAIR_HOURS, 0, nonzero=True),
)
_AS_CANDIDATE = "its candidate's"
_AGEING = (
    Column(
        "fixed_cost", "number", "`invest`: its upkeep", "per MW and year", _AS_CANDIDATE, least=0
    ),
    Column("age", "integer", "`invest`: its age at the start", "years", "spread evenly", least=0),
    Column("lifetime", "integer", "`invest`: the age at its end", "years", _AS_CANDIDATE, least=1),
    Column(
        "retirement_year", "integer", "`invest`: its first year gone", "", "by its age", least=1000
    ),
)

UNITS = Layout(
    "units.csv",
    "Generating units",
    (
        Column("id", "text", "the unit's name"),
        Column("owner", "text", "the firm that bids it"),
        Column("zone", "text", "a zone that demand, a consumer or a link names"),
        Column("capacity", "number", "the largest output", "MW", least=0),
        Column("technology", "text", "its group in tables and figures", empty="its fuel, or other"),
        Column("variable_cost", "number", "the cost beside fuel and carbon", "per MWh", "0", 0.0),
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
        Column("ramp_up", "number", "the largest rise", "MW per hour", "no limit", math.inf, 0),
        Column("ramp_down", "number", "the largest fall", "MW per hour", "no limit", math.inf, 0),
        Column(
            "initial_output", "number", "the output before the start", "MW", "no ramp yet", least=0
        ),
        Column("min_output", "number", "the least output when running", "MW", "0", 0.0, 0),
        Column("start_cost", "number", "the cost of one start", "", "0", 0.0, 0),
        Column("min_up", "number", "the least time on", "h", "0", 0.0, 0),
        Column("min_down", "number", "the least time off", "h", "0", 0.0, 0),
        Column(
            "must_run", "number", "the share available that takes any price", "", "0", 0.0, 0, 1
        ),
        Column("support", "number", "a premium on its output", "per MWh", "0", 0.0),
        Column("reserve_capacity", "number", "the most reserve it holds", "MW", "none", 0.0, 0),
        Column("reserve_price", "number", "what it asks for reserve", "per MW and hour", "0", 0.0),
        Column("standby", "flag", "whether it runs only in real time", empty="false", default=0.0),
        Column("contract", "number", "output sold forward, for difference", "MW", "0", 0.0, 0),
        Column("contract_price", "number", "the contract's price", "per MWh", "no contract"),
        *_FAILURES,
        *_AGEING,
    ),
)
STORAGE = Layout(
    "storage.csv",
    "Stores",
    (
        Column("id", "text", "the store's name"),
        Column("owner", "text", "the firm that bids it"),
        Column("zone", "text", "a zone that demand, a consumer or a link names"),
        Column("power", "number", "the largest output", "MW", least=0),
        Column("energy", "number", "what it can deliver when full", "MWh", least=0),
        Column("efficiency", "number", "of a round trip, lost on charging", "", "1", 1.0, 0.001, 1),
        Column("initial_level", "number", "its content at the start", "MWh", "0", 0.0, 0),
        Column("charge_power", "number", "the largest intake", "MW", "power", least=0),
        *_AGEING,
    ),
)
DEMAND = Layout(
    "demand.csv",
    "Demand that takes any price",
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
        Column("price", "number", "what its first MWh is worth", "per MWh"),
        Column("price_end", "number", "what its last MWh is worth", "per MWh", "price"),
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
        Column("planned", "flag", "whether all gates know of it", empty="false", default=0.0),
    ),
)
_GRID = grid_layouts(Column("time", "time", "the period that the row is for", empty="all periods"))
GRID = _GRID._replace(links=replace(_GRID.links, columns=(*_GRID.links.columns, *_FAILURES)))
_BUILDING = (
    Column("size", "number", "the block that is built", "MW", least=0.001),
    Column("capital_cost", "number", "paid once, on opening", "per MW", least=0),
    Column("lifetime", "integer", "how long it runs", "years", least=1, most=200),
    Column("fixed_cost", "number", "its upkeep", "per MW and year", "0", 0.0, 0),
    Column("build_years", "integer", "from order to opening", "years", "1", 1.0, 0, 30),
    Column("max_capacity", "number", "the most that is added", "MW", "no limit", math.inf, 0),
)
_RUNNING = (
    *("variable_cost", "fuel", "efficiency", "emission_factor", "profile"),
    *("start_cost", "must_run", "support"),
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
            "makes it a store, and `efficiency` that of a round trip",
            "h",
            "a unit",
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
        Column("loss_rate", "number", "the loss per |flow|", "", "0", 0.0, 0, 1),
    ),
)
PATHS = Layout(
    "paths.csv",
    "What changes from year to year",
    (Column("year", "integer", "the calendar year"),),
    others=Column("path", "number", "its value in that year", empty="on a straight line"),
)
RUN_LAYOUTS = (UNITS, STORAGE, DEMAND, CONSUMERS, PROFILES, FUEL_PRICES, OUTAGES, *GRID)
INVESTMENT_LAYOUTS = (CANDIDATES, LINE_CANDIDATES, PATHS)
LAYOUTS = (*RUN_LAYOUTS, *INVESTMENT_LAYOUTS)
