"""One real `shopd run` with people, a tool and an assembly: its page, its documents, its queues and its metrics."""

import json
import re
import time
from types import SimpleNamespace

import pytest
from jsonschema import Draft202012Validator
from playwright.sync_api import expect

from benchmarks.rig import HOST, Peer, Shopd, wait_for
from tests.shopd.crew import CONFIG, HOUR, ORDERS, WELDERS
from tests.shopd.daemon.test_http import closed
from tests.shopd.web.gantt import Gantt

QUEUE = "resources/weld%2Fers <b>/queue"


@pytest.fixture(scope="module")
def shop(tmp_path_factory, browser):
    folder = tmp_path_factory.mktemp("crew")
    (config := folder / "shop.toml").write_text(CONFIG)
    with Shopd(folder, None, config=config) as shopd:
        shopd.wait_ready()
        with Peer(shopd.port("mqtt"), "plan", QUEUE) as peer:
            peer.send(ORDERS)
            peer.next("plan", events_applied=3, stage="optimized")
            yield SimpleNamespace(shopd=shopd, peer=peer, url=f"http://{HOST}:{shopd.port('http')}/")


@pytest.fixture
def live(page, shop):
    page.goto(shop.url)
    expect(page.locator("#figures div", has_text="Open jobs")).to_have_text("Open jobs3")
    return page


def jobs_in(queue):
    return sorted(row["job"] for row in queue["operations"])


def test_a_resource_has_a_retained_queue(shop):
    with Peer(shop.shopd.port("mqtt"), QUEUE) as late:
        heard = late.next(QUEUE, resource=WELDERS)
    assert (heard.retained, jobs_in(heard.document)) == (True, ["cover", "frame", "pump"])


def test_bars_show_their_resources_and_a_job_its_links(live):
    gantt, tip, why = Gantt(live).whole(), live.locator("#tip"), live.locator("#why")
    frame, cover = (gantt.place(job, 0, WELDERS) for job in ("frame", "cover"))
    assert gantt.place("frame", 1)["y"] < frame["y"] != cover["y"]
    gantt.canvas.hover(position=cover)
    expect(tip).to_contain_text(re.compile(f"cover.*on weld-2, running.*With {WELDERS}"))
    gantt.canvas.hover(position=gantt.place("pump", 2, "setter"))
    expect(tip).to_contain_text("Unattended, started by setter")
    gantt.click("frame", 0)
    expect(why).to_contain_text("Is a part for pump")
    assert gantt.opacity("cover", 0) < 0.5 < gantt.opacity("pump", 2) < gantt.opacity("frame", 0)
    live.locator("#why-answer").get_by_role("button", name="pump").click()
    expect(why).to_contain_text("Waits for cover, frame")
    expect(why).to_contain_text("2 after 0 and 1")
    expect(why.locator("li.part").first).to_contain_text("a part for pump")


def test_a_resources_station_lists_its_setups_and_starts(live):
    live.get_by_role("tab", name="Load").click()
    live.locator("#machines").get_by_text("setter").click()
    expect(live.locator("#station-name")).to_have_text("setter")
    expect(live.locator("#queue li")).to_contain_text(["set up mill", "set up mill", "start on mill"])


def test_an_absence_shows_everywhere_and_each_answer_fits_its_schema(live, shop):
    """The last to use the daemon."""

    def get(path):
        return json.loads(shop.shopd.get(path)[1])

    live.get_by_role("tab", name="Load").click()
    live.locator("#machines").get_by_text(WELDERS).click()
    absence = {"type": "resource_down", "resource": WELDERS, "reason": "ill", "expected_up": time.time() + 9 * HOUR}
    shop.peer.send(absence | {"count": 1})
    expect(live.locator("#station-state")).to_have_text("Running · 1 of 2 down: ill")
    metrics = shop.shopd.get("/metrics")[1]
    for name in "up", "units_down":
        assert f'shopd_resource_{name}{{resource="{WELDERS}"}} 1.0' in metrics
    assert re.search(r'shopd_resource_utilization_ratio{resource="setter"} 0\.\d*[1-9]', metrics)
    wait_for(lambda: any("resumes" in row for queue in shop.peer.drain(QUEUE) for row in queue["operations"]))

    api, paths = get("/openapi.json"), ["plan", "state", "why", "why?job=pump", "chart"]
    answers = [get(f"/api/{path}") for path in paths]
    for path, answer in zip(paths, answers, strict=True):
        described = api["paths"][f"/api/{path.partition('?')[0]}"]["get"]["responses"]["200"]["content"]
        schema = described["application/json"]["schema"] | {"components": api["components"]}
        Draft202012Validator(closed(schema)).validate(answer)
    new = {"setup_resources", "setup_end", "resumes", "unattended", "resource", "part_of", "uses", "after_jobs"}
    assert new <= set(re.findall(r'"(\w+)":', json.dumps(answers)))

    shop.peer.send(absence)
    expect(live.locator("#station-state")).to_contain_text("Down: ill, expected back")
    assert f'shopd_resource_up{{resource="{WELDERS}"}} 0.0' in shop.shopd.get("/metrics")[1]
    live.get_by_text("All machines").click()
    expect(live.locator("#figures")).to_contain_text("Resources up2 of 4")
    expect(live.locator("#feed")).to_contain_text(WELDERS)
