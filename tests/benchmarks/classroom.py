"""Thirty visitors work through a lesson on one server, on loopback.

Each presses a key every two seconds on average. A delay runs from the press to the arrival of the
new view, and leaves out the browser's drawing. The class comes twice, and the second time one more
visitor runs N = 1000 throughout. Every loop is bounded, and the whole stops after `DEADLINE`.

With `--against FOLDER`, classes come to this checkout and to another in turn.
"""

import argparse
import asyncio
import json
import os
import random
import subprocess
import sys
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import psutil

from iccr_engine.circuits.edits import Recipe
from iccr_engine.formats.document import Document
from iccr_engine.formats.link import write_link
from tests.browser.driver import serving
from tests.serving.visitor import Visitor, log_in

VISITORS = 30
THINKING = 2.0
LESSON, PAGES = 1, 3
DEADLINE = 600
PASSWORD = "classroom"
LARGE = Recipe(qubits=1000, depth=2000, p=0.1, seed=1)

PAGE, PLACE = r'data-address="([^"]*)"', r'data-place="([^"]*)"'
VERDICT = r'class="(choices|right)"'
TRANSPORT = "lessons/transport"


async def begin_lesson(url, cookie):
    visitor = await Visitor.arrive(url, "?page=lessons", cookie)
    await visitor.change("lessons", PAGE, "resume", {"bookmark": None, "address": None})
    await visitor.change("lessons", PAGE, "lesson", LESSON)
    await visitor.until(lambda: visitor.shows(TRANSPORT, PLACE))
    return visitor


async def study(visitor, number, delays, thinking=THINKING):
    """Predicts, steps and turns pages. Returns whether the visitor saw only their own answers."""
    rng, answers = random.Random(number), []

    async def press(kind, change):
        await asyncio.sleep(rng.uniform(0, 2 * thinking))
        start = time.perf_counter()
        await change
        await visitor.until(lambda: visitor.shows(TRANSPORT, PLACE))
        delays[kind].append(time.perf_counter() - start)

    async def move(action):
        visitor.act(TRANSPORT, action)
        at_start = action != "forward"
        await visitor.until(lambda: visitor.shows(TRANSPORT, PLACE).startswith("0 0 ") == at_start)

    for page in range(PAGES):
        if choices := visitor.html("lessons").count('data-action="predict"'):
            answers.append(rng.randrange(choices))
            await press("page", visitor.change("lessons", VERDICT, "predict", answers[-1]))
        await press("rewind", move("start"))
        for action in ("forward", "back", "forward"):
            await press("step", move(action))
        if page < PAGES - 1:
            await press("page", visitor.change("lessons", PAGE, "turn", 1))
    kept = json.loads(visitor.value("lessons", "bookmark"))
    return [choice for *_, choice in kept["choices"]] == answers and kept["at"][1] == PAGES - 1


async def keep_busy(visitor):
    """Starts the large run afresh whenever it ends or meets the cap on its time."""
    for seed in range(1, 20):
        await visitor.until(lambda: visitor.ready, DEADLINE)
        visitor.act("", "paste", write_link(Document(LARGE, chi=32, seed=seed)))
        await visitor.until(lambda: not visitor.ready)


def megabytes(server):
    return psutil.Process(server.pid).memory_info().rss / 2**20


async def settled(server):
    """The server's memory once it has dropped the closed sessions, which it keeps for 50 s."""
    await asyncio.sleep(60)
    return megabytes(server)


def spread(delays):
    middle, high = 1000 * np.percentile(delays, [50, 95])
    return f"median {middle:.0f} ms, 95% within {high:.0f} ms"


async def gather(server, cookie, count):
    """Visitors arrive five at a time, so that none outwaits `PATIENCE` on a busy machine."""
    visitors = []
    while len(visitors) < count:
        group = range(min(5, count - len(visitors)))
        visitors += await asyncio.gather(*(begin_lesson(server.url, cookie) for _ in group))
    return visitors


async def measure(server, report):
    cookie = await log_in(server.url, PASSWORD)
    for _ in range(2):  # The first round loads whatever loads on first use.
        first, delays = await begin_lesson(server.url, cookie), defaultdict(list)
        await study(first, 0, delays, thinking=0.05)
        await first.leave()
    report("A step in a lesson, one visitor", spread(delays["step"]))
    for crowded in (False, True):
        who = f"{VISITORS} visitors" + ", one of them running N = 1000" * crowded
        before, delays = megabytes(server), defaultdict(list)
        visitors = await gather(server, cookie, VISITORS - crowded)
        work = [study(visitor, k, delays) for k, visitor in enumerate(visitors)]
        if crowded:
            visitors.append(runner := await Visitor.arrive(server.url, cookie=cookie))
            busy = asyncio.create_task(keep_busy(runner))
            await runner.until(lambda: runner.shows("sidebar", 'value="1000"'))
        isolated = await asyncio.gather(*work)
        if crowded:
            assert busy.cancel() and runner.shows("sidebar", 'value="1000"')
        report(f"A step in a lesson, {who}", spread(delays["step"]))
        report(f"An answer or a new page, {who}", spread(delays["page"]))
        report(f"Saw only their own answers, {who}", f"{sum(isolated)} of {len(isolated)}")
        during = megabytes(server)
        await asyncio.gather(*(visitor.leave() for visitor in visitors))
        memory = (
            f"{before:.0f} MB before, {during:.0f} MB during, {await settled(server):.0f} MB after"
        )
        report(f"The server's memory, {who}", memory)
    assert "Traceback" not in server.errors(), server.errors()


def run(report):
    shared = ("--share", "localhost", "--address", "127.0.0.1", "--password", PASSWORD)
    with serving(*shared) as server:
        asyncio.run(asyncio.wait_for(measure(server, report), DEADLINE))


def rows():
    found = []
    run(lambda *row: found.append(row))
    return found


# A checkout's visitors speak its own protocol, so this runs there, on that copy of this module.
_ONE_CLASS = """
from tests.benchmarks.classroom import *

async def visit(server):
    cookie, delays = await log_in(server.url, PASSWORD), defaultdict(list)
    await study(await begin_lesson(server.url, cookie), 0, defaultdict(list), thinking=0.05)
    visitors = await gather(server, cookie, VISITORS)
    await asyncio.gather(*(study(visitor, k, delays, 1.0) for k, visitor in enumerate(visitors)))
    print(json.dumps(delays["step"]))

with serving("--share", "localhost", "--address", "127.0.0.1", "--password", PASSWORD) as server:
    asyncio.run(asyncio.wait_for(visit(server), DEADLINE))
"""


def steps_in(folder):
    """The delays of a class that presses a key every second."""
    env = {**os.environ, "PYTHONPATH": str(folder)}
    return json.loads(
        subprocess.check_output([sys.executable, "-c", _ONE_CLASS], cwd=folder, env=env)
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        prog="python -m tests.benchmarks.classroom", description=__doc__
    )
    parser.add_argument("--against", type=Path, metavar="FOLDER", help="another checkout")
    parser.add_argument("--rounds", type=int, default=4, help="classes for each checkout")
    if (args := parser.parse_args()).against:
        folders, (ours, theirs) = (Path(__file__).parents[2], args.against.resolve()), ([], [])
        for number in range(args.rounds):
            for side in (number % 2, 1 - number % 2):
                (ours, theirs)[side].extend(steps_in(folders[side]))
        print(f"A step in a lesson, {VISITORS} visitors: {np.median(ours) / np.median(theirs):.2f}")
        print(f"This checkout: {spread(ours)}\nThe other: {spread(theirs)}")
    else:
        run(lambda what, figure: print(f"{what}: {figure}", flush=True))
