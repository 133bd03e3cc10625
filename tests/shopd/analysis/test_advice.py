"""Advice is measured, and its events bring what it says."""

import pytest

from shopd.analysis.advice import advice
from shopd.analysis.what_if import WhatIf
from shopd.events.parsing import parse_items
from shopd.web.documents import Advice
from solvers import Budget
from tests.shopd.bench import HOUR, T0, at, configured, step, weekdays

DAYS = {"days": weekdays("06:00-14:00")}


def advised(bench):
    answer = advice(
        WhatIf(bench.config, bench.engine.checkpoint(), bench.engine.now),
        bench.config,
        lambda task: task.run(Budget(work=500)),
    )
    Advice.model_validate(answer)
    return answer["advice"]


def follow(bench, suggestion):
    bench.engine.apply_all(parse_items(suggestion["events"], bench.engine.now, None), bench.engine.now)
    bench.restart()
    return bench.engine.repair()


def test_a_saturday_on_the_bottleneck_with_its_operator():
    machines = {"saw": {}, "grinder": {"needs": ["ann"]}}
    tables = {"calendar": "days", "calendars": DAYS, "machines": machines, "resources": {"ann": {"calendar": "days"}}}
    bench = configured(planning={"objective": "tardiness"}, **tables)
    bench.wait(friday := at("03-06 06:00"))
    for job in "ABCD":
        bench.arrive(friday, job, step("grinder", 4), due=T0 + at("03-08 00:00"))
    bench.arrive(friday, "easy", step("saw", 4), due=T0 + at("03-08 00:00"))
    suggestion, evenings = advised(bench)
    assert evenings["text"].startswith("2 hours more at the end of the next 5 working days on grinder, with ann")
    assert (
        suggestion["text"]
        == "Saturday 7 March, 06:00-14:00, on grinder, with ann: 2 more jobs on time, 72 h less lateness"
    )
    assert (suggestion["hours"], follow(bench, suggestion).late_jobs, advised(bench)) == (8, 0, [])


def test_one_more_person_where_machines_wait_for_them():
    bench = configured(resources={"welder": {}})
    for job, machine in "AM", "BN":
        bench.arrive(0, job, step(machine, 4, "welder"))
    (suggestion,) = advised(bench)
    assert suggestion["text"] == "One more person like welder: all work ends 4 h 00 min sooner"
    assert follow(bench, suggestion).makespan == 4 * HOUR
    bench.send("resource_changed", HOUR, resource="welder", count=1)
    assert bench.engine.view().resources[0].config.count == 1


@pytest.mark.parametrize("objective", ["makespan", "tardiness", "flow"])
def test_a_shop_that_nothing_would_help_gets_none(objective):
    bench = configured(planning={"objective": objective}, calendar="days", calendars=DAYS)
    bench.wait(0)
    assert advised(bench) == []
    bench.arrive(0, "A", step("saw", 1), due=T0 + 2 * HOUR)
    assert advised(bench) == []
