"""Chromium on the one-file page."""

from datetime import datetime

import pytest
from playwright.sync_api import expect

from shopd.web.chart import Bar, Chart, ChartJob, FeedEntry, Lane, TrendPoint
from shopd.web.standalone import standalone
from tests.shopd.web.gantt import MARKUP, Gantt

HOUR = 3600
T0 = int(datetime.fromisoformat("2026-03-29T00:00+01:00").timestamp())
"""Two hours before Berlin's clocks go forward."""


def chart(name="A", start=T0, **fields):
    usual = {
        "shop": name,
        "timezone": "Europe/Berlin",
        "time": start + 3 * HOUR,
        "end": start + 3 * HOUR,
        "makespan": 3 * HOUR,
        "lower_bound": 2 * HOUR,
        "machines": [Lane(name, 1), Lane("mill", 0.5)],
        "jobs": [ChartJob(name, start + 3 * HOUR, due=start + HOUR)],
        "operations": [
            Bar(name, 0, name, start, start + HOUR, "finished", name=name),
            Bar(name, 1, "mill", start + HOUR, start + 3 * HOUR, "finished"),
        ],
        "trend": [TrendPoint(start, 3 * HOUR, 2 * HOUR)],
        "feed": [FeedEntry(start, name, "event", name)],
    }
    return Chart(**usual | fields)


@pytest.fixture
def show(page, tmp_path):
    def open_report(chart):
        file, asked = tmp_path / "report.html", []
        file.write_text(standalone(chart.document()), "utf-8")
        page.on("request", lambda request: asked.append(request.url))
        page.goto(file.as_uri())
        expect(page.locator("#shop")).to_have_text(chart.shop)
        assert [url for url in asked if not url.startswith("data:")] == [file.as_uri()]
        return Gantt(page, "page.js")

    return open_report


def test_names_stay_text(page, show):
    name = f"</script>{MARKUP}<!--<script>\\1"
    show(chart(name)).click(name, 1)
    for view in "Jobs", "Load", "Dispatch list":
        page.get_by_role("tab", name=view).click()
    for place in "#why-job", "#route", "#jobs", "#feed", "#job-table", "#machines", "#dispatch":
        expect(page.locator(place)).to_contain_text(name)
    assert page.locator("img").count() == 0
    expect(page.get_by_role("tablist", name="Beside the plan").get_by_role("tab")).to_have_text(["Late", "Events"])


def test_times_are_the_shops_across_a_clock_change(page, show):
    show(chart()).click("A", 1)
    expect(page.locator("#why")).to_contain_text("Ended 29 Mar 2026 04:00 · due 29 Mar 2026 01:00 · 2 h 00 min late")
    expect(page.locator("#chain")).to_be_hidden()
    expect(page.locator("#period")).to_have_text("Sun 29 Mar")
    ticks = "([from, to, step]) => import('page.js').then(({ page }) => page.chart.times.ticks(from, to, step))"
    hours = page.evaluate(ticks, [T0, T0 + 3 * HOUR, HOUR])
    assert [tick["label"] for tick in hours[:4]] == ["Sun 29 Mar", "01:00", "03:00", "04:00"]
    days = page.evaluate(ticks, [T0, T0 + 48 * HOUR, 24 * HOUR])
    assert [tick["time"] - T0 for tick in days] == [0, 23 * HOUR, 47 * HOUR]


def test_a_solved_instance_counts_in_plain_numbers(page, show):
    show(chart(start=0, relative=True, trend=[], feed=[], jobs=[ChartJob("A", 3 * HOUR)])).click("A", 0)
    expect(page.locator("#why")).to_contain_text("Ends 10,800")
    expect(page.locator("#figures dd")).to_have_text(["10,800", "7,200", "1"])
    for view, panel, words in ("Jobs", "#job-list", "10,800"), ("Load", "#load", "50 %"):
        page.get_by_role("tab", name=view).click()
        expect(page.locator(panel)).to_contain_text(words)


def test_an_empty_chart_is_a_page_too(page, show):
    gantt = show(chart(machines=[], jobs=[], operations=[], trend=[], feed=[], makespan=0, lower_bound=0))
    gantt.canvas.click()
    for view in "Jobs", "Load", "Dispatch list":
        page.get_by_role("tab", name=view).click()
    expect(page.locator("#jobs")).to_have_text("No job was late.")


def test_wheel_drag_pinch_keys_and_buttons_move_the_chart(page, show):
    gantt = show(chart())
    whole, place = gantt.window(), gantt.place("A", 0)
    gantt.canvas.hover(position=place)
    page.mouse.wheel(0, -200)
    page.wait_for_function("() => document.getElementById('tip').hidden")
    span = gantt.window()[1]
    assert span == pytest.approx(whole[1] / 1.5)
    assert gantt.place("A", 0) == pytest.approx(place, abs=2)

    gantt.canvas.drag_to(gantt.canvas, source_position={"x": 500, "y": 99}, target_position={"x": 400, "y": 99})
    assert gantt.place("A", 0)["x"] == pytest.approx(place["x"] - 100, abs=2)
    page.keyboard.press("-")
    assert gantt.window()[1] == pytest.approx(whole[1])

    touch = page.context.new_cdp_session(page)
    for kind, places in ("touchStart", [400, 500]), ("touchMove", [400, 600]), ("touchEnd", []):
        fingers = [{"id": finger, "x": x, "y": 300} for finger, x in enumerate(places)]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert gantt.window()[1] == pytest.approx(whole[1] / 2)
    page.get_by_role("button", name="All").click()
    assert gantt.window() == whole
