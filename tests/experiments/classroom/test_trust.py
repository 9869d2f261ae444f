"""What students will try."""

import csv
import re
import sqlite3
import time

from experiments.classroom import guards
from experiments.classroom.database import Database
from experiments.classroom.records import Setup
from tests.experiments.classroom.playing import words


def test_tokens_are_long_random_and_needed(room):
    setups = [Setup("", {}, 1) for _ in range(50)]
    tokens = {token for s in setups for token in (s.instructor, s.projector, s.secret)}
    assert len(tokens) == 150
    team = room.join("Ants")
    link = re.search(r'href="(/team/link/[^"]+)"', team.get("/team").text)[1]
    for path in (link, room.instructor_link, room.projector_link):
        assert len(path.rsplit("/", 1)[1]) >= 32
        assert room.visitor().get(path[:-1]).status_code == 403
    assert "You run Alder" in room.visitor().reads(link)
    assert room.visitor().submit("/join", code="WRÖNG", name="Bees").status_code == 403


def test_a_team_is_not_the_instructor(room):
    team = room.join("Ants")
    room.play()
    for path in ("/instructor", "/debrief", "/result.zip"):
        assert team.get(path).status_code == 403
    form = room.instructor.form("/instructor/do/open")
    assert team.post("/instructor/do/open", data=form).status_code == 403
    assert team.get("/game.sqlite").status_code == 404
    secret = room.instructor_link.rsplit("/", 1)[1]
    assert secret not in team.get("/team").text + team.get(room.projector_link).text


def test_no_team_reads_or_changes_anothers_bids(room):
    ants, bees = room.join("Ants"), room.join("Bees")
    room.instructor.do("open")
    ants.bid(price_0=123.45)
    assert bees.post("/team/bids", data=ants.form("/team/bids")).status_code == 403
    bees.bid(price_0=7, team="Ants", seat="Alder")
    assert ants.form("/team/bids")["price_0"] == "123.45"
    for path in ("/team?team=Ants&round=1", "/state", room.projector_link):
        assert "123.45" not in bees.get(path).text
    assert room.visitor().submit("/join", code=room.code, name=" ANTS ").status_code == 409
    room.instructor.do("close")
    assert "Alder Dam" not in bees.reads()


def test_late_bids_are_refused(room):
    team = room.join("Ants")
    room.instructor.do("open")
    late = team.form("/team/bids") | {"price_0": "77"}
    room.instructor.do("close")
    assert team.post("/team/bids", data=late).status_code == 409
    room.instructor.do("open")
    answer = team.post("/team/bids", data=late)
    assert (answer.status_code, "Too late" in words(answer)) == (409, True)
    assert team.form("/team/bids")["price_0"] == "5"


def test_the_deadline_holds_before_the_timer_has_closed_the_round(host, monkeypatch):
    monkeypatch.setattr("experiments.classroom.desk._TICK", 3600)
    room = host("classroom")
    team = room.join("Ants")
    room.instructor.do("open", seconds=0.01)
    time.sleep(0.02)
    assert team.bid().status_code == 409


def test_cross_site_forms_are_refused(room):
    team = room.join("Ants")
    room.instructor.do("open")
    senders = {"/join": room.visitor(), "/team/bids": team, "/instructor/do/close": room.instructor}
    for action, person in senders.items():
        form = person.form(action) | {"code": room.code, "name": "Bees"}
        answers = [
            person.post(action, data=form | {"csrf": ""}),
            person.post(action, data=form, headers={"Origin": "http://elsewhere.invalid"}),
            person.post(action, data=form, headers={"Sec-Fetch-Site": "cross-site"}),
        ]
        assert [answer.status_code for answer in answers] == [403] * 3
    assert "0 of 1 teams have bid" in room.instructor.reads()
    cookie = room.visitor().get(room.instructor_link).history[0].headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=lax" in cookie


def test_requests_are_limited_in_size(room):
    team = room.join("Ants")
    room.instructor.do("open")
    assert team.bid(padding="x" * 50_000).status_code == 413
    assert team.post("/team/bids", content=iter([b"x" * 10_000] * 5)).status_code == 413
    assert team.get("/team?" + "x" * 3000).status_code == 414


def test_a_flood_stops_its_sender_alone(host, monkeypatch):
    monkeypatch.setattr(guards, "PER_TEAM", (10, 0.001))
    monkeypatch.setattr(guards, "PER_ADDRESS", (20, 0.001))
    room = host("classroom")
    flooder, other = room.join("Ants"), room.join("Bees")
    for sender in (flooder, room.visitor()):
        assert [sender.get("/state").status_code for _ in range(21)][::20] == [200, 429]
    assert other.get("/team").status_code == room.instructor.get("/instructor").status_code == 200


def test_the_rate_allows_a_class_behind_one_address():
    limit = guards.RateLimit(*guards.PER_ADDRESS)
    # 500 phones each load the front page, its two files, and join, in the same instant.
    assert all(limit.allows("school", 0.0) for _ in range(500 * 4))
    assert sum(limit.allows("school", 0.0) for _ in range(2000)) == 1000
    assert sum(limit.allows("school", 1.0) for _ in range(2000)) == 50


def test_names_stay_text(room, tmp_path):
    names = ["<script>alert(1)</script>", '=HYPERLINK("x","y")', "'); DROP TABLE records;{{7*7}}"]
    team, *_ = (room.join(name) for name in names)
    room.play()
    for page in (
        team.get("/team"),
        *map(room.instructor.get, ("/instructor", "/debrief", room.projector_link)),
    ):
        assert "<script>alert" not in page.text
        assert all(name in words(page) for name in names)
        assert "script-src 'self'" in page.headers["content-security-policy"]
    with (tmp_path / "game" / "teams.csv").open(encoding="utf-8") as file:
        assert [row["team"] for row in csv.DictReader(file)] == [names[0], "'" + names[1], names[2]]


def test_unfit_names(room):
    for name in [" ", "x" * 41, "a\x00b", "\u202eevil"]:
        assert room.visitor().submit("/join", code=room.code, name=name).status_code == 400


def test_a_bid_that_cannot_be_stored_is_not_acknowledged(host, monkeypatch):
    room = host("classroom")
    team = room.join("Ants")
    room.instructor.do("open")
    write = Database.write

    def with_a_full_disk(database, changes):
        database._db.set_authorizer(lambda *_: sqlite3.SQLITE_DENY)
        try:
            write(database, changes)
        finally:
            database._db.set_authorizer(None)

    monkeypatch.setattr(Database, "write", with_a_full_disk)
    answer = team.bid(price_0=77)
    assert (answer.status_code, "Nothing was saved" in answer.text) == (503, True)
    assert team.form("/team/bids")["price_0"] == "5"
