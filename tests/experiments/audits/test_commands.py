"""`gridbid audit` on folders as people leave them, and `--audit`."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import experiments
from simulator.clearing.zonal.auction import ZonalAuction
from tests.support.books import write_book
from tests.support.commands import gridbid
from tests.support.scenarios import link, unit, write_scenario

ORDERS = """
    id,period,zone,side,price,quantity
    =cheap,7,A,sell,10,500
    dear,7,B,sell,40,500
    idle,7,B,sell,90,500
    town,7,B,buy,,200
"""
BY_HAND = {
    "prices": "period,zone,price\n7,A,10\n7,b,40",
    "accepted": "id,period,quantity\n=cheap,7,100\ndear,7,100\ntown,7,200",
    "flows": "link,period,flow,loss\nAB,7,100,0",
}


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "book", orders=ORDERS, links="id,from,to,capacity\nAB,A,B,100")


def by_hand(book, **changes):
    tables = {name: text.replace(*changes.get(name, ("", ""))) for name, text in BY_HAND.items()}
    return write_book(book.parent / "result", **tables)


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_a_cleared_book_passes(book, tmp_path, file_format):
    out = tmp_path / "out"
    cleared = gridbid(
        "clear", book, "--out", out, "--format", file_format, "--no-report", "--audit"
    )
    done = gridbid("audit", book, out)
    assert (cleared.code, done.code, done.errors) == (0, 0, "")
    assert done.output.startswith("Audit passed: checked 4 orders, 2 zones and 1 link in 1 period")
    assert done.output.count("\n") == 1
    assert cleared.output.endswith(done.output)


def test_a_result_in_memory(book):
    checked = experiments.audit(book, experiments.clear(book))
    assert checked.passed
    assert list(checked.findings) == ["period", "check", "subject", "message"]
    assert checked.explain("idle", 7).startswith("Period 7: idle offers to sell 500 MW in B at 90.")
    with pytest.raises(experiments.InputError, match="no row in period 8"):
        checked.explain("idle", 8)


def test_results_of_other_programs(book):
    assert experiments.audit(book, by_hand(book)).passed
    spreadsheet = (BY_HAND["prices"], "Zone;Price;Period\nA;10,00;7\nB;40,00;7")
    assert experiments.audit(book, by_hand(book, prices=spreadsheet)).passed


@pytest.mark.parametrize(
    ("table", "old", "new", "expected"),
    [
        ("accepted", "dear", "ghost,7,0\ndear", [7, "rows", "order ghost"]),
        ("accepted", "dear", "dear,8,0\ndear", [8, "rows", "order dear"]),
        ("accepted", "dear", "dear,7,100\ndear", [7, "rows", "order dear"]),
        ("accepted", "dear,7,100", "dear,7,101\nidle,7,-1", [7, "quantity", "order idle"]),
        ("prices", "7,A,10\n", "", [7, "numbers", "zone A"]),
        ("prices", "A,10", "A,NaN", [7, "numbers", "zone A"]),
        ("flows", "\nAB,7,100,0", "", [7, "numbers", "link AB"]),
        ("flows", "100", "1e300", [7, "numbers", "link AB"]),
    ],
)
def test_faulty_rows_are_findings(book, table, old, new, expected):
    findings = experiments.audit(book, by_hand(book, **{table: (old, new)})).findings
    assert findings.iloc[:, :3].values.tolist() == [expected]


def test_a_failure_lists_what_is_broken_and_explains_an_order(book):
    result = by_hand(book, prices=("40", "41"))
    (result / "summary.json").write_text('{"welfare": 1}')
    done = gridbid("audit", book, result, "--order", "dear")
    assert done.code == 1
    assert "This breaks the rules" in done.output
    assert "period 7, order dear (acceptance): It sells 100 of 500 MW and no more" in done.output
    assert "\n  summary (welfare): The welfare is given as 1," in done.output


def test_a_long_list_is_cut(book):
    ghosts = "".join(f"ghost{n},7,0\n" for n in range(60))
    done = gridbid("audit", book, by_hand(book, accepted=("dear", ghosts + "dear")))
    assert "60 findings" in done.output
    assert (done.output.count("(rows)"), "10 more" in done.output) == (50, True)


@pytest.mark.parametrize(
    ("file", "text", "words"),
    [
        ("prices.csv", "period,zone,price\n7,A,ten", "row 2, column price"),
        ("prices.csv", "period,zone\n7,A", "'price' is missing"),
        ("flows.csv", None, "the file is missing"),
        ("flows.parquet", "", "both flows.csv and flows.parquet"),
        ("summary.json", "{", "not valid JSON"),
        ("summary.json", '{"kind": "run"}', "gridbid run --audit"),
        ("settings.yaml", "design: nodal", "settings.yaml, line 1"),
    ],
)
def test_unreadable_input_exits_2(book, file, text, words):
    path = by_hand(book) / file
    path.unlink() if text is None else path.write_text(text)
    done = gridbid("audit", book, path.parent)
    assert (done.code, words in done.errors) == (2, True), done.errors


def test_a_wrong_folder_or_order_exits_2(book, tmp_path):
    assert gridbid("audit", book, tmp_path / "nowhere").code == 2
    done = gridbid("audit", book, by_hand(book), "--order", "daer")
    assert (done.code, "Did you mean 'dear'" in done.errors) == (2, True)


def test_the_settings_that_ran_apply_and_overrides_over_them(book):
    result = by_hand(book, prices=("A,10", "A,40"))
    assert gridbid("audit", book, result).code == 1
    (result / "settings.yaml").write_text("design: balanced\nsolver: NOT_INSTALLED")
    done = gridbid("audit", book, result)
    assert done.code == 0
    assert "design is balanced as in the result's settings.yaml; the book has zonal" in done.output
    assert gridbid("audit", book, result, "--set", "design=zonal").code == 1


@pytest.mark.parametrize("day", ["2025-04-07", "2025-04-24", "2025-04-25"])
def test_real_days_pass_also_at_the_published_prices(reference_data, tmp_path, day):
    book, out = reference_data / "italy-2025" / day, tmp_path / "out"
    assert experiments.audit(book, experiments.clear(book, out, report=False)).passed
    prices = pd.read_csv(f"{book}_prices.csv").rename(columns={"published": "price"})
    prices.to_csv(out / "prices.csv", index=False)
    assert experiments.audit(book, out).passed


@pytest.mark.parametrize("name", ["tiny", "three-zones", "own-strategy"])
def test_bundled_scenarios_pass(name):
    result = experiments.run(name, audit=True)
    assert result.audit.empty
    assert result.summary["audited_auctions"] >= result.summary["hours"]


@pytest.mark.parametrize("name", ["italy", "triangle"])
def test_bundled_books_pass(name):
    assert experiments.audit(name, experiments.clear(name)).passed


def ramped_scenario(folder):
    return write_scenario(
        folder,
        units=[unit("cheap", 500, 10), unit("dear", 500, 40, "B")],
        demand={"B": [200, 200, 200, 5]},
        links=[link("AB", 100, ramp=20, initial_flow=10)],
    )


def test_a_run_with_a_forced_breach_passes(tmp_path):
    summary = experiments.run(ramped_scenario(tmp_path), audit=True).summary
    assert [summary[key] for key in ("ramp_breaches", "audit_findings", "audit_notes")] == [1, 0, 0]


def test_a_run_with_a_faulty_auction_is_written_and_exits_1(tmp_path, monkeypatch):
    true_outcome, periods = ZonalAuction.clear, itertools.count()

    def bent(*arguments):
        outcome = true_outcome(*arguments)
        return replace(outcome, prices=outcome.prices + np.array([0, 0.01]) * (next(periods) == 2))

    monkeypatch.setattr(ZonalAuction, "clear", bent)
    out = tmp_path / "out"
    done = gridbid("run", ramped_scenario(tmp_path / "in"), "--out", out, "--audit", "--no-report")
    result = experiments.load_result(out)
    assert (done.code, result.summary["audit_findings"]) == (1, 1)
    assert (result.audit.time[0].hour, result.audit.subject[0]) == (2, "order dear")
    assert "T02:00:00+00:00" in done.output
