"""What the README of the unit-commitment example claims."""

from tests.examples.test_readmes import follow_readme


def test_the_four_runs_compare_as_described(tmp_path_factory):
    results = follow_readme("unit-commitment", tmp_path_factory)
    runs = {name: result.summary for name, result in results.items()}
    excess = {name: run["excess_cost"] / run["optimal_cost"] for name, run in runs.items()}
    assert max(excess["central"], excess["owners"]) < 0.005
    assert excess["myopic"] > 0.02
    assert 0 == runs["owners"]["uplift"] < runs["hull"]["uplift"] < runs["central"]["uplift"] / 2
    assert runs["owners"]["mean_price"] > runs["central"]["mean_price"]
    assert 0 < results["central"].reserves.shortfall.max() <= 40
