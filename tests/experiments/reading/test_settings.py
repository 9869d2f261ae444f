"""scenario.yaml and --set."""

from datetime import time

import pytest

from tests.experiments.reading.samples import SETTINGS, Folder, series

MARKET = "markets.day_ahead"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("start", "tomorrow", "not a date and time"),
        ("start", "06/01/2025", "Write it like 2025-01-31 14:00"),
        ("start", "2025-01-06 00:15", "not on the hour"),
        ("hours", "0", "greater than or equal to 1"),
        ("hours", "2.5", "a whole number"),
        ("hours", "8,760", "digits only"),
        ("hours", "true", "a whole number"),
        ("period_minutes", "20", "60, 30, 15 or 5"),
        ("timezone", "Berlin", "Did you mean 'Europe/Berlin'?"),
        ("timezone", "UTC+1", "Etc/GMT-1"),
        ("seed", "-1", "greater than or equal to 0"),
        ("solver", "higs", "Did you mean 'HiGHS'?"),
        ("record_orders", "yes", "peak, all, none"),
        ("format_version", "2", "Upgrade"),
        ("files.decimal", "x", "'.' or ','"),
        ("files.dates", "dayfirst", "Did you mean 'day_first'?"),
        ("files.encoding", "ansi-ish", "not an encoding"),
        ("sead", "1", "Did you mean 'seed'?"),
        ("markets", "[day_ahead]", "keys and values"),
        ("markets", "{r: {product: reserve, requirement: 1}}", "no market trades energy"),
        ("strategies", "markup", "keys and values"),
        (f"{MARKET}.gate", "25:00", "not a gate"),
        (f"{MARKET}.gate", "12", "not a gate"),
        (f"{MARKET}.gat", "12:00", "Did you mean 'gate'?"),
        (f"{MARKET}.pricing", "payasbid", "Did you mean 'pay_as_bid'?"),
        (f"{MARKET}.design", "zonl", "Did you mean 'zonal'?"),
        (f"{MARKET}.method", "magic", "not known"),
        (f"{MARKET}.product", "reserves", "Did you mean 'reserve'?"),
        (f"{MARKET}.price_cap", ".inf", "number"),
        (f"{MARKET}.price_floor", "nan", "finite"),
        (MARKET, "{price_floor: 5, price_cap: 1}", "not below"),
        (MARKET, "{requirement: 5}", "only reserve"),
        ("markets.reserve", "{product: reserve}", "needs a requirement"),
        ("markets.dayahead.pricing", "uniform", "Did you mean 'day_ahead'?"),
    ],
)
def test_a_bad_value(folder: Folder, key: str, value: str, words: str) -> None:
    folder.refuses({}, f"--set, key {key}", words, f"{key}={value}")


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        (SETTINGS + "\tseed: 1", ", line 3", "Indent with spaces"),
        (SETTINGS + "Hours: 4", ", line 3, key Hours", "appears twice"),
        (SETTINGS + "markets:\n  a:\n  gate: 12:00", ", line 5, key markets.gate", "under it"),
        (SETTINGS + "markets:\n  a:\n    gait: hourly", ", line 5, key markets.a.gait", "'gate'"),
        (SETTINGS + "seed: !!python/name:os.sep", ", line 3", "is not read"),
        ("hours:3", "", "a space after the colon"),
        ("start: 2025-03-30 02:00\ntimezone: Europe/Berlin", ", line 1, key start", "skip"),
    ],
)
def test_a_fault_in_the_file(folder: Folder, text: str, place: str, words: str) -> None:
    folder.refuses({"scenario": text}, f"scenario.yaml{place}", words)


def test_a_repeated_key_does_not_hide_other_problems(folder: Folder) -> None:
    assert len(folder.problems({"scenario": SETTINGS + "hours: 4\nseed: x"})) == 2


def test_a_misspelt_timezone_key_is_not_blamed_on_the_series(folder: Folder) -> None:
    times = [f"2025-01-06 0{hour}:00+01:00" for hour in range(3)]
    folder.refuses(
        {
            "scenario": SETTINGS + "time_zone: Europe/Berlin",
            "profiles": series("wind", 1, 1, 1, times=times),
        },
        "scenario.yaml, line 3, key time_zone",
        "Did you mean 'timezone'?",
    )


@pytest.mark.parametrize(
    ("gate", "closure"),
    [("12:00", time(12)), ('"12:00"', time(12)), ("9:30", time(9, 30)), ("Hourly", None)],
)
def test_gates(folder: Folder, gate: str, closure: time | None) -> None:
    in_file = folder.read({"scenario": f"{SETTINGS}markets:\n  a:\n    gate: {gate}"})
    overridden = folder.read({}, f"{MARKET}.gate={gate}")
    assert in_file.markets[0].gate_closure == overridden.markets[0].gate_closure == closure


@pytest.mark.parametrize(
    "text", ["Period Minutes: 30", "period_minutes: '30'", "period_minutes:\u00a030"]
)
def test_spellings_of_a_setting(folder: Folder, text: str) -> None:
    assert folder.read({"scenario": SETTINGS + text}).timeline.count == 6


def test_an_override_in_another_letter_case_takes_effect(folder: Folder) -> None:
    scenario = folder.read({}, "Strategies.firm=markup", "strategies.FIRM.share=0.5", "HOURS=2")
    assert scenario.strategies["Firm"].parameters == {"share": 0.5}
    assert scenario.timeline.count == 2


def test_the_last_override_wins(folder: Folder) -> None:
    cap = f"{MARKET}.price_cap"
    scenario = folder.read({}, f"{cap}=1", f"{MARKET}={{price_cap: 2}}", f"{cap}=3")
    assert scenario.markets[0].rules.price_cap == 3


def test_emptied_markets_give_the_default(folder: Folder) -> None:
    assert [market.name for market in folder.read({}, "markets=").markets] == ["day_ahead"]


def test_every_malformed_override_is_reported(folder: Folder) -> None:
    assert len(folder.problems({}, "hours", "=3", "markets={a: ")) == 3
