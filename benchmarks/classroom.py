"""200 players bid at once on a classroom server over loopback. Then it is killed and resumed."""

import argparse
import asyncio
import os
import re
import subprocess
import tempfile
import time
from contextlib import contextmanager
from urllib.parse import urlencode, urlsplit

import numpy as np
from measuring import GRIDBID


class Player:
    """A bare HTTP client with one connection. A library's would cost more than the server."""

    def __init__(self, port):
        self.port, self.cookies, self.streams, self.fields = port, {}, None, {}

    async def ask(self, path, form=None):
        self.streams = self.streams or await asyncio.open_connection("127.0.0.1", self.port)
        (reader, writer), body = self.streams, urlencode(form or {})
        writer.write(
            f"{'POST' if form else 'GET'} {path} HTTP/1.1\r\nHost: 127.0.0.1\r\n"
            f"Cookie: {'; '.join(map('='.join, self.cookies.items()))}\r\n"
            "Content-Type: application/x-www-form-urlencoded\r\n"
            f"Content-Length: {len(body)}\r\n\r\n{body}".encode()
        )
        head = (await reader.readuntil(b"\r\n\r\n")).decode()
        page = await reader.readexactly(int(re.search(r"content-length: (\d+)", head)[1]))
        if head.split()[1] not in ("200", "303"):
            raise SystemExit(f"{path}: {head.splitlines()[0]}")
        self.cookies.update(re.findall(r"set-cookie: (\w+)=([^;]+)", head))
        self.fields = dict(re.findall(r'name="(\w+)"[^>]* value="([^"]*)"', page.decode()))

    async def bid(self, price):
        """The seconds until the bid is acknowledged, and then until the next page has come."""
        start = time.perf_counter()
        await self.ask("/team/bids", self.fields | {"price_0": price})
        acknowledged = time.perf_counter()
        await self.ask("/team")
        return acknowledged - start, time.perf_counter() - acknowledged

    async def act(self, action):
        await self.ask("/instructor")
        await self.ask(f"/instructor/do/{action}", self.fields)


@contextmanager
def server(out, *flags):
    command = [GRIDBID, "game", "classroom", "--out", out, *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield [process.stdout.readline().split()[-1] for _ in range(3)]
        finally:
            process.kill()


async def measure(out, count, bursts):
    with server(out, "--port", "0") as (address, code, link):
        instructor, *players = (Player(urlsplit(address).port) for _ in range(count + 1))
        await instructor.ask(urlsplit(link).path)
        await instructor.act("open")
        for number, player in enumerate(players):
            await player.ask("/")
            await player.ask("/join", player.fields | {"code": code, "name": f"Team {number}"})
        # From the second round on, pages also hold a result and the ranking.
        await instructor.act("close")
        await instructor.act("open")
        for player in players:
            await player.ask("/team")
        seconds = []
        for burst in range(bursts):
            prices = [f"{burst}.{number:03}1" for number in range(count)]
            seconds += await asyncio.gather(*map(Player.bid, players, prices))
    for label, column in zip(("Bid acknowledged", "Next page"), np.array(seconds).T, strict=True):
        median, most, worst = 1000 * np.percentile(column, [50, 95, 100])
        print(f"{label}: median {median:.0f} ms, 95% {most:.0f} ms, worst {worst:.0f} ms")
    with server(out, "--resume"):
        for player in (instructor, *players):
            player.streams = None
            await player.ask("/team")
        kept = [player.fields["price_0"] for player in players]
        print(f"Lost after SIGKILL: {sum(map(str.__ne__, kept, prices))} of {count}")
        start = time.perf_counter()
        await instructor.act("close")
        print(f"Closing the round and exporting it: {time.perf_counter() - start:.1f} s")
    print(f"Load average: {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--players", type=int, default=200)
    parser.add_argument("--bursts", type=int, default=5)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        asyncio.run(measure(f"{folder}/game", given.players, given.bursts))
