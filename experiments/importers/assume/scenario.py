"""One study case of an ASSUME scenario as a gridbid scenario."""

from pathlib import Path

from experiments.importers.assume.demand import add_demand, add_exchanges
from experiments.importers.assume.grid import Zones
from experiments.importers.assume.markets import add_energy_markets, choose_markets, period_minutes
from experiments.importers.assume.plants import add_plants, add_storage
from experiments.importers.assume.study_case import CONFIG, StudyCase
from experiments.importers.draft import Draft
from experiments.importers.notes import Notes
from experiments.importers.options import Options


def read_assume(source: Path, options: Options) -> Draft:
    notes = Notes()
    case = StudyCase(source, options, notes)
    case.time("start_date")  # refuses a case that is no list of keys before its tables are sought
    markets = choose_markets(case, case.table("powerplant_units", required=True), notes)
    draft = Draft(case.timeline(period_minutes(case, markets.energy, notes)), notes)
    add_energy_markets(draft, case, markets)
    zones = Zones(draft, case, markets)
    add_plants(draft, case, markets, zones, options.commitment)
    add_storage(draft, case, markets.energy, zones)
    add_demand(draft, case, markets, zones)
    add_exchanges(draft, case, markets.energy, zones)
    notes.add_if_any(CONFIG, "these keys are not carried over", case.unused_keys())
    case.folder.list_unread(notes)
    return draft
