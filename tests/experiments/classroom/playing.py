"""Games for the tests: a server on loopback, and people who know only its pages."""

import html
import queue
import re
import shlex
import subprocess
import threading
from contextlib import ExitStack, contextmanager
from html.parser import HTMLParser

import httpx

import experiments
from tests.support.commands import GRIDBID


class Forms(HTMLParser):
    """A page's forms by their action, with the values that a browser would send."""

    def __init__(self, page):
        super().__init__()
        self.found, self._fields, self._select = {}, {}, None
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        given = dict(attrs)
        if tag == "form":
            self._fields = self.found[given["action"]] = {}
        elif tag == "button" and "formaction" in given:
            self.found[given["formaction"]] = self._fields
        elif tag == "input" and (given.get("type") != "checkbox" or "checked" in given):
            self._fields[given["name"]] = given.get("value", "on")
        elif tag == "select":
            self._select = given["name"]
        elif tag == "option" and ("selected" in given or self._select not in self._fields):
            self._fields[self._select] = given["value"]


def words(response):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", response.text)).split())


class Person(httpx.Client):
    def __init__(self, address, home):
        # There is no TLS here, and loading certificates takes longer than a round.
        super().__init__(base_url=address, follow_redirects=True, trust_env=False, verify=False)
        self.home = home

    def form(self, action):
        return Forms(self.get(self.home).text).found[action]

    def submit(self, action, **typed):
        return self.post(action, data=self.form(action) | typed)

    def reads(self, path=None):
        return words(self.get(path or self.home))

    def bid(self, **typed):
        return self.submit("/team/bids", **typed)

    def do(self, *actions, **typed):
        for action in actions:
            response = self.submit(f"/instructor/do/{action}", **typed)
            assert response.status_code == 200, words(response)
        return response


class Room(ExitStack):
    def __init__(self, address, code, instructor_link, projector_link):
        super().__init__()
        self.address, self.code = address, code
        self.instructor_link, self.projector_link = instructor_link, projector_link
        self.instructor = self.visitor("/instructor")
        self.instructor.get(instructor_link)

    def visitor(self, home="/"):
        person = Person(self.address, home)
        self.callback(person.close)
        return person

    def join(self, name):
        team = self.visitor()
        assert team.submit("/join", code=self.code, name=name).status_code == 200
        return team

    def play(self, rounds=1):
        self.instructor.do(*("open", "close") * rounds)


@contextmanager
def hosted(scenario, out, **options):
    told = queue.Queue()

    def host():
        try:
            experiments.game(scenario, out, port=0, ready=told.put, **options)
        except Exception as error:
            told.put(error)
            raise

    server = threading.Thread(target=host)
    server.start()
    if isinstance(game := told.get(timeout=60), Exception):
        raise game
    try:
        with Room(game.address, game.code, game.instructor_link, game.projector_link) as room:
            yield room
    finally:
        game.stop()
        server.join()


@contextmanager
def command(line, folder):
    """The process, and the address, code and two links that it prints."""
    arguments = [GRIDBID, *shlex.split(line)[1:]]
    with subprocess.Popen(arguments, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, [process.stdout.readline().split()[-1] for _ in range(4)]
        finally:
            process.kill()
