import pytest

from tests.support.commands import gridbid, stored_bytes

NETWORK = {
    "buses.csv": "name,x\na,9.5",
    "generators.csv": "name,bus,p_nom\nunit,a,10",
    "loads.csv": "name,bus,p_set\ntown,a,5",
}


@pytest.fixture
def command(write, tmp_path):
    return ("import", "pypsa", write(NETWORK), "--out", tmp_path / "out")


def test_the_notes_are_shown_and_the_scenario_passes_the_check(command, tmp_path):
    done = gridbid(*command)
    assert done.code == 0
    assert "buses.csv: these columns are not carried over: x" in done.errors
    assert "format_version: 1" in (tmp_path / "out/scenario.yaml").read_text()
    assert gridbid("check", tmp_path / "out").code == 0


def test_an_earlier_import_is_replaced_only_on_request(command, tmp_path):
    gridbid(*command)
    first = stored_bytes(tmp_path / "out")
    assert "--overwrite" in gridbid(*command).errors
    assert gridbid(*command, "--overwrite").code == 0
    assert stored_bytes(tmp_path / "out") == first


@pytest.mark.parametrize("touched", ["out/units.csv", "out/mine.txt", "source/loads.csv"])
def test_edits_own_files_and_a_faulty_source_leave_the_folder_alone(command, tmp_path, touched):
    gridbid(*command)
    (tmp_path / touched).write_text("name\nmine")
    before = stored_bytes(tmp_path / "out")
    assert gridbid(*command, "--overwrite").code == 2
    assert stored_bytes(tmp_path / "out") == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["pipsa", "source"], "Did you mean 'pypsa'?"),
        (["pypsa", "nowhere"], "no such file or folder"),
        (["assume", "source"], "has no config.yaml"),
        (["matpower", "source"], "not a case in text form"),
        (["pypsa", "source", "--by", "bus"], "--by: PyPSA has no such choice"),
        (["rts-gmlc", "source", "--by", "zone"], "Write area or bus"),
    ],
)
def test_wrong_usage_is_explained(write, tmp_path, monkeypatch, arguments, message):
    write(NETWORK)
    monkeypatch.chdir(tmp_path)
    done = gridbid("import", *arguments, "--out", "out")
    assert done.code == 2
    assert message in done.errors
