"""The command: what it prints, what it survives, and what it refuses."""

import re
import socket
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

import experiments
from experiments import extras
from experiments.classroom.listening import addresses
from experiments.classroom.opening import stored_game
from experiments.commands.ending import Interruption
from tests.experiments.classroom.playing import Room, command, hosted
from tests.support.commands import gridbid

MANUAL = (Path(__file__).parents[3] / "docs" / "classroom.md").read_text("utf-8")


def test_sigkill_loses_no_bid_and_no_player(tmp_path):
    start, again = re.findall(r"^gridbid game .*", MANUAL, re.MULTILINE)[:2]
    with command(f"{start} --port 0", tmp_path) as (server, printed), Room(*printed) as room:
        assert printed[0].startswith("http://127.0.0.1:")
        ants, bees = room.join("Ants"), room.join("Bees")
        room.play()
        room.instructor.do("open")
        ants.bid(price_0=41)
        open_page = bees.form("/team/bids")
        acknowledged = bees.post(
            "/team/bids", data=open_page | {"price_0": 42}, follow_redirects=False
        )
        server.kill()
        server.wait()
        assert acknowledged.status_code == 303
        with command(again, tmp_path) as (server, printed_again):
            assert printed_again == printed
            assert [team.form("/team/bids")["price_0"] for team in (ants, bees)] == ["41", "42"]
            assert ants.post("/team/bids", data=ants.form("/team/bids")).status_code == 200
            room.instructor.do("close")
            server.terminate()
            assert server.wait() == 0
    result = experiments.load_result(tmp_path / "lesson")
    assert list(result.prices["price"]) == [30, 42]
    assert "classroom" in (tmp_path / "lesson" / "report.html").read_text("utf-8")


def refused(*arguments):
    done = gridbid("game", *arguments)
    assert (done.code, done.errors.count("\n")) == (2, 1), done.errors
    return done.errors


@pytest.fixture
def stored(tmp_path):
    with hosted("classroom", tmp_path / "game"):
        return tmp_path / "game"


def test_a_busy_port_leaves_no_folder(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        message = refused("classroom", "--out", tmp_path / "game", "--port", busy.getsockname()[1])
    assert "cannot be used" in message
    assert not (tmp_path / "game").exists()


@pytest.mark.parametrize(("ends", "said"), [(False, "Go on with --resume."), (True, "Stopped.\n")])
def test_only_an_unfinished_game_is_to_be_resumed(tmp_path, monkeypatch, ends, said):
    def interrupted(*arguments, **options):
        raise Interruption

    with hosted("classroom", tmp_path / "game"):
        pass
    with closing(stored_game(tmp_path / "game")) as database:
        status = replace(database.records.status, phase="over" if ends else "waiting")
        database.write([("status", "", status)])
    monkeypatch.setattr(experiments, "game", interrupted)
    assert said in gridbid("game", "classroom", "--out", tmp_path / "game").output


def test_bad_arguments(tmp_path):
    assert "order book" in refused("triangle", "--out", tmp_path)
    assert "not a port" in refused("classroom", "--out", tmp_path, "--port", 70000)
    assert "needs an hour" in refused("classroom", "--out", tmp_path, "--round-hours", 0)
    assert "no game to resume" in refused("classroom", "--out", tmp_path, "--resume")
    (tmp_path / "thesis.txt").touch()
    assert "not an empty folder" in refused("classroom", "--out", tmp_path)


def test_a_stored_game_goes_on_only_as_it_began(stored):
    assert "Add --resume" in refused("classroom", "--out", stored)
    assert "not the scenario" in refused("tiny", "--out", stored, "--resume")
    assert "other settings" in refused("classroom", "--out", stored, "--resume", "--set", "hours=2")
    with hosted("classroom", stored, resume=True):
        assert "another server" in refused("classroom", "--out", stored, "--resume")


def test_later_and_damaged_games(stored):
    with closing(sqlite3.connect(stored / "game.sqlite")) as database:
        database.execute("PRAGMA user_version = 2")
    assert "a later gridbid" in refused("classroom", "--out", stored, "--resume")
    for content in (b"not a database" * 100, b""):
        (stored / "game.sqlite").write_bytes(content)
        assert "damaged" in refused("classroom", "--out", stored, "--resume")


def test_a_missing_extra(tmp_path, monkeypatch):
    monkeypatch.setattr(extras, "find_spec", lambda name: None)
    done = gridbid("game", "classroom", "--out", tmp_path)
    assert (done.code, done.errors.count("\n")) == (1, 1)
    assert "pip install 'gridbid[classroom]'" in done.errors


def test_the_address_to_share_comes_from_the_interfaces(monkeypatch):
    own = {"lo": "127.0.0.1", "docker0": "172.17.0.1", "wlan0": "192.168.1.5"}
    found = {n: [SimpleNamespace(family=socket.AF_INET, address=a)] for n, a in own.items()}
    monkeypatch.setattr("psutil.net_if_addrs", lambda: found)
    assert addresses("0.0.0.0", 80) == ["http://192.168.1.5:80/", "http://172.17.0.1:80/"]
