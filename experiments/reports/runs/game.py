"""The sections on a classroom game: its teams, its rounds and its debrief."""

from collections.abc import Iterator, Mapping
from typing import Any

from experiments.reports.page import Section, Table
from experiments.reports.ranking import largest, shown_of
from experiments.reports.runs.data import Run
from experiments.reports.stored import checked_table
from experiments.reports.wording import amount, as_price, number

_MOST_ROWS = 100
_EFFECTS = ("price_at_cost", "price_effect", "gain")


def teams_section(run: Run) -> Section | None:
    if "teams" not in run.result.table_names:
        return None
    teams = run.table("teams")
    if teams["market"].max() > 1:
        teams["owner"] += ", market " + teams["market"].astype(str)
    money = teams[["total", "paid", "competitive_profit"]].to_numpy()
    rows = [
        [str(rank), f"{team} ({owner})", *map(amount, own)]
        for rank, team, owner, own in zip(
            teams["rank"], teams.team, teams.owner, money, strict=True
        )
    ]
    header = ["Rank", "Team", "Total profit", "Paid at auction", "Competitive profit"]
    caption = (
        "The game's ranking. The competitive profit is the seat's when all bid cost. "
        "The other sections name each team by its seat, which is in brackets here."
    )
    return Section("Teams", caption, [Table("", header, rows, text_columns=2)])


def debrief_section(run: Run) -> Section | None:
    if "rounds" not in run.result.table_names:
        return None
    changes = changes_by_round(run)
    rows = [
        [
            str(each["round"]),
            changes.get(each["round"], "None"),
            as_price(each["price"]),
            as_price(each["competitive_price"]),
            amount(each["emissions"]),
        ]
        for each in run.table("rounds").to_dict("records")
    ]
    header = ["Round", "Instructor's changes", "Price", "Competitive price", "CO₂ (t)"]
    tables = [Table("Rounds", header, rows, text_columns=2)]
    caption = "The competitive price is that when all bid cost, under uniform pricing. "
    if "debrief" not in run.result.table_names:
        caption += "Who moved the price is added when the game ends, is downloaded or is stopped."
    elif (effects := _effects(run)).rows:
        caption += "To use market power is to move the price and gain."
        tables.append(effects)
    else:
        caption += "No seat's bids changed a price or its own profit, against bidding its costs."
    return Section("Debrief", caption, tables)


def _effects(run: Run) -> Table:
    conducts = checked_table(run.result, "debrief", may_be_empty=("team", *_EFFECTS))
    notable = conducts[conducts["gain"].notna() & (conducts["verdict"] != "No effect")]
    listed = notable.loc[largest(notable["price_effect"], _MOST_ROWS)].fillna({"team": ""})
    rows = [
        [
            str(each["round"]),
            f"{each['team'] or 'Bot'} ({each['owner']})",
            each["verdict"],
            as_price(each["price"]),
            "+" * (each["price_effect"] > 0) + as_price(each["price_effect"]),
            amount(each["gain"]),
        ]
        for each in listed.to_dict("records")
    ]
    note = (
        "The price effect and the gain set one round against a replay in which that seat alone "
        "bids its costs. Bids without effect are left out. "
    ) + shown_of(len(listed), len(notable), "largest price effects")
    header = ["Round", "Team", "Verdict", "Price", "Price effect", "Gain"]
    return Table("Who moved the price, and when", header, rows, text_columns=3, note=note.strip())


def changes_sections(runs: Mapping[str, Run]) -> list[Section]:
    """For a comparison, in which the settings alone would show games as ordinary runs."""
    rows = [
        [label, str(place), text]
        for label, run in runs.items()
        for place, text in changes_by_round(run).items()
    ]
    caption = (
        "A game's settings are those that it began with. In these rounds its instructor "
        "departed from them, so not every difference is due to the bids."
    )
    table = Table("", ["Result", "Round", "Instructor's changes"], rows, text_columns=3)
    return [Section("Changes during the game", caption, [table])] if rows else []


def changes_by_round(run: Run) -> dict[int, str]:
    """In words, for the rounds that were not as the scenario has them."""
    rounds = enumerate(run.summary.get("rounds", ()), start=1)
    texts = {place: "; ".join(_in_words(run, conditions)) for place, conditions in rounds}
    return {place: text[0].upper() + text[1:] for place, text in texts.items() if text}


def _in_words(run: Run, conditions: Mapping[str, Any]) -> Iterator[str]:
    if conditions["pricing"]:
        yield "uniform pricing" if conditions["pricing"] == "uniform" else "pay as bid"
    for key, unit in (("price_cap", ""), ("carbon_price", ""), ("reserve", " MW")):
        if conditions[key] is not None:
            yield f"{key.replace('_', ' ')} {_to_the_cent(conditions[key])}{unit}"
    for link, limit in conditions["limits"].items():
        yield f"{link} limited to {_to_the_cent(limit)} MW"
    if conditions["out"]:
        names = [*run.table("unit_totals")["unit"], *run.links.index]
        yield f"{', '.join(names[place] for place in conditions['out'])} out of service"


def _to_the_cent(value: float) -> str:
    return number(value, 2).rstrip("0").rstrip(".")
