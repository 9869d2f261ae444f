"""Choosing strategies, and users' own files."""

import pytest

from tests.experiments.reading.samples import SETTINGS, UNITS, Files, Folder

OWN = "from agents import Strategy\nclass Own(Strategy):\n"


@pytest.mark.parametrize(
    ("entry", "key", "words"),
    [
        ("Frim: markup", "Frim", "Did you mean 'Firm'?"),
        ("Firm: markpu", "Firm", "Did you mean 'markup'?"),
        ("Firm: {share: 0.2}", "Firm", "no strategy is named"),
        ("Firm: {name: markup, shar: 1}", "Firm.shar", "Did you mean 'share'?"),
        ("Firm: {name: markup, share: 20%}", "Firm.share", "must be a number"),
        ("Firm: {name: markup, share: true}", "Firm.share", "must be a number"),
        ("Firm: {name: markup, share: nan}", "Firm.share", "must be a number"),
        ("Firm: {name: markup, share: }", "Firm.share", "an empty value"),
        ("Firm: {name: markup, share: abc}", "Firm.share", "'abc' is not allowed here"),
        ("Firm: {name: cournot, elasticity: -2}", "Firm.elasticity", "'-2.0' is not allowed"),
        ("Firm: {name: q_learning, rate: 0.5, half_life: 0}", "Firm.half_life", "above 0"),
        ("Firm: {name: inflexible_blocks, technologies: 5}", "Firm.technologies", "'5' is not"),
        ("Firm: {name: own.py:Own, level: 0}", "Firm", "with level: '0' at own.py, line 3"),
        ("Firm: own.py", "Firm", "own.py:ClassName"),
        ("Firm: owm.py:Own", "Firm", "Did you mean 'own.py'?"),
        ("Firm: own.py:Owl", "Firm", "Did you mean 'Own'?"),
        ("Firm: own.py:Own", "Firm.level", "Own needs this parameter"),
        ("Firm: {name: own.py:Own, levle: 1}", "Firm.levle", "Did you mean 'level'?"),
    ],
)
def test_a_bad_entry(folder: Folder, entry: str, key: str, words: str) -> None:
    changes: Files = {
        "scenario": f"{SETTINGS}strategies:\n  {entry}",
        "own.py": OWN + "    def __init__(self, level): 1 / level",
    }
    folder.refuses(changes, f"scenario.yaml, line 4, key strategies.{key}", words)


@pytest.mark.parametrize(
    ("code", "words"),
    [
        (None, "a file that does not exist"),
        ("", "Define the class there"),
        ("class Own(:", "SyntaxError"),
        ("\nimport no_such_module", "at own.py, line 2: ModuleNotFoundError"),
        ("raise SystemExit", "cannot be loaded"),
        ("class Own: pass", "Derive the class from agents.Strategy"),
        (OWN + "    def __init__(self): 1 / 0", "at own.py, line 3: ZeroDivisionError"),
        (OWN + "    def __init__(self): raise SystemExit", "cannot be set up"),
        (OWN + "    def offer_enrgy(self, view): pass", "Did you mean 'offer_energy'?"),
    ],
)
def test_a_broken_file_is_one_problem_however_many_use_it(
    folder: Folder, code: str | None, words: str
) -> None:
    settings = f"{SETTINGS}strategies:\n  Firm: own.py:Own\n  Breeze: own.py:Own"
    changes: Files = {"scenario": settings, "own.py": code}
    folder.refuses(changes, "scenario.yaml, line 4, key strategies.Firm", words)


def test_a_users_file_may_be_called_agents_and_have_helpers(folder: Folder) -> None:
    code = OWN + "    def offer_energy(self, view): pass\n    def offer_energy_at(self): pass"
    scenario = folder.read({"agents.py": code}, "strategies.default=agents.py:Own")
    assert scenario.strategies["Breeze"].kind.__name__ == "Own"


@pytest.mark.parametrize("units", [UNITS, f"{UNITS}\ng,,North,1", f"{UNITS}\ng,Firm,North"])
def test_broken_units_are_not_blamed_on_the_strategies(folder: Folder, units: str) -> None:
    (message,) = folder.problems({"units": units}, "strategies.Firm=markup")
    assert message.startswith("units.csv")
