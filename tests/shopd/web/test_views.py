"""Finding and reading, in Chromium. The chart is fixed, so that no test depends on the day on which it runs."""

from dataclasses import replace
from urllib.parse import urlencode

import pytest
from playwright.sync_api import expect

from shopd.web.chart import Bar, Chart, ChartJob, Lane
from shopd.web.standalone import standalone
from tests.shopd.bench import DAY, HOUR, T0
from tests.shopd.web.gantt import MARKUP, Gantt

MONDAY = T0 - 6 * HOUR
MILL, PRODUCT, FAMILY = (f"{name} {MARKUP}" for name in ("mill", "shaft", "brass"))


def at(day, hour):
    return MONDAY + day * DAY + int(hour * HOUR)


def bar(job, operation, machine, start, end, **details):
    return Bar(job, operation, machine, start, end, "planned", **details)


WORKDAYS = [day for day in range(-7, 21) if day % 7 < 5]
CLOSED = [(at(day, 15), at(day + (3 if day % 7 == 4 else 1), 7), "shift") for day in WORKDAYS]
"""The shop works from 07:00 to 15:00 on weekdays."""
CHART = Chart(
    shop="works",
    time=at(4, 7),
    live=True,
    end=at(7, 11),
    makespan=76 * HOUR,
    lower_bound=76 * HOUR,
    machines=[Lane("saw", 0.5, CLOSED), Lane(MILL, 0.75, CLOSED)],
    jobs=[
        ChartJob("WO-10", at(4, 11), at(9, 0), 0.95, product="flange", family="steel"),
        ChartJob(MARKUP, at(7, 11), at(5, 0), 0.0, product=PRODUCT, family=FAMILY, priority=5, quantity=20),
        ChartJob("WO-9", at(4, 13), product="flange", family="steel"),
    ],
    operations=[
        bar("WO-10", 0, "saw", at(4, 9), at(4, 11), family="steel", pinned=True),
        bar(MARKUP, 0, "saw", at(4, 7), at(4, 9), family=FAMILY, step="0010", name=MARKUP),
        bar(MARKUP, 1, MILL, at(4, 13), at(7, 11), family=FAMILY, setup_start=at(4, 12), work=6 * HOUR),
        bar("WO-9", 0, "saw", at(4, 11), at(4, 13), family="steel"),
    ],
)
"""On a Friday morning."""


@pytest.fixture
def show(page, tmp_path):
    def show(address="", **changes):
        file = tmp_path / "page.html"
        file.write_text(standalone(replace(CHART, **changes).document()), "utf-8")
        page.goto(f"{file.as_uri()}#{address}")
        expect(page.locator("#shop")).to_have_text("works")
        page.evaluate("document.body.classList.remove('report')")
        return Gantt(page, "page.js")

    yield show
    assert page.locator("img").count() == 0


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def test_it_opens_on_today_and_a_range_lasts_over_now_and_a_reload(page, show):
    gantt, title = show(), page.locator("#period")
    expect(title).to_have_text("Fri 6 Mar")
    assert gantt.window() == [at(4, 7), 17 * HOUR]
    press(page, "Shift")
    assert gantt.window() == [at(4, 7), 8 * HOUR]
    press(page, "Week")
    press(page, "Next")
    expect(title).to_have_text("Mon 9 Mar to Sun 15 Mar")
    press(page, "Zoom in")
    press(page, "Now")
    expect(title).to_have_text("Mon 2 Mar to Sun 8 Mar")
    page.reload()
    expect(title).to_have_text("Mon 2 Mar to Sun 8 Mar")
    gantt.canvas.press("d")
    gantt.canvas.press("PageUp")
    expect(title).to_have_text("Thu 5 Mar")


def test_the_view_follows_the_clock_and_passes_over_a_weekend(page, show):
    show()
    page.evaluate("(now) => import('page.js').then(({ page }) => page.tick(now))", at(5, 0))
    expect(page.locator("#period")).to_have_text("Mon 9 Mar · the next day with work")
    press(page, "Previous")
    expect(page.locator("#period")).to_have_text("Sun 8 Mar")


def test_a_day_is_as_long_as_the_wall_clock_makes_it(page, show):
    gantt = show(timezone="Europe/Berlin", time=at(26, 12))
    press(page, "Next")
    expect(page.locator("#period")).to_have_text("Sun 29 Mar")
    assert gantt.window() == [at(26, 23), 23 * HOUR]


def test_search_finds_by_job_product_or_family_with_the_keyboard_alone(page, show):
    gantt, found = show(), page.locator("#found button.job")
    page.keyboard.press("/")
    for query, names in ("wo-", ["WO-9", "WO-10"]), ("SHAFT", [MARKUP]), ("no", []), ("steel 10", ["WO-10"]):
        page.get_by_role("searchbox").fill(query)
        expect(found).to_have_text(names)
    assert gantt.opacity("WO-9", 0) < 0.5 < gantt.opacity("WO-10", 0)
    page.keyboard.press("Enter")
    expect(page.locator("#why-job")).to_have_text("WO-10")
    page.get_by_role("searchbox").fill("flange")
    for key in "ArrowUp", "Enter":
        page.keyboard.press(key)
    expect(page.locator("#job-count")).to_have_text("1 to 2 of 2 jobs that match")


def test_a_job_has_an_address(page, show):
    show(urlencode({"job": MARKUP}))
    expect(page.locator("#why-answer")).to_contain_text(f"{PRODUCT} · quantity 20 · family {FAMILY} · priority 5")
    Gantt(page, "page.js").click("WO-9", 0)
    assert page.url.endswith("#job=WO-9")
    page.go_back()
    expect(page.locator("#why-job")).to_have_text(MARKUP)
    page.evaluate("location.hash = 'job=WO-11'")
    expect(page.locator("#why-answer")).to_have_text("No job has this name.")


def test_the_list_of_jobs_sorts_and_comes_in_pages(page, show):
    more = [ChartJob(f"X-{number}", at(4, 8)) for number in range(3000)]
    show("view=job-list", jobs=[*CHART.jobs, *more])
    names = page.locator("#job-table tbody button")
    expect(names).to_have_count(100)
    cells = [MARKUP, PRODUCT, "Mon 9 Mar 11:00", "Sat 7 Mar 00:00", "2 d 11 h late", "0 %", "waits for saw", "2"]
    expect(page.locator("#job-table tbody tr").first.locator("td")).to_have_text([*cells, FAMILY, "20", "5"])
    press(page, "Job")
    assert names.all_inner_texts()[1:4] == ["WO-9", "WO-10", "X-0"]
    press(page, "Job")
    press(page, "Next page")
    expect(names.first).to_have_text("X-2899")
    expect(page.locator("#job-count")).to_have_text("101 to 200 of 3003 jobs")


def test_colours_stand_for_jobs_families_or_lateness(page, show):
    gantt, legend = show(), page.locator("#hues li")
    assert gantt.colour("WO-9", 0) != gantt.colour("WO-10", 0)
    page.get_by_label("Colours").select_option("family")
    expect(legend).to_have_text([FAMILY, "steel"])
    assert gantt.colour("WO-9", 0) == gantt.colour("WO-10", 0) != gantt.colour(MARKUP, 0)
    page.get_by_label("Colours").select_option("lateness")
    page.reload()
    expect(legend).to_have_text(["Late", "At risk", "On time", "No due date"])
    (red, _, blue), (less_red, _, more_blue) = gantt.colour(MARKUP, 0), gantt.colour("WO-10", 0)
    assert (red > blue, less_red < more_blue) == (True, True)
    expect(page.locator("#marks li:visible")).to_have_text(["Planned", "Pinned", "Past due", "Setup", "Off shift"])


def test_load_is_booked_over_available_hours(page, show):
    show("view=load")
    expect(page.locator("#load thead th")).to_have_text(["", "Utilization", "Fri 6 Mar", "Mon 9 Mar"])
    cells = ["saw", "50 %", "75 %6 / 8 h", "0 / 40 h", MILL, "75 %", "38 %3 / 8 h", "10 %4 / 40 h"]
    expect(page.locator("#machines :is(th, td)")).to_have_text(cells)


def test_the_dispatch_list_has_the_periods_work_and_prints_alone(page, show):
    def sheets():
        return page.pdf().count(b"/Type /Page\n")

    show("view=dispatch")
    rows = page.locator("#dispatch tbody tr")
    expect(rows.locator("button")).to_have_text([MARKUP, "WO-10", "WO-9", MARKUP])
    cells = ["13:00", "Mon 11:00", MARKUP, "1", PRODUCT, "20", FAMILY, "1 h 00 min", "6 h 00 min", "Sat 7 Mar", "Late"]
    expect(rows.last.locator("td:visible")).to_have_text(cells)
    assert sheets() == 1
    page.get_by_label("A sheet for each machine").check()
    assert sheets() == 2
    press(page, "Next")
    expect(page.locator("#dispatch-tables")).to_have_text("No work in this day.")
    press(page, "Week")
    page.get_by_label("Machine of the list").select_option(MILL)
    expect(rows).to_have_count(1)
    page.emulate_media(media="print")
    expect(page.locator(":is(header, nav, aside, .toolbar):visible")).to_have_count(0)


def test_it_says_when_the_simulation_had_too_few_runs(page, show):
    show(jobs=[job._replace(open=True, on_time=None) for job in CHART.jobs], too_few_runs=3)
    expect(page.locator("#chances")).to_contain_text("too few runs (3)")
    expect(page.locator("#figures")).to_contain_text("At risk?")


def test_with_edits_on_a_bar_of_the_chosen_job_can_be_dragged(page, show):
    def drag(key=None):
        gantt.canvas.hover(position=gantt.place("WO-9", 0))
        box, target = gantt.canvas.bounding_box(), gantt.place("WO-9", 0)["x"] + two_hours
        page.mouse.down()
        page.mouse.move(box["x"] + target, box["y"] + gantt.place(MARKUP, 0)["y"] + 56)
        if key:
            page.keyboard.press(key)
        page.mouse.up()

    gantt = show()
    listen = "(name) => document.addEventListener(name, ({ detail }) => (window.heard ??= []).push(detail))"
    for name in "job-selected", "bar-dropped":
        page.evaluate(listen, name)
    two_hours, window = gantt.place("WO-9", 0)["x"] - gantt.place("WO-10", 0)["x"], gantt.window()
    gantt.click("WO-9", 0)
    page.evaluate("document.body.dataset.edit = 'on'")
    drag("Escape")
    drag()
    assert gantt.window() == window
    page.evaluate("document.body.dataset.edit = 'off'")
    drag()
    assert gantt.window() != window
    page.keyboard.press("Escape")
    assert page.evaluate("heard") == [
        {"job": "WO-9", "operation": 0},
        {"job": "WO-9", "operation": 0, "machine": MILL, "start": at(4, 13)},
        {"job": None, "operation": None},
    ]
