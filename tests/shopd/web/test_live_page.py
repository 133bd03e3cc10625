"""Chromium on a real `shopd run`, which gets its events over MQTT."""

import re
import signal
import time
from datetime import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.rig import HOST, Peer, Shopd, wait_for
from tests.shopd.web.gantt import MARKUP, Gantt

ZONE = "Asia/Kathmandu"
TOKEN = "sesame"
MILL = "mill <b>#1 & co"


def job(name, *steps, **fields):
    operations = [{"name": MARKUP, "machines": {machine: hours * 3600}} for machine, hours in steps]
    return {"type": "job_arrived", "job": name, "operations": operations, **fields}


@pytest.fixture(scope="module")
def shop(tmp_path_factory, browser):
    variables = {"SHOPD_HTTP__TOKEN": TOKEN, "SHOPD_TIMEZONE": ZONE}
    with Shopd(tmp_path_factory.mktemp("page"), None, variables) as shopd:
        shopd.wait_ready()
        with Peer(shopd.port("mqtt"), "plan") as peer:
            peer.send([job(MARKUP, ("lathe", 1), (MILL, 2), due=1e9), job("B", ("saw", 2), (MILL, 1))])
            peer.next("plan", events_applied=2)
            yield SimpleNamespace(shopd=shopd, peer=peer, url=f"http://{HOST}:{shopd.port('http')}/")


@pytest.fixture
def live(page, shop):
    page.add_init_script(f"sessionStorage.setItem('shopd-token', '{TOKEN}')")
    page.goto(shop.url)
    expect(page.locator("#figures")).to_contain_text("3 of 3")
    return page


def forgive(errors, pattern):
    errors[:] = [error for error in errors if not re.search(pattern, error)]


def test_a_breakdown_changes_the_chart_without_a_reload(live, shop):
    gantt = Gantt(live).whole()
    live.evaluate("window.untouched = true")
    assert gantt.outage_pixels() == 0
    shop.peer.send({"type": "machine_down", "machine": "saw"})
    expect(live.locator("#figures")).to_contain_text("2 of 3")
    expect(live.locator("#feed")).to_contain_text("saw went down")
    wait_for(lambda: gantt.outage_pixels() > 100)
    shop.peer.send({"type": "machine_up", "machine": "saw"})
    expect(live.locator("#figures")).to_contain_text("3 of 3")
    assert live.evaluate("window.untouched")


def test_a_click_lights_the_route_and_says_why_in_the_shops_time(live, shop):
    gantt = Gantt(live).whole()
    gantt.click("B", 1)
    why = httpx.get(f"{shop.url}api/why?job=B", headers={"Authorization": f"Bearer {TOKEN}"}, trust_env=False).json()
    end = datetime.fromisoformat(why["end"]).astimezone(ZoneInfo(ZONE))
    expect(live.locator("#why-answer")).to_contain_text(re.compile(f"Ends [^·]*{end:%H:%M}"))
    expect(live.locator("#chain li")).to_have_count(len(why["chain"]))
    expect(live.locator("#chain ol")).to_be_hidden()
    expect(live.locator("#zone")).to_contain_text(ZONE)
    assert gantt.opacity(MARKUP, 1) < 0.5 < gantt.opacity("B", 0)
    live.keyboard.press("Escape")
    expect(live.locator("#why")).to_be_hidden()
    assert gantt.opacity(MARKUP, 1) == 1


def test_a_jobs_panel_leads_with_its_causes_whose_jobs_are_links(live):
    live.evaluate("location.hash = 'job=B'")
    expect(live.locator("#causes")).to_contain_text(f"the queue at {MILL}")
    live.locator("#causes").get_by_role("button", name=MARKUP).click()
    expect(live.locator("#why-job")).to_have_text(MARKUP)
    assert live.locator("img").count() == 0


def test_names_stay_text(live):
    gantt = Gantt(live).whole()
    gantt.canvas.hover(position=gantt.place(MARKUP, 1))
    expect(live.locator("#tip")).to_contain_text(MARKUP)
    live.locator("#jobs").get_by_text(MARKUP).click()
    expect(live.locator("#chain")).to_contain_text(MARKUP)
    expect(live.locator("#feed")).to_contain_text(MARKUP)
    assert live.locator("img").count() == 0


def test_a_machines_queue_has_an_address_and_stays_live(live, shop):
    live.get_by_role("tab", name="Load").click()
    live.locator("#machines").get_by_text(MILL).click()
    live.set_viewport_size({"width": 390, "height": 800})
    live.reload()
    expect(live.locator("#station-name")).to_have_text(MILL)
    expect(live.locator("#queue li div:first-child .strong")).to_have_text([MARKUP, "B"])
    shop.peer.send({"type": "machine_down", "machine": MILL, "reason": MARKUP})
    expect(live.locator("#station-state")).to_contain_text(f"Down: {MARKUP}")
    shop.peer.send({"type": "machine_up", "machine": MILL})
    expect(live.locator("#station-state")).to_contain_text("Idle until")
    live.get_by_text("All machines").click()
    expect(live.locator("#gantt")).to_be_visible()
    assert live.evaluate("[document.images.length, document.documentElement.scrollWidth]") == [0, 390]


def test_it_asks_for_the_token_until_it_is_right(page, shop, errors):
    page.goto(shop.url)
    for token, answer in ("wrong", "That token was refused."), (TOKEN, ZONE):
        page.get_by_label("token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text(answer)).to_be_visible()
    expect(page.locator("#login")).to_be_hidden()
    forgive(errors, "401")


def test_a_silent_daemon_is_shown_as_lost_until_it_is_back(page, shop, request):
    page.clock.install()
    live = request.getfixturevalue("live")
    banner = live.locator("#banner")
    shop.shopd.process.send_signal(signal.SIGSTOP)
    try:
        wait_for(lambda: live.clock.fast_forward(7000) or "No connection to shopd" in banner.inner_text())
        expect(banner).to_be_visible()
    finally:
        shop.shopd.process.send_signal(signal.SIGCONT)
    expect(banner).to_be_hidden()


def test_a_lost_broker_and_a_dead_daemon_are_both_shown(page, mosquitto, tmp_path, errors):
    with Shopd(tmp_path, mosquitto.url) as shopd:
        shopd.wait_ready()
        page.goto(f"http://{HOST}:{shopd.port('http')}/")
        expect(page.locator("#gantt")).to_be_visible()
        mosquitto.stop()
        expect(page.locator("#banner")).to_contain_text(re.compile("waiting for .*broker"))
    expect(page.locator("#banner")).to_contain_text("No connection to shopd")
    page.close()
    forgive(errors, "Failed to load resource")


def test_a_held_job_has_no_end_and_paused_work_has_two_bars(page, tmp_path):
    def report(kind, name, hours_ago):
        return {"type": f"operation_{kind}", "job": name, "operation": 0, "time": now - hours_ago * 3600}

    now = int(time.time())
    with Shopd(tmp_path, None, {"SHOPD_PLANNING__PROGRESS": "reported"}) as shopd:
        shopd.wait_ready()
        with Peer(shopd.port("mqtt"), "plan") as peer:
            events = [
                job("held", ("saw", 3), ("mill", 1), due=1e9, time=now - 3 * 3600),
                job("split", ("lathe", 3), ("mill", 1), time=now - 3 * 3600),
                report("started", "held", 2),
                report("started", "split", 2),
                report("paused", "split", 1),
                report("started", "split", 0.5),
                {"type": "job_changed", "job": "held", "hold": True},
            ]
            peer.send(events)
            peer.next("plan", events_applied=len(events))
        page.goto(f"http://{HOST}:{shopd.port('http')}/")
        gantt, why, tip = Gantt(page), page.locator("#why-answer"), page.locator("#tip")
        expect(page.locator("#figures")).to_contain_text("Open jobs2Late0At risk0On hold1")
        expect(page.locator("#jobs li")).to_have_text([re.compile("^held.*on hold$")])
        gantt.whole().click("held", 0)
        expect(why.locator(".strong")).to_have_text(re.compile("^On hold · due [^·]*$"))
        gantt.canvas.hover(position=gantt.place("split", 0))
        expect(tip).to_contain_text("on lathe, done in part")
        gantt.click("split", 0)
        expect(page.locator("#chain")).to_contain_text("split")
        gantt.canvas.hover(position=gantt.place("held", 0))
        expect(tip).to_contain_text("The job is on hold")
        page.get_by_role("tab", name="Load").click()
        page.locator("#machines").get_by_text("lathe").click()
        expect(page.locator("#station-state")).to_have_text("Running")
        expect(page.locator("#queue li")).to_have_text([re.compile(r"^split.*1 h (30|29) min to go")])
        page.close()
