"""The chart of a running shop, its feed and its trend."""

import json
import threading
from types import SimpleNamespace

from shopd.analysis.risk import MIN_RUNS, Risk
from shopd.shop.state import REMEMBERED_OPERATIONS
from shopd.web import chart_builder, chart_routes
from shopd.web.chart import ChartJob
from shopd.web.chart_builder import ChartBuilder
from shopd.web.chart_snapshot import ChartSnapshot
from shopd.web.feed import FEED_LENGTH, TREND_LENGTH, EventFeed
from shopd.web.status import Status
from tests.shopd.bench import HOUR, T0, Bench, configured, event, on_calendar, weekdays


def chart_of(bench, **chances):
    return ChartSnapshot(bench.config, 1, bench.engine.view(), bench.engine.plan, (), ()).chart(chances)


def bars_in(chart):
    return [
        (chart.jobs[job].name, chart.machines[machine].name, start - T0, end - T0, state)
        for job, _, machine, start, end, state, *_ in chart.document()["operations"]
    ]


def test_it_shows_past_present_and_planned_work_with_outages_and_shifts():
    bench = on_calendar(weekdays("06:00-14:00"), on_breakdown="restart")
    bench.arrive(0, "A", {"M": 100}, due=T0 + 500)
    bench.arrive(0, "B", {"N": 200}, {"M": 50}, due=T0 + 900)
    bench.down(120, "N", until=140)
    bench.up(150, "N")
    bench.down(155, "M", until=300, reason="belt")
    chart = chart_of(bench, B=0.75)
    assert bars_in(chart) == [
        ("A", "M", 0, 100, "finished"),
        ("B", "N", 0, 120, "abandoned"),
        ("B", "N", 150, 350, "running"),
        ("B", "M", 350, 400, "planned"),
    ]
    assert chart.jobs == [ChartJob("A", T0 + 100, T0 + 500), ChartJob("B", T0 + 400, T0 + 900, 0.75, True)]
    m, n = chart.machines
    assert (m.up, m.reason, n.closed) == (False, "belt", [(T0 + 120, T0 + 150, "outage")])
    assert {(T0 + 155, T0 + 300, "outage"), (T0 + 8 * HOUR, T0 + 24 * HOUR, "shift")} <= set(m.closed)
    assert chart.document()["operations"][1] == (1, 0, 1, T0, T0 + 120, "abandoned", None, None)


def test_work_runs_from_its_planned_start_without_a_new_plan():
    bench = Bench()
    bench.arrive(0, "A", {"M": 100}, release=T0 + 50)
    assert not bench.wait(60)
    assert [bar.state for bar in chart_of(bench).operations] == ["running"]


def test_a_job_whose_name_is_used_again_keeps_its_planned_work():
    bench = Bench()
    bench.arrive(0, "A", {"M": 100})
    bench.arrive(200, "A", {"M": 100})
    assert bars_in(chart_of(bench)) == [("A", "M", 200, 300, "planned")]


def uses_in(chart):
    return sorted((use.resource, bar.job, use.start - T0, use.end - T0) for bar in chart.operations for use in bar.uses)


def test_a_breakdown_frees_a_person_and_keeps_the_tool():
    bench = configured(resources={"ann": {}, "jig": {"tool": True}}, machines={"M": {}, "N": {}})
    bench.arrive(0, "A", {"machines": {"M": 100}, "needs": ["ann", "jig"]})
    bench.down(40, "M", until=200)
    bench.arrive(40, "B", {"machines": {"N": 50}, "needs": ["ann"]})
    expected = [("ann", "A", 0, 40), ("ann", "A", 200, 260), ("ann", "B", 40, 90), ("jig", "A", 0, 260)]
    assert uses_in(chart_of(bench)) == expected
    assert [bar.resumes for bar in chart_of(bench).operations if bar.job == "A"] == [T0 + 200]
    bench.up(200, "M")
    assert uses_in(chart_of(bench)) == expected
    bench.up(300, "M")
    assert uses_in(chart_of(bench)) == expected


def test_a_shop_without_resources_or_links_has_no_word_of_them():
    bench = Bench()
    bench.arrive(0, "A", {"M": 100}, {"M": 100})
    document = chart_of(bench).document()
    assert "resources" not in document
    assert list(document["machines"][0]) == ["name", "utilization", "closed", "up", "reason"]
    assert list(document["jobs"][0]) == ["name", "end", "due", "on_time", "open"]
    assert {len(bar) for bar in document["operations"]} == {8}


def test_jobs_and_bars_have_their_terms_where_they_apply():
    bench = on_calendar(weekdays("06:00-14:00"))
    steps = {"machines": {"M": 10 * HOUR}, "step": "0010"}, {"machines": {"M": 10 * HOUR}, "family": "steel"}
    bench.arrive(0, "A", *steps, product="shaft", family="brass", priority=3, quantity=20, release=T0 + 60)
    document = chart_of(bench).document()
    assert document["jobs"][0].items() >= {"product": "shaft", "family": "brass", "priority": 3, "quantity": 20}.items()
    details = [{"family": "brass", "step": "0010", "work": 10 * HOUR}, {"family": "steel", "work": 10 * HOUR}]
    assert [bar[8] for bar in document["operations"]] == details
    bench.send("operation_pinned", 0, job="A", operation=0, machine="M")
    assert [bar[8] for bar in chart_of(bench).document()["operations"]] == [details[0] | {"pinned": True}, details[1]]


def test_building_a_chart_waits_while_an_event_is_being_answered(monkeypatch):
    bench, feed, waits = Bench(), EventFeed(), []
    bench.arrive(0, "A", {"M": 100})
    builder, status = (
        ChartBuilder(bench.config, 1, feed),
        Status(bench.config, bench.engine.view(), bench.engine.checkpoint(), None),
    )
    clock = SimpleNamespace(monotonic=lambda: 0, sleep=lambda _: waits.append(builder.update(status)))
    monkeypatch.setattr(chart_builder, "time", clock)
    builder.update(status)
    status.chart_snapshot.chart({})
    assert not waits
    feed.note_event(event("machine_down", 0, machine="M"), T0)
    status.chart_snapshot.chart({})
    assert len(waits) == 1


def test_chances_from_too_few_runs_are_left_out_and_said_to_be():
    bench = Bench()
    bench.arrive(0, "A", {"M": 100}, due=T0 + 500)
    status = Status(bench.config, bench.engine.view(), bench.engine.checkpoint(), None)
    route = chart_routes.routes(status, threading.Event()).routes[0]
    ChartBuilder(bench.config, 1, EventFeed()).update(status)
    for runs, expected in (MIN_RUNS - 1, (None, MIN_RUNS - 1)), (MIN_RUNS, (1, None)):
        status.risk = Risk(bench.engine.plan, T0, [[100]] * runs, complete=True, machines={})
        chart = json.loads(route.endpoint().body)
        assert (chart["jobs"][0]["on_time"], chart.get("too_few_runs")) == expected


def test_only_the_latest_finished_work_is_shown():
    bench, count = Bench(), REMEMBERED_OPERATIONS + 50
    bench.arrive(0, "A", *[{"M": 1}] * count, {"M": 1000})
    bench.up(count + 1, "M")
    ends = [bar.end - T0 for bar in chart_of(bench).operations if bar.state == "finished"]
    assert ends == list(range(51, count + 1))


def test_the_feed_says_what_events_did_to_the_plan():
    bench = Bench()
    bench.arrive(0, "A", {"M": 600}, due=T0 + 900)
    feed = EventFeed(bench.engine.plan)
    for time, kinds in (60, ["machine_down"]), (120, ["machine_up", "machine_up"]):
        for kind in kinds:
            feed.note_event(event(kind, time, machine="M"), T0 + time)
            bench.send(kind, time, machine="M")
        feed.note_rejection("type: is required", T0 + time)
        feed.note_plan(bench.engine.plan, T0 + time)
    assert [entry[1:] for entry in feed.entries][2:] == [
        ("M came back up", "event", "ends 29 min sooner (with 1 other event)"),
        ("type: is required", "rejected", None),
        ("M went down", "event", "ends 30 min later, 1 more job late"),
    ]
    assert feed.trend == ((T0 + 60, 2340, 2340), (T0 + 120, 540, 540))


def test_feed_and_trend_are_bounded():
    bench, feed = Bench(), EventFeed()
    bench.wait(0)
    for time in range(T0, T0 + 2 * TREND_LENGTH):
        feed.note_rejection("x" * 10_000, time)
        feed.note_plan(bench.engine.plan, time)
    assert (len(feed.entries), len(feed.trend)) == (FEED_LENGTH, TREND_LENGTH)
    assert len(feed.entries[0].text) < 1000
