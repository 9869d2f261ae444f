"""A study case's markets."""

from dataclasses import dataclass

from experiments.importers.assume.study_case import CONFIG, StudyCase
from experiments.importers.draft import Draft, Row
from experiments.importers.notes import Notes
from experiments.importers.source_table import SourceTable

MARKETS = "markets_config"
_DIRECTIONS = {"capacity_pos": "up", "capacity_neg": "down"}
_MECHANISMS = ("pay_as_clear", "pay_as_bid", "complex_clearing", "nodal", "nodal_clearing")


def strategies_in(table: SourceTable, market: str) -> list[str]:
    """Each unit's strategy in a market; empty if it does not bid there."""
    names = table.text(f"bidding_{market}", "")
    return ["" if name.lower() in ("-", "none", "nan", "n.a.") else name for name in names]


@dataclass(frozen=True)
class Markets:
    """The names of those that are carried over. `reserves` gives each one's direction."""

    energy: str
    redispatch: str | None
    reserves: dict[str, str]


def choose_markets(case: StudyCase, plants: SourceTable, notes: Notes) -> Markets:
    """Of several energy markets, the one with most sellers, and then the shortest products."""
    if not isinstance(case.get(MARKETS), dict):
        case.refuse([MARKETS], "a list of markets", "Describe at least one energy market.")
    sellers = {name: sum(map(bool, strategies_in(plants, name))) for name in case.get(MARKETS)}
    products = {name: str(case.get(MARKETS, name, "product_type") or "energy") for name in sellers}
    used = [name for name in sellers if sellers[name]]
    adjusting = [
        name for name in used if case.get(MARKETS, name, "market_mechanism") == "redispatch"
    ]
    spot = [name for name in used if products[name] == "energy" and name not in adjusting]
    if not spot:
        cause = "no plant has a strategy for an energy market"
        plants.refuse(
            None, "", cause, f"Add a column such as bidding_{next(iter(sellers), 'EOM')}."
        )
    energy = min(spot, key=lambda name: (-sellers[name], _product_minutes(case, name)))
    can_adjust = adjusting and grid_path(case, adjusting[0]) and not is_nodal(case, energy)
    reserves = {name: _DIRECTIONS[products[name]] for name in used if products[name] in _DIRECTIONS}
    markets = Markets(energy, adjusting[0] if can_adjust else None, reserves)
    others = (name for name in sellers if name not in (energy, markets.redispatch, *reserves))
    notes.add_if_any(CONFIG, "these markets are not carried over", others)
    return markets


def _product_minutes(case: StudyCase, market: str) -> float:
    return case.minutes(MARKETS, market, "products", 0, "duration")


def grid_path(case: StudyCase, market: str) -> str:
    path = case.get(MARKETS, market, "param_dict", "network_path")
    return str(path or case.get(MARKETS, market, "network_path") or "")


def is_nodal(case: StudyCase, market: str) -> bool:
    return str(case.get(MARKETS, market, "market_mechanism")).startswith("nodal")


def period_minutes(case: StudyCase, market: str, notes: Notes) -> int:
    minutes = _product_minutes(case, market)
    if minutes not in (5, 15, 30, 60):
        notes.add(CONFIG, f"products of {minutes:g} minutes become hourly ones", market)
    return int(minutes) if minutes in (5, 15, 30) else 60


def add_energy_markets(draft: Draft, case: StudyCase, markets: Markets) -> None:
    name = markets.energy
    keys: Row = {
        "gate": _gate(case, name),
        "price_floor": case.number(MARKETS, name, "minimum_bid_price", default=-3000.0),
        "price_cap": case.number(MARKETS, name, "maximum_bid_price", default=3000.0),
    }
    mechanism = str(case.get(MARKETS, name, "market_mechanism"))
    if mechanism not in _MECHANISMS:
        draft.notes.add(CONFIG, f"the mechanism {mechanism} becomes a uniform-price auction", name)
    draft.markets[name] = keys | _pricing(case, name)
    if markets.redispatch:
        draft.markets[markets.redispatch] = keys | {"product": "redispatch"}
        draft.markets[markets.redispatch] |= _pricing(case, markets.redispatch)
        draft.notes.add(CONFIG, "redispatch has no backup plants", markets.redispatch)
    text = "every period is traded, with no limit or tick on a bid's volume and no price tick"
    draft.notes.add(CONFIG, text, name)


def _pricing(case: StudyCase, market: str) -> Row:
    stated = [case.get(MARKETS, market, "market_mechanism")]
    stated += [
        case.get(MARKETS, market, "param_dict", f"{key}_mechanism")
        for key in ("pricing", "payment")
    ]
    return {"pricing": "pay_as_bid"} if "pay_as_bid" in stated else {}


def _gate(case: StudyCase, market: str) -> str:
    if case.minutes(MARKETS, market, "opening_frequency") < 24 * 60:
        return "hourly"
    own_start = case.get(MARKETS, market, "start_date")
    opens = case.time(MARKETS, market, "start_date") if own_start else case.time("start_date")
    closes = opens.hour * 60 + opens.minute + int(case.minutes(MARKETS, market, "opening_duration"))
    # A gate at midnight is the last minute of the day before.
    hour, minute = divmod(closes % 1440 or 1439, 60)
    return f"{hour:02}:{minute:02}"
