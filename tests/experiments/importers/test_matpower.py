import math
import tempfile
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import experiments
from experiments.importers.matpower.parsing import parse_case


def gen(bus, most, least=0, status=1):
    return f"{bus} 0 0 0 0 1 100 {status} {most} {least}"


def branch(origin, to, x=0.1, rating=0, tap=0, shift=0, status=1, angle=360):
    return f"{origin} {to} 0 {x} 0 {rating} 0 0 {tap} {shift} {status} {-angle} {angle}"


def case(**matrices):
    """100 MW of load at bus 2, with a cheap unit at bus 1 and a dear one at bus 2."""
    usual = {
        "bus": ["1 3 0 0 0", "2 1 100 0 0"],
        "gen": [gen(1, 200), gen(2, 200)],
        "gencost": ["2 0 0 2 10 0", "2 0 0 2 50 0"],
        "branch": [branch(1, 2)],
    }
    body = (f"mpc.{k} = [\n" + ";\n".join(v) + "\n];\n" for k, v in (usual | matrices).items())
    return {"case.m": "function mpc = two\nmpc.baseMVA = 100;\n" + "".join(body)}


def test_quadratic_costs_meet_at_one_marginal_cost(study):
    # 10 + 0.2 a = 20 + 0.1 b with a + b = 100: a = 66⅔, at 23⅓.
    two = study("matpower", case(gencost=["2 0 0 3 0.1 10 0", "2 0 0 3 0.05 20 0"]))
    assert two.prices()["2"].item() == pytest.approx(70 / 3, abs=0.02)
    assert two.cost == pytest.approx(5500 / 3, abs=0.01)


def test_a_piecewise_cost_goes_on_beyond_its_last_point(study):
    two = study("matpower", case(gencost=["1 0 0 3 0 0 40 400 60 800", "2 0 0 2 50 0"]))
    assert (two.prices()["2"].item(), two.cost) == pytest.approx((20, 400 + 60 * 20))


def test_a_minimum_runs_at_a_loss_and_bears_the_constant_cost(study):
    costs = ["2 0 0 2 10 7", "2 0 0 2 50 90"]
    two = study("matpower", case(gen=[gen(1, 200), gen(2, 200, 30)], gencost=costs))
    assert (two.prices()["2"].item(), two.cost) == pytest.approx((10, 700 + 1500 + 90))
    assert "constant costs of 7 " in two.notes


def test_shunts_negative_loads_and_dispatchable_loads(study):
    source = case(bus=["1 3 -20 0 0", "2 1 100 0 5"], gen=[gen(1, 100), gen(2, 0, -40)])
    two = study("matpower", source)
    assert (two.prices()["1"].item(), *two.flows("branch 1")) == pytest.approx((50, 120))


@pytest.mark.parametrize(
    ("lines", "flow", "cost"),
    [
        ([branch(1, 2, tap=3), branch(1, 2)], 25, 1000),
        # One degree moves 1000 MW/rad × π/180 / 2 to the other line.
        ([branch(1, 2, shift=1), branch(1, 2)], 50 - 500 * math.pi / 180, 1000),
        ([branch(1, 2, rating=10, shift=1), branch(1, 2)], 10, 5000 - 40 * (20 + 50 * math.pi / 9)),
        ([branch(1, 2, angle=1.8)], 10 * math.pi, 5000 - 400 * math.pi),
    ],
)
def test_taps_shifts_and_angle_limits(study, lines, flow, cost):
    two = study("matpower", case(branch=lines))
    assert (*two.flows("branch 1"), two.cost) == pytest.approx((flow, cost))


def test_what_is_out_of_service_is_listed(study):
    source = case(
        bus=["1 3 0 0 0", "2 1 100 0 0", "7 4 500 0 0"],
        gen=[gen(1, 200, status=0), gen(2, 200)],
        branch=[branch(1, 2), branch(1, 2, status=0), branch(2, 7)],
        reserves=["1"],
    )
    two = study("matpower", source)
    assert two.cost == pytest.approx(5000)
    for listed in ("bus: gen 1", "branch 2, branch 3", "isolated: 7", "over: reserves"):
        assert listed in two.notes


def test_a_dc_line_has_a_minimum_and_losses(study):
    two = study("matpower", case(branch=[], dcline=["1 2 1 0 0 0 0 1 1 10 50 0 0 0 0 1 0.1"]))
    assert two.cost == pytest.approx(50 * 10 + (100 - 45 + 1) * 50)


def test_odd_formatting_is_read_and_code_is_not_run(study):
    text = """
        %{
        mpc.bus = [9 9 9];
        %}
        s.version = '2'; s.baseMVA=1d2, s.bus_name = {'it''s 50% ]'; "b;"};
        s.bus = [1, 3, 0, 0, 0;; 2 1 ... it goes on
           +1E2 0 0.]  % a comment ];
        s.gen = [1 0 0 Inf -Inf 1 100 1 Inf 0]; s.gencost = [2 0 0 2 .1e2 0];
        s.branch = [1 2 0 .1 0 0 0 0 0 0 1];
        disp('hello')
    """
    two = study("matpower", {"case.m": text.replace("\n", "\r\n")})
    assert two.cost == pytest.approx(1000)
    assert "not carried out" in two.notes


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 1 100", "2 1 50*2", "case.m, row 5, column PD: '50*2' is not a number"),
        ("2 1 100 0 0", "2 1 100", "row 5: this row of bus has 3 numbers"),
        ("2 1 100", "1 1 100", "bus 1 appears twice"),
        ("1 2 0 0.1", "1 9 0 0.1", "column T_BUS: '9' is not a bus"),
        ("mpc.gencost", "mpc.other", "mpc.gencost is missing"),
        ("2 0 0 2 50", "2 0 0 3 50", "column NCOST"),
        ("360\n];", "360\n", "never closed"),
        ("360\n];", "360\n];\nmpc.bus(:, 3) = mpc.bus(:, 3) / 1e3;", "changed by code"),
    ],
)
def test_a_faulty_case_is_refused(refusal, old, new, message):
    assert message in refusal("matpower", {"case.m": case()["case.m"].replace(old, new)})


_ODD = [
    "",
    "0",
    "-1",
    "1",
    "4",
    "0.5",
    "1e-300",
    "1e12",
    "1e999",
    "-Inf",
    "NaN",
    "x",
    *"[]{}();'%=\n",
]


@given(st.text("[]{}();,'\"%#=.\n 1e-mpc", max_size=60))
def test_any_text_is_parsed_or_refused(text):
    with suppress(experiments.InputError):
        parsed = parse_case(text, "case.m")
        for name in list(parsed.fields):
            parsed.matrix(name, ["A"], 1).numbers("A")


@settings(max_examples=200)
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(_ODD)), min_size=1, max_size=3))
def test_a_damaged_case_is_imported_or_refused(changes):
    source = case(
        gencost=["1 0 0 2 0 0 40 400", "2 0 0 3 0.001 50 0"],
        branch=[branch(1, 2, shift=1, angle=30)],
        dcline=["1 2 1 0 0 0 0 1 1 10 50 0 0 0 0 1 0.1"],
    )
    words = source["case.m"].replace("\n", " \n ").replace(";", " ;").split(" ")
    for at, word in changes:
        words[at % len(words)] = word
    with tempfile.TemporaryDirectory() as folder, suppress(experiments.InputError):
        Path(folder, "case.m").write_text(" ".join(words))
        experiments.import_scenario("matpower", Path(folder, "case.m"), Path(folder, "out"))
