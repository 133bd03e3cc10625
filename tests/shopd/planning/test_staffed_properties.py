"""What holds after any day in a shop that has people, tools, assemblies, batches and unattended work all at once."""

import math
import random
from collections import Counter
from itertools import pairwise, permutations

import pytest

from shopd.analysis.critical_chain import CriticalChains
from shopd.analysis.risk import assess
from shopd.analysis.why import explain_shop
from shopd.config.config import Config
from shopd.planning.engine import Engine
from tests.shopd.bench import T0, event
from tests.shopd.planning.test_properties import plans

pytestmark = pytest.mark.slow
SEEDS = range(25)
CALENDARS = {
    "odd": {"mon": ["06:00-06:01", "06:02-06:03", "06:04-08:00"], "tue": ["06:00-08:00"]},
    "late": {"mon": ["06:01-06:05", "06:06-09:00"], "tue": ["06:00-08:00"]},
}
MINUTES = {None: range(2000), "odd": {0, 2, *range(4, 120)}, "late": {*range(1, 5), *range(6, 180)}}
MACHINES = {
    "K": {"calendar": "odd", "setup_default": 4, "needs": ["turn"]},
    "M": {"setup_default": 12, "setup_needs": ["set"]},
    "N": {},
    "P": {},
}
RESOURCES = {
    "turner": {"skills": ["turn", "set"], "calendar": "late"},
    "fitters": {"skills": ["turn", "fit"], "count": 2},
    "setter": {"skills": ["set", "fit"], "calendar": "odd"},
    "jig": {"tool": True},
    "clamps": {"tool": True, "count": 2},
}


def config_for(seed, **planning):
    rng = random.Random(seed)
    choices = {
        "progress": ["assumed", "reported"],
        "on_breakdown": ["resume", "resume", "restart"],
        "objective": ["makespan", "tardiness", "flow"],
        "freeze": [0, 0, 15],
    }
    planning = (
        {key: rng.choice(each) for key, each in choices.items()} | {"default_repair": 20, "threads": 1} | planning
    )
    tables = {"machines": MACHINES, "resources": RESOURCES, "calendars": CALENDARS}
    return Config(planning=planning, risk={"runs": 1, "variation": 0}, **tables)


def random_day(seed, *, reports):
    rng, clock, day = random.Random(seed), 0, []

    def some(**fields):
        return {name: value for name, (chance, value) in fields.items() if rng.random() < chance}

    def soon():
        return T0 + clock + rng.randint(0, 90)

    def step(position):
        machines = {name: rng.choice([0, 3, 10, 25, 50]) for name in rng.sample(list(MACHINES), rng.randint(1, 2))}
        return {"machines": machines} | some(
            needs=(0.6, rng.sample(["turn", "fit", "fit", "jig", "clamps", "turner"], rng.randint(1, 2))),
            after=(0.4, rng.sample(range(position), rng.randint(0, position))),
            after_jobs=(0.1, [rng.choice("ABCDE")]),
            release=(0.1, soon()),
            transfer=(0.3, rng.choice([0.1, 0.5])),
            unattended=(0.15, True),
            family=(0.5, rng.choice("xy")),
            wait_after=(0.2, 7),
            splittable=(0.2, False),
            per_piece=(0.5, dict.fromkeys(machines, 2)),
        )

    def arrival():
        terms = some(due=(0.6, soon()), release=(0.1, soon()), after_jobs=(0.2, rng.sample("ABCDE", 2)))
        return "job_arrived", {
            "job": rng.choice("ABCDE"),
            "operations": list(map(step, range(rng.randint(1, 4)))),
            "quantity": 3,
            **terms,
        }

    def disturbance():
        machine, resource = {"machine": rng.choice(list(MACHINES))}, {"resource": rng.choice(list(RESOURCES))}
        estimate, units, start = some(expected_up=(0.6, soon())), some(count=(0.5, 1)), soon()
        work = {"job": rng.choice("ABCDE"), "operation": rng.randint(0, 2)}
        return rng.choice(
            [
                *[("machine_down", machine | estimate), ("resource_down", resource | estimate | units)] * 2,
                *[("machine_up", machine), ("resource_up", resource | units)] * 3,
                ("maintenance_planned", rng.choice([machine, resource]) | {"start": start, "end": start + 30}),
                ("job_cancelled", {"job": work["job"]}),
                ("operation_pinned", work | machine | some(start=(0.7, soon()))),
            ]
        )

    def change():
        job, start = {"job": rng.choice("ABCDE")}, T0 + 60 * rng.choice([0, 1, 2, 3])
        work, routing = job | {"operation": rng.randint(0, 2)}, list(map(step, range(rng.randint(1, 4))))
        subject = rng.choice([{"machine": "K"}, {"resource": "turner"}, {"calendar": "odd"}])
        return rng.choice(
            [
                *[("operation_paused", work), ("job_changed", job | {"hold": rng.random() < 0.6})] * 2,
                ("operation_reopened", work | some(remaining=(0.5, 9))),
                ("job_changed", job | rng.choice([{"operations": routing}, {"quantity": 7}, {"family": "y"}])),
                ("job_changed", job | {"operations": routing}),
                ("shift_added", subject | {"start": start, "end": start + 70}),
                ("shift_cancelled", subject | {"start": start}),
            ]
        )

    def report():
        given = some(machine=(0.3, rng.choice(list(MACHINES))), resources=(0.4, rng.sample(list(RESOURCES), 2)))
        kind = rng.choice(["started", "started", "finished", "progress"])
        left = {"remaining": rng.choice([0, 5, 80])} if kind == "progress" else {}
        return f"operation_{kind}", {"job": rng.choice("ABCDE"), "operation": rng.randint(0, 2), **given, **left}

    for turn in range(rng.randint(12, 30)):
        clock += rng.choice([0, 1, 3, 10, 25]) * (turn > 3)
        others = [disturbance] * 3 + [report, report, report, change, change] * reports
        kind, fields = rng.choice([arrival, *others * (turn > 3)])()
        day.append((T0 + clock, event(kind, clock - reports * rng.choice([0, 0, 0, 2, 15]), **fields)))
    return day


@pytest.mark.parametrize("seed", SEEDS)
def test_every_plan_is_valid_and_explained_and_all_work_gets_done(seed):
    jobs, config = [], config_for(seed)
    engine = Engine(config, archive=jobs.append)
    for plan in plans(engine, random_day(seed, reports=True)):
        assert plan.lower_bound <= plan.makespan
        model, chains = plan.shop_model(), CriticalChains(plan)
        for job in plan.jobs:
            edges = [model.time, *(time for link in chains.of(job.name) for time in (link.start, link.end)), job.end]
            assert edges[::2] == edges[1::2]
        assert explain_shop(plan)["summary"]
        assert len(assess(plan, engine.view().machines, config).runs) == 1
    assert engine.validation_failures == 0
    engine.run_out()
    assert {job.name for job in engine.view().jobs} <= set(engine.plan.held)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_checkpoint_and_the_events_after_it_give_the_same_state(seed):
    config, day = config_for(seed), random_day(seed, reports=seed % 2)
    engine, planned = Engine(config), random.Random(seed).randint(4, len(day))
    list(plans(engine, day[:planned]))
    twin = Engine.restore(config, engine.checkpoint())
    assert (twin.checkpoint(), twin.view().document()) == (engine.checkpoint(), engine.view().document())
    for now, each in day[planned:]:
        for tick in range(engine.now, now + 1, 2):
            engine.advance(tick)
        engine.advance(now)
        before = engine.checkpoint()
        assert (outcome := engine.apply(each, now)) == twin.apply(each, now)
        assert outcome.result == "applied" or engine.checkpoint() == before
    assert twin.repair() == engine.repair()
    assert twin.checkpoint() == engine.checkpoint()


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_carried_out_is_the_last_plan_and_keeps_every_rule(seed):
    """The rules are checked second by second, on the history alone."""
    jobs, day = [], random_day(seed, reports=False)
    engine = Engine(config_for(seed, progress="assumed"), archive=jobs.append)
    list(plans(engine, day))
    last = {row.id: row for row in engine.repair().operations}
    engine.run_out()
    done = [operation for job in jobs for operation in job.operations if operation.work]
    for each in done:
        if row := last.get(each.id):
            assert (row.machine, row.start, row.end) == (each.work.machine, each.work.start, each.work.end)
            assert row.resources == each.work.resources
    stops = {(each.machine or each.resource, each.start) for _, each in day if each.type == "maintenance_planned"}
    busy = Counter()
    for each in done:
        check_hours_and_teams(each, stops, busy)
        check_links(each)
    assert all(count <= RESOURCES.get(name, {}).get("count", 1) for (name, _), count in busy.items())
    for name in MACHINES:
        spans = sorted((each.work.start, each.work.end) for each in done if each.work.machine == name)
        assert all(end <= start for (_, end), (start, _) in pairwise(spans))


def seconds_of(work):
    return [second for segment in work.segments for second in range(*segment)]


def check_hours_and_teams(operation, stops, busy):
    work, step = operation.work, operation.step
    needs = list((Counter(step.needs) | Counter(MACHINES[work.machine].get("needs", []))).elements())
    assert len(seconds_of(work)) == (
        operation.remainder.remaining if operation.remainder else step.durations[work.machine]
    )
    for second in seconds_of(work):
        team = next((team for until, team in work.earlier if second < until), work.resources)
        skills = [{name, *RESOURCES[name].get("skills", [])} for name in team]
        assert len(team) == len(needs)
        assert any(all(map(set.__contains__, skills, order)) for order in permutations(needs))
        for name in (work.machine, *(each for each in team if RESOURCES[each].get("tool") or not step.unattended)):
            calendar = (MACHINES | RESOURCES)[name].get("calendar")
            assert (second - T0) // 60 in MINUTES[calendar] or (step.unattended and second > work.start)
            assert not any(name == stopped and start <= second < start + 30 for stopped, start in stops)
            busy[name, second] += 1


def check_links(operation):
    work, step = operation.work, operation.step
    assert work.start >= max(step.release or 0, operation.job.release or 0)
    for earlier in operation.predecessors:
        if not earlier.work:
            assert operation.job.cancelled
            continue
        share, wait, sent = earlier.step.transfer, earlier.step.wait_after, seconds_of(earlier.work)
        assert work.start >= wait + (sent[math.ceil(share * len(sent)) - 1] + 1 if sent else earlier.work.end)
        assert work.end >= earlier.work.end + wait
        assert sum(second >= earlier.work.end + wait for second in seconds_of(work)) >= min(len(seconds_of(work)), 1)
