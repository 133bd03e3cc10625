"""Each action of the page, in Chromium, against a real `shopd run --edit`. The tests share the daemon."""

import re
import time
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import httpx
import pytest
from playwright.sync_api import expect

from benchmarks.rig import HOST, Shopd, wait_for
from tests.shopd.crew import HOUR, job, step
from tests.shopd.web.gantt import MARKUP, Gantt

ZONE = ZoneInfo("Asia/Kathmandu")
TOKEN = "touch"
MILL, FITTERS, PART, FAMILY = (f"{name} {MARKUP}" for name in ("mill", "fitters", "part", "brass"))
MORNINGS = ", ".join(f'{day} = ["08:00-12:00"]' for day in ("mon", "tue", "wed", "thu", "fri", "sat", "sun"))
CONFIG = f"""
timezone = "{ZONE.key}"
planning = {{ objective = "tardiness", progress = "reported", report_grace = 3600, time_limit = 0.05 }}
risk.runs = 0
http = {{ edit = true, edit_token = "{TOKEN}" }}
calendars.day = {{ {MORNINGS} }}
resources."{FITTERS}".count = 2

[machines]
saw = {{}}
lathe = {{}}
press.calendar = "day"
"{MILL}" = {{ needs = ["{FITTERS}"], setup_default = 600 }}
"""


class Shop:
    def __init__(self, client):
        self.client, self.url = client, str(client.base_url)

    def get(self, path):
        return self.client.get(f"api/{path}").json()

    def send(self, *events):
        answer = self.client.post("api/events?all_or_none=true", json=events).raise_for_status().json()
        wait_for(lambda: self.get("plan").get("events_applied", 0) >= answer["events_applied"])

    def row(self, name, operation=0):
        """The operation in the plan, with its times in Unix seconds; or an empty one."""
        rows = (row for row in self.get("plan")["operations"] if (row["job"], row["operation"]) == (name, operation))
        row = next(rows, {})
        return row | {key: datetime.fromisoformat(row[key]).timestamp() for key in ("start", "end") if key in row}

    def job(self, name):
        return next((each for each in self.get("plan")["jobs"] if each["job"] == name), None)


@pytest.fixture(scope="module")
def daemon(tmp_path_factory, browser):
    folder = tmp_path_factory.mktemp("acting")
    (config := folder / "shop.toml").write_text(CONFIG)
    with Shopd(folder, None, config=config) as shopd:
        shopd.wait_ready()
        url, headers = f"http://{HOST}:{shopd.port('http')}/", {"Authorization": f"Bearer {TOKEN}"}
        with httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=30) as client:
            yield Shop(client)


@pytest.fixture
def shop(daemon):
    yield daemon
    if jobs := daemon.get("state")["jobs"]:
        daemon.send(*({"type": "job_cancelled", "job": each["job"]} for each in jobs))


@pytest.fixture
def visit(page, shop, errors):
    """Opens the page on these jobs. No name may have become an element by the end."""

    def visit(*jobs, tab=None, token=TOKEN):
        shop.send(*jobs)
        page.add_init_script(f"sessionStorage.setItem('shopd-edit-token', '{token}')")
        page.goto(shop.url)
        expect(page.locator("body")).to_have_attribute("data-edit", "on")
        if tab:
            page.get_by_role("tab", name=tab).click()

    yield visit
    assert page.locator("img").count() == 0
    page.close()
    forgive(errors, 404)  # the page may ask about a job just as it leaves the plan


def press(within, name):
    within.get_by_role("button", name=name).click()


def fill_in(page, values):
    dialog = page.get_by_role("dialog").last
    for label, value in values.items():
        field = dialog.get_by_label(re.compile(f"^{label}"))
        if field.evaluate("(field) => field.tagName") == "SELECT":
            field.select_option(label=value)
        else:
            field.fill(f"{value:%Y-%m-%dT%H:%M}" if isinstance(value, datetime) else value)
    return dialog


def act(page, button, verb, **values):
    press(page, button)
    dialog = fill_in(page, values)
    assert page.locator("img").count() == 0
    press(dialog, verb)
    expect(dialog).to_be_hidden()


def choose_job(page, name):
    page.evaluate("async (name) => (await import('./page.js')).page.select(name)", name)


def day_at(days, hour):
    return datetime.now(ZONE).replace(hour=hour, minute=0, second=0, microsecond=0) + timedelta(days=days)


def forgive(errors, status):
    errors[:] = [error for error in errors if f"status of {status}" not in error]


def test_a_machine_and_people_go_down_and_come_back(page, shop, visit):
    visit(job("A", step(MILL, 1)), tab="Actions")
    back = day_at(2, 9)
    for lane, units in (MILL, {}), (FITTERS, {"Units": "2"}):
        act(page, "Mark down", "Mark down", Machine=lane, Expected="At a given time…", Back=back, **units)
        expect(page.locator("#notice")).to_contain_text(f"{lane} is")
        wait_for(lambda: shop.row("A")["start"] >= back.timestamp())
        act(page, "Mark back", "Mark back", Machine=lane, **units)
        wait_for(lambda: shop.row("A")["start"] < time.time() + HOUR)
        expect(page.get_by_role("button", name="Mark back")).to_be_disabled()


def test_maintenance_is_refused_tried_planned_and_cancelled(page, shop, visit, errors):
    visit(job("A", step(MILL, 72)), tab="Actions")
    end = shop.row("A")["end"]
    press(page, "Plan maintenance")
    dialog = fill_in(page, {"Machine": MILL, "From": day_at(2, 9), "Until": day_at(2, 8)})
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("alert")).to_contain_text("end")
    fill_in(page, {"Until": day_at(2, 14)})
    press(dialog, "Show the effect")
    expect(dialog).to_contain_text("Makespan 5 h 00 min longer")
    press(dialog, "Plan it")
    wait_for(lambda: shop.row("A")["end"] >= end + 5 * HOUR)
    act(page, "Cancel maintenance", "Cancel it")
    wait_for(lambda: shop.row("A")["end"] < end + HOUR)
    press(page, "Cancel maintenance")
    expect(page.locator("#notice")).to_contain_text("No maintenance or leave is planned")
    forgive(errors, 422)


def test_overtime_is_added_and_shifts_are_cancelled(page, shop, visit):
    def ends_at(moment):
        wait_for(lambda: shop.row("A")["end"] == moment.timestamp())

    visit(job("A", step("press", 6), release=day_at(1, 0).timestamp()), tab="Actions")
    act(page, "Add overtime", "Add it", Machine="press", From=day_at(1, 14), Until=day_at(1, 17))
    ends_at(day_at(1, 16))
    act(page, "Cancel a shift", "Cancel it", Machine="press")
    ends_at(day_at(2, 10))
    act(page, "Cancel a shift", "Cancel it", Machine="press", Shift="Another…", Its=day_at(2, 8))
    ends_at(day_at(3, 10))


def test_a_job_is_changed_held_and_cancelled(page, shop, visit):
    visit(job(PART, step("saw", 1)))
    choose_job(page, PART)
    due = day_at(3, 12)
    act(page, "Due date or priority", "Change it", Due=due, Priority="7")
    wait_for(lambda: shop.job(PART)["priority"] == 7)
    assert datetime.fromisoformat(shop.job(PART)["due"]) == due
    press(page.locator("#job-actions"), "Hold")
    wait_for(lambda: shop.get("plan").get("held") == [PART])
    press(page, "Take off hold")
    wait_for(lambda: shop.job(PART))

    press(page, "Cancel the job…")
    expect(page.get_by_role("dialog")).to_contain_text(f"Cancel {PART}?")
    shop.send({"type": "job_changed", "job": PART, "hold": True})
    expect(page.locator("#job-actions")).to_contain_text("Take off hold")  # which replaces the buttons
    page.keyboard.press("Escape")
    expect(page.get_by_role("button", name="Cancel the job…")).to_be_focused()
    assert shop.get("plan")["held"] == [PART]
    act(page, "Cancel the job…", "Cancel the job")
    wait_for(lambda: not shop.get("state")["jobs"])


def test_an_operation_is_pinned_by_keyboard_and_unpinned(page, shop, visit):
    visit(job(PART, step("saw", 1), {"name": MARKUP, "machines": {"lathe": HOUR, MILL: 2 * HOUR}}))
    choose_job(page, PART)
    page.get_by_role("button", name="Pin…").press("Enter")
    start = day_at(2, 9)
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Operation").press("ArrowDown")
    fill_in(page, {"Machine": MILL, "Start": start})
    expect(dialog).to_contain_text(re.compile("all work ends .* 11:00"))
    page.keyboard.press("Enter")
    wait_for(lambda: (shop.row(PART, 1)["machine"], shop.row(PART, 1)["start"]) == (MILL, start.timestamp()))
    press(page, "Unpin")
    wait_for(lambda: not shop.row(PART, 1).get("pinned"))


def test_a_dragged_bar_is_pinned_once_its_effect_is_confirmed(page, shop, visit):
    visit(job("A", step("saw", 2), step("lathe", 2)), job("B", step("saw", 6)))
    gantt, before = Gantt(page).whole(), shop.row("A", 1)["start"]
    gantt.click("A", 1)
    place = gantt.place("A", 1)
    gantt.canvas.drag_to(gantt.canvas, source_position=place, target_position=place | {"x": place["x"] + 80})
    dialog = page.get_by_role("dialog")
    expect(dialog).to_contain_text("Makespan")
    assert not shop.row("A", 1).get("pinned")
    press(dialog, "Pin it")
    wait_for(lambda: shop.row("A", 1).get("pinned"))
    assert shop.row("A", 1)["start"] > before


def test_what_if_answers_and_is_applied(page, shop, visit):
    visit(job(MARKUP, step(MILL, 1)), tab="Actions")
    form, forecast = page.locator("#what-if"), page.locator("#forecast")
    form.get_by_label("Machine").select_option(MILL)
    form.get_by_label("For hours").fill("11")
    press(form, "Ask")
    expect(forecast).to_contain_text(re.compile(rf"Makespan (11 h 00|10 h 5\d) min longer.*{re.escape(MARKUP)} slips"))

    form.get_by_label("Question").select_option("absence")
    form.get_by_label("Units").fill("2")
    press(form, "Ask")
    expect(forecast).to_contain_text(re.compile(r"Makespan (4 h 00|3 h 5\d) min longer"))

    form.get_by_label("Question").select_option("order")
    form.get_by_label("Name").fill(PART)
    form.get_by_label("Due in hours").fill("0")
    press(form, "Add a step")
    form.get_by_label("Step on").last.select_option(MILL)
    press(form, "Ask")
    expect(forecast).to_contain_text(re.compile(f"{re.escape(PART)} would end .* late"))
    assert (shop.job(PART), page.locator("img").count()) == (None, 0)
    press(forecast, "Apply")
    wait_for(lambda: shop.row(PART, 1).get("machine") == MILL)
    expect(forecast).to_be_empty()


def test_advice_is_applied_and_goes_stale(page, shop, visit):
    visit(job(PART, step("press", 30), due=time.time()), tab="Advice")
    panel, late = page.locator("#advice"), shop.job(PART)["tardiness"]
    expect(panel.locator("li")).to_contain_text(["on press"])
    press(panel.locator("li").first, "Apply")
    wait_for(lambda: shop.job(PART)["tardiness"] < late - HOUR)
    expect(panel).to_contain_text("The plan has changed")
    shop.send({"type": "job_cancelled", "job": PART})
    press(panel, "Refresh")
    expect(panel).to_contain_text("No added shift or person would help")


def test_an_order_list_is_chosen_or_dropped_and_synced(page, shop, visit, errors):
    orders = f"Order,Step,Machine,Hours\n{PART},10,saw,5\n"
    visit(job("A", step("saw", 1)), tab="Actions")
    dialog = page.get_by_role("dialog")
    with page.expect_file_chooser() as chooser:
        press(page, "Sync an order list")
    chooser.value.set_files({"name": f"{MARKUP}.csv", "mimeType": "text/csv", "buffer": orders.encode()})
    expect(dialog.locator("details", has_text="New")).to_contain_text(PART)
    assert (shop.job(PART), page.locator("img").count()) == (None, 0)
    press(dialog, "Apply")
    wait_for(lambda: shop.job(PART))

    def drop(content):
        make = "(text) => { const data = new DataTransfer(); data.items.add(new File([text], 'a.csv')); return data; }"
        page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(make, content)})

    drop("no table")
    expect(dialog.locator(".bad")).to_contain_text("a.csv")
    page.keyboard.press("Escape")
    drop(orders)
    expect(dialog).to_contain_text("There is nothing to change")
    expect(dialog.get_by_role("button", name="Apply")).to_be_disabled()
    dialog.get_by_label("Cancel the open jobs").check()
    press(dialog, "Apply")
    wait_for(lambda: not shop.job("A"))
    forgive(errors, 422)


def test_an_operator_sees_what_is_needed_and_reports(page, shop, visit):
    stop = {"start": int(time.time()) + 10 * HOUR, "end": int(time.time()) + 11 * HOUR}
    visit(
        {"type": "maintenance_planned", "machine": MILL, **stop},
        job(PART, step(MILL, 1, family="steel")),
        job("pump", step("saw", 2), step(MILL, 1, family=FAMILY, after_jobs=[PART])),
    )
    page.evaluate("(machine) => location.hash = new URLSearchParams({ machine })", MILL)
    station, state, cards = (page.locator(each) for each in ("#station", "#station-state", "#queue li"))
    expect(station).to_contain_text(re.compile(f"Maintenance .*{datetime.fromtimestamp(stop['start'], ZONE):%H:%M}"))
    for words in f"Set up for {FAMILY}", f"With {FITTERS}", "The part is waiting for saw", f"{PART} is waiting for":
        expect(cards.last).to_contain_text(words)

    for button, then in ("Start", "running"), ("Pause", "planned"), ("Start", "running"), ("Finish", None):
        press(cards.first, button)
        wait_for(lambda then=then: shop.row(PART).get("state") == then)
    shop.send({"type": "operation_finished", "job": "pump", "operation": 0})
    expect(cards).to_contain_text(["The part has arrived"])
    act(page, "Not finished", "Take it back", Minutes="20")
    row = wait_for(lambda: shop.row(PART))
    assert row["end"] - row["start"] == 20 * 60

    act(page, "Breakdown", "Mark down", Expected="In 4 hours", Reason=MARKUP)
    expect(state).to_contain_text(f"Down: {MARKUP}")
    wait_for(lambda: shop.row("pump", 1)["start"] > time.time() + 3 * HOUR)
    press(station, "Back")
    expect(state).not_to_contain_text("Down")


def test_an_edit_asks_for_its_token_and_tells_of_a_remark(page, shop, visit, errors):
    visit(job("A", step("saw", 1)), tab="Actions", token="")
    press(page, "Plan maintenance")
    press(fill_in(page, {"From": day_at(-2, 8), "Until": day_at(-2, 9)}), "Plan it")
    for token, answer in ("wrong", "That token was refused"), (TOKEN, "it is over already"):
        page.get_by_role("textbox", name="Edit token").fill(token)
        page.keyboard.press("Enter")
        expect(page.get_by_text(answer).last).to_be_visible()
    expect(page.locator("#notice")).to_contain_text("it is over already")
    expect(page.get_by_role("dialog")).to_have_count(0)
    forgive(errors, 403)


def test_without_edit_the_page_says_how_and_still_answers(page, shop):
    shop.send(job("A", step("press", 60), due=time.time()))
    page.route("**/api/chart*", lambda route: route.fulfill(json=shop.get("chart") | {"edit": False}))
    page.goto(shop.url)
    page.get_by_role("tab", name="Actions").click()
    expect(page.locator("#actions")).to_contain_text("shopd run --edit")
    press(page.locator("#what-if"), "Ask")
    expect(page.locator("#forecast")).to_contain_text("Makespan")
    expect(page.locator("#actions button:not(.job)")).to_have_text(["Ask"])
    page.get_by_role("tab", name="Advice").click()
    expect(page.locator("#advice li").first).to_be_visible()
    expect(page.locator("#advice li button")).to_have_count(0)
    page.evaluate("location.hash = 'machine=press'")
    expect(page.locator("#station")).to_contain_text("http.edit = true")
    expect(page.locator("#station button")).to_have_count(0)


def test_typed_times_hold_where_the_clocks_change(page, shop):
    page.goto(shop.url)
    read = """async (texts) => {
      const { fromWallClock } = await import("./wall-clock.js");
      return texts.map((text) => fromWallClock(text, "Europe/Berlin"));
    }"""
    texts = [f"2027-{day}T0{hour}:30" for day in ("03-28", "10-31") for hour in (1, 2, 3)]
    berlin = [datetime.fromisoformat(text).replace(tzinfo=ZoneInfo("Europe/Berlin")).timestamp() for text in texts]
    assert page.evaluate(read, texts) == berlin
