"""The live page in headless Chromium on a real `shopd run`: its first drawing, panning, and what it costs repairs.

During the repairs Chromium has a low priority, since in a plant it runs on another machine.
"""

import random
import shutil
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks import instances, tables
from benchmarks.latency import JOBS_PER_MESSAGE, Scenario, scenario
from benchmarks.plain_shop import Event
from benchmarks.rig import COMPILE_PATIENCE, HOST, Mosquitto, Peer, Shopd
from shopd.system.priority import lower_priority

LOADS, FRAMES = 3, 90
_OFFLINE = "--disable-background-networking --disable-component-update --disable-sync --disable-quic --no-first-run"
_DRAWN = """async () => {
  const { page } = await import("./page.js");
  while (!page.gantt.view.scale) await new Promise(requestAnimationFrame);
  await new Promise(requestAnimationFrame);
  return performance.now();
}"""
_PAN = """async (frames) => {
  const canvas = document.getElementById("gantt");
  const times = [];
  for (let frame = 0; frame <= frames; frame++) {
    canvas.dispatchEvent(new WheelEvent("wheel", { deltaX: frame < frames / 2 ? 8 : -8, clientX: 800, clientY: 400 }));
    times.push(await new Promise(requestAnimationFrame));
  }
  return times;
}"""


def launch(parts: ExitStack) -> Browser:
    playwright = parts.enter_context(sync_playwright())
    return playwright.chromium.launch(executable_path=shutil.which("chromium"), args=_OFFLINE.split())


def desk(browser: Browser) -> Page:
    """With nothing in its cache."""
    return browser.new_page(viewport={"width": 1600, "height": 900})


def load(page: Page, url: str) -> float:
    """Returns the milliseconds from the request until the chart is on the screen."""
    page.goto(url)
    return float(page.evaluate(_DRAWN))


def measure_page(url: str) -> dict[str, list[float]]:
    with ExitStack() as parts:
        browser, loads = launch(parts), []
        for _ in range(LOADS):
            with desk(browser) as page:
                loads.append(load(page, url))
        figures, page = {"Until the page is drawn": loads}, desk(browser)
        load(page, url)
        for view in "Day", "Week", "All":
            page.get_by_role("button", name=view, exact=True).click()
            figures[f"A frame while panning, {view}"] = np.diff(page.evaluate(_PAN, FRAMES)).tolist()
        return figures


def repairs(peer: Peer, events: Iterator[tuple[int, Event]], pause: float) -> Iterator[float]:
    """The milliseconds from each event to its plan. Each comes with the number of events that it makes."""
    rng = random.Random(0)
    for applied, event in events:
        time.sleep(rng.uniform(0, 2 * pause))
        peer.skip("plan")
        sent = time.perf_counter()
        peer.send(event, wait=False)
        yield 1000 * (peer.next("plan", events_applied=applied).at - sent)


def measure_repairs(
    url: str, peer: Peer, shop: Scenario, rounds: int, events: int, pause: float
) -> dict[str, list[float]]:
    """With and without the page in turn, as the machine's speed drifts."""
    disturbances = enumerate(shop.disturbances, len(shop.jobs) + 1)
    closed, opened = list[float](), list[float]()
    with ThreadPoolExecutor(1, initializer=lower_priority) as elsewhere:
        parts = ExitStack()
        try:
            page = elsewhere.submit(lambda: desk(launch(parts))).result()
            for _ in range(rounds):
                closed += repairs(peer, islice(disturbances, events), pause)
                elsewhere.submit(load, page, url).result()
                opened += repairs(peer, islice(disturbances, events), pause)
                elsewhere.submit(page.goto, "about:blank").result()
        finally:
            elsewhere.submit(parts.close).result()
    return {"A repair, without a page": closed, "A repair, with an open page": opened}


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--plant", default="book-10000")
    parser.add_argument("--rounds", type=int, default=4)
    parser.add_argument("--events", type=int, default=16, help="in each round, with the page and without")
    parser.add_argument("--pause", type=float, default=0.15, help="mean seconds from a plan to the next event")
    options = parser.parse_args()
    if not (Mosquitto.installed() and shutil.which("chromium")):
        parser.error("it needs Mosquitto and Chromium")
    shop = scenario(options.data.resolve(), options.plant)
    with ExitStack() as parts:
        folder = Path(parts.enter_context(tempfile.TemporaryDirectory()))
        broker = parts.enter_context(Mosquitto(folder))
        shopd = parts.enter_context(Shopd(folder, broker.url, config=shop.config))
        shopd.wait_ready()
        peer = parts.enter_context(Peer(broker.port, "plan"))
        for first in range(0, len(shop.jobs), JOBS_PER_MESSAGE):
            peer.send(shop.jobs[first : first + JOBS_PER_MESSAGE])
        peer.next("plan", COMPILE_PATIENCE, events_applied=len(shop.jobs), stage="optimized")
        url = f"http://{HOST}:{shopd.port('http')}/"
        figures = measure_page(url) | measure_repairs(url, peer, shop, options.rounds, options.events, options.pause)
    tables.header(options.plant, "Samples", "p50 (ms)", "p90 (ms)", "Worst (ms)")
    for name, samples in figures.items():
        tables.row(name, len(samples), *(f"{each:.1f}" for each in np.percentile(samples, [50, 90, 100])))


if __name__ == "__main__":
    main()
