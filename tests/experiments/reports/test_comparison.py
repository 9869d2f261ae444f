"""What the comparison of runs says. The first scenario is worked out in conftest.py."""

import pytest

import experiments


@pytest.fixture(scope="module")
def page(two_zones, scenario, read_page, tmp_path_factory):
    """Against the same system with a cap of 1,000, in a folder of the same name."""
    other = tmp_path_factory.mktemp("capped", numbered=False) / "base"
    cap = {"markets.spot.price_cap": 1000}
    experiments.run(scenario(), other, overrides=cap, format="parquet", report=False)
    path = experiments.report(two_zones, other, out=other.with_name("both.html"))
    return read_page(path.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "row",
    [
        ["Mean price (per MWh)", "515.00", "181.67", "−333.33 (−64.7%)"],
        ["Generation (MWh)", "330", "330", "0"],
        ["spot", "South", "1,020.00", "353.33", "−666.67 (−65.4%)"],
        ["Flame", "295,000", "95,000", "−200,000 (−67.8%)"],
        ["markets.spot.price_cap", "3000", "1000"],
    ],
)
def test_differences_from_the_first(page, row):
    assert row in page.rows


def test_equal_settings_are_left_out(page):
    assert not any(row[0] == "seed" for row in page.rows)


def test_equal_folder_names_are_told_apart(page, two_zones):
    assert page.rows[0] == ["Figure", f"{two_zones.parent.name}/base", "capped/base", "Change"]


def test_runs_with_nothing_in_common(two_zones, scenario, read_page, tmp_path, monkeypatch):
    folder = scenario(
        units="id,owner,zone,technology,capacity,variable_cost\nc,Pit,Z,coal,10,30\n",
        demand="time,Z\n2030-06-01 00:00,4\n2030-06-01 01:00,4\n",
        links=None,
    )
    other = experiments.run(folder, overrides={"timezone": "Asia/Tokyo"})
    monkeypatch.chdir(tmp_path)
    experiments.report(two_zones, other)
    page = read_page((tmp_path / "comparison.html").read_text(encoding="utf-8"))
    assert ["coal", "–", "8", "–"] in page.rows
    assert ["spot", "Z", "–", "30.00", "–"] in page.rows
    assert "Hours from each run's start" in page.words_in("Mean price")
    assert any("differ in their length" in text for text in page.texts["p"])
