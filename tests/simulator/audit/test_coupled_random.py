"""True coupled results pass, rounded or not; bent ones do not."""

from dataclasses import replace

import numpy as np
import pytest

import experiments
from simulator.audit.day_fit import DayFit
from simulator.scheduling import whole_day
from tests.simulator.audit.judging import evidence
from tests.simulator.audit.random_days import FEATURES, random_day, random_scenario
from tests.support.auctions import Case, line, sell
from tests.support.scenarios import unit, write_scenario

MIXES = [
    "",
    "mesh sloped",
    "mesh lines",
    "losses negative",
    "losses lines limits",
    "merchant losses",
    "limits mesh",
    "forced",
    " ".join(FEATURES),
]


def faults(findings):
    return [each for each in findings if not each.is_note]


@pytest.mark.parametrize("mix", MIXES)
def test_true_results_pass_and_a_bent_price_fails(mix):
    for seed in range(10):
        day = random_day(seed, mix.split(), ("bid-cut", "exact")[seed % 2])
        outcome = day.clear()
        assert faults(day.audit(outcome) + day.audit(outcome, 4)) == [], seed
        first, book = outcome.periods[0], day.day.books[0]
        # Only a partly accepted order leaves its zone's price no other valid value.
        for zone in book.zone[(first.accepted > 0.01) & (first.accepted < book.quantity - 0.01)]:
            bent = replace(
                first, prices=first.prices + 0.01 * (np.arange(len(first.prices)) == zone)
            )
            assert faults(day.audit(replace(outcome, periods=[bent, *outcome.periods[1:]])))


def test_passing_intervals_agrees_with_the_fit():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(100):
        link = line("AB", ramp=10, initial_flow=random.choice([0, np.nan]))
        flows = random.choice([-10, 10, 10, 3], 4).cumsum()
        claims = [([0, 0], [flow], [1, 1]) for flow in flows]
        day = evidence(Case([sell(1, 1), sell(1, 1, "B")], [link]), *claims, design="coupled")
        least = random.choice([-np.inf, -5, -2, 0, 3], (4, 1))
        most = np.maximum(least, random.choice([np.inf, 4, 0, -3], (4, 1)))
        verdicts.append(bool(list(day.link_paths.gainful_moves(least, most))))
        assert DayFit(day, least, most).unexplained(np.ones((4, 1), bool)).any() == verdicts[-1]
    assert 20 < sum(verdicts) < 80


@pytest.mark.parametrize("seed", range(6))
def test_random_scenarios_pass(seed, tmp_path):
    result = experiments.run(write_scenario(tmp_path, **random_scenario(seed)), audit=True)
    assert result.audit.empty


def test_a_run_audits_each_gate_as_one_day(tmp_path, monkeypatch):
    true_gate = whole_day.ClearedGate

    def bent(day, **rest):
        slower = replace(day.ramped_units, ramp_up=day.ramped_units.ramp_up - 1)
        return true_gate(day=replace(day, ramped_units=slower), **rest)

    monkeypatch.setattr(whole_day, "ClearedGate", bent)
    folder = write_scenario(
        tmp_path,
        markets={"day_ahead": {"design": "coupled", "gate": "12:00"}},
        units=[
            unit("slow", 100, 10, ramp_up=20, initial_output=0),
            unit("fast", 200, 50),
        ],
        demand=[10] * 24 + [150] * 24,
    )
    result = experiments.run(folder, audit=True)
    assert result.summary["audited_auctions"] == 2
    assert set(result.audit.check + " " + result.audit.subject) == {"ramp unit slow"}
    assert [(time.day, time.hour) for time in result.audit.time] == [(7, n) for n in range(4)]
