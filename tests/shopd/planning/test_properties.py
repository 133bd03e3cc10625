"""What holds after any sequence of events."""

from itertools import pairwise, zip_longest

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from shopd.config.config import Config, PlanningConfig
from shopd.planning.engine import Engine
from shopd.planning.repair import kept
from solvers import Budget
from tests.shopd.bench import T0, event

machines = st.sampled_from("KMN")
jobs = st.sampled_from("ABCD")
moments = st.integers(T0 - 10, T0 + 200)
steps = st.fixed_dictionaries(
    {"machines": st.dictionaries(machines, st.sampled_from([0, 3, 10, 25, 70]), min_size=1)},
    optional={"family": st.sampled_from("xyz"), "wait_after": st.sampled_from([0, 7]), "splittable": st.booleans()},
)
terms = {"release": st.none() | moments, "due": st.none() | moments, "priority": st.sampled_from([0, 1, 2.5])}
SHIFTS = {"mon": ["06:00-06:01", "06:02-06:03", "06:04-06:30"], "tue": ["23:00-01:00"]}
RULES = {"K": {"calendar": "days", "setup_default": 4}, "M": {"setup_default": 12, "setup": {"x": {"y": 0}}}, "N": {}}


def kind(name, **fields):
    return st.tuples(st.just(name), st.fixed_dictionaries(fields))


arrivals = kind("job_arrived", job=jobs, operations=st.lists(steps, min_size=1, max_size=4), **terms)
disturbances = st.one_of(
    kind("job_cancelled", job=jobs),
    kind("machine_down", machine=machines, expected_up=st.none() | st.integers(T0, T0 + 200)),
    kind("machine_up", machine=machines),
    kind("job_changed", job=jobs, **terms),
    kind(
        "maintenance_planned",
        machine=machines,
        start=st.sampled_from([T0 + 5, T0 + 30]),
        end=moments.map(lambda t: t + 41),
    ),
    kind("maintenance_cancelled", machine=machines, start=st.sampled_from([T0 + 5, T0 + 30])),
    kind("operation_pinned", job=jobs, operation=st.integers(0, 2), machine=machines, start=st.none() | moments),
    kind("operation_unpinned", job=jobs, operation=st.integers(0, 2)),
)
reports = st.one_of(
    kind(name, job=jobs, operation=st.integers(0, 3), machine=st.none() | machines, **more)
    for name, more in [
        ("operation_started", {}),
        ("operation_finished", {}),
        ("operation_progress", {"remaining": st.sampled_from([0, 5, 80])}),
    ]
)
configs = st.fixed_dictionaries(
    {
        "progress": st.sampled_from(["assumed", "reported"]),
        "on_breakdown": st.sampled_from(["resume", "restart"]),
        "default_repair": st.just(20),
        "objective": st.sampled_from(["makespan", "tardiness", "flow"]),
        "freeze": st.sampled_from([0, 0, 15]),
        "min_gain": st.sampled_from([0, 0, "5%"]),
        "tolerance": st.sampled_from([0, "5%"]),
        "threads": st.just(1),
    }
).map(lambda planning: Config(planning=planning, machines=RULES, calendars={"days": SHIFTS}))
pytestmark = pytest.mark.slow
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None, phases=[Phase.generate])
"""Without shrinking, which takes five minutes for a day."""


@st.composite
def days(draw, *kinds):
    """Pairs of clock and event. Some events are late, and some are dated in the future."""
    gaps, lateness = st.sampled_from([0, 0, 1, 3, 10, 40]), st.sampled_from([0, 0, 0, 2, 15, -50])
    opening = draw(st.lists(st.tuples(st.just(0), st.just(0), arrivals), min_size=2, max_size=4))
    anything = st.sampled_from([arrivals, *kinds]).flatmap(lambda strategy: strategy)
    clock, day = 0, []
    for gap, late, (name, fields) in opening + draw(
        st.lists(st.tuples(gaps, lateness, anything), min_size=8, max_size=25)
    ):
        clock += gap
        day.append((T0 + clock, event(name, clock - late, **fields)))
    return day


def plans(engine, day):
    """Plan as the daemon does, with each search's result arriving only after the next event."""
    proposal = None
    for now, each in day:
        while (estimate := engine.next_estimate()) is not None and estimate < now:
            engine.advance(estimate)
            yield engine.repair()
        engine.apply(each, now)
        if engine.advance(now):
            yield engine.repair()
        if proposal and (plan := engine.adopt(proposal)):
            yield plan
        search = engine.search()
        proposal = search and search.run(Budget(work=50))


@seeded
@given(configs, days(disturbances))
def test_started_work_never_moves(config, day):
    for before, after in pairwise(plans(Engine(config), day)):
        now = {row.id: row for row in after.operations}
        for old in before.operations:
            if old.state != "planned" and (new := now.get(old.id)):
                lost = config.planning.on_breakdown == "restart" and new.state == "planned"
                assert lost or (new.machine, new.start) == (old.machine, old.start)
                assert lost or new.state != "planned"


@seeded
@given(configs, days(disturbances, reports, reports))
def test_every_plan_can_be_followed_from_now(config, day):
    engine, revision, busy = Engine(config), 0, {}
    for plan in plans(engine, day):
        view = engine.view()
        assert plan.revision > revision
        assert all(machine.busy_seconds >= busy.get(machine.name, 0) for machine in view.machines)
        revision, busy = plan.revision, {machine.name: machine.busy_seconds for machine in view.machines}
        assert plan.lower_bound <= plan.makespan
        if plan.time == view.time:
            work = {
                (job.name, at): each for job in view.jobs for each, at in zip_longest(job.work, range(len(job.steps)))
            }
            unfinished = [place for place, each in work.items() if not each or each.state != "finished"]
            assert sorted((row.job, row.operation) for row in plan.operations) == sorted(unfinished)
            check_feasible(plan, view)
    assert engine.validation_failures == 0


def check_feasible(plan, view):
    down = {machine.name: machine for machine in view.machines if not machine.up}
    for place, row in enumerate(plan.operations):
        assert row.end >= plan.time
        if row.state == "planned":
            before = (
                each
                for each in plan.operations[:place]
                if each.state == "planned" or each.operation < row.operation or each.machine == row.machine
            )
            ahead = [each for each in before if each.machine == row.machine or each.job == row.job]
            assert row.start >= max([plan.time, *(each.end for each in ahead)])
            assert all(
                each.operation < row.operation for each in ahead if each.job == row.job and each.state == "planned"
            )
            assert row.machine not in down or row.start >= max(plan.time + 1, down[row.machine].expected_up or 0)
        else:
            assert row.start <= plan.time
            assert row.state == "paused" or row.machine not in down


def is_open(machine, second, stops):
    minute = (second - T0) // 60 % (7 * 1440)
    on_shift = machine != "K" or minute in (0, 2) or 4 <= minute < 30 or 41 * 60 <= minute < 43 * 60
    return on_shift and not any(start <= second < end for start, end in stops)


@seeded
@given(configs, days(disturbances))
def test_what_is_carried_out_keeps_every_rule(config, day):
    """Checked second by second, on the history alone."""
    jobs, stops = [], {name: [] for name in RULES}
    engine = Engine(
        Config(**{**dict(config), "planning": config.planning.model_copy(update={"progress": "assumed"})}),
        archive=jobs.append,
    )
    day = [(now, each) for now, each in day if each.type not in ("maintenance_cancelled", "job_changed")]
    day = [(now, each) for now, each in day if each.type != "maintenance_planned" or each.start >= now]
    for _, each in day:
        if each.type == "maintenance_planned":
            stops[each.machine].append((each.start, each.end))
    stops = {
        name: [(start, min(e for s, e in spans if s == start)) for start, _ in spans] for name, spans in stops.items()
    }
    list(plans(engine, day))
    engine.run_out()
    done = [operation for job in jobs for operation in job.operations if operation.work]
    assert all(job.cancelled or job.finished == len(job.operations) for job in jobs)
    for each in done:
        work, earlier = each.work, each.job.operations[: each.position]
        seconds = [second for segment in work.segments for second in range(*segment)]
        assert len(seconds) == each.step.durations[work.machine]
        assert all(is_open(work.machine, second, stops[work.machine]) for second in seconds)
        assert work.start >= max([each.job.release or 0, *(one.work.end + one.step.wait_after for one in earlier)])
        assert each.pin is None or (work.machine == each.pin.machine and work.start >= (each.pin.start or 0))
    for name in RULES:
        timed = sorted(
            (each for each in done if each.work.machine == name), key=lambda each: (each.work.start, each.work.end)
        )
        lost = any(each.work.machine == name for job in jobs for one in job.operations for each in one.attempts)
        instant = any(each.work.start == each.work.end for each in timed)  # their order leaves no trace
        family = None
        for before, after in pairwise(timed):
            family = before.step.family or family
            setup = 0 if lost or instant else config.machines[name].setup_time(family, after.step.family)
            assert after.work.start >= before.work.end + setup


@seeded
@given(configs, days(disturbances, reports))
def test_a_warm_start_is_never_worse_than_the_repair(config, day):
    engine = Engine(config)
    for now, each in day:
        engine.apply(each, now)
        repaired = engine.repair()
        before = rating(engine)
        if search := engine.search():
            optimized = engine.adopt(search.run(Budget(work=50)))
            assert rating(engine) < before or optimized.operations == repaired.operations
        assert engine.plan.stage == "optimized"


def rating(engine):
    return tuple(kept(engine.plan.model, engine.plan, PlanningConfig()).figures().values())


@seeded
@given(configs, days(disturbances, reports, reports), st.data())
def test_a_checkpoint_and_the_events_after_it_give_the_same_state(config, day, data):
    """The original also sees the clock tick between events, which the journal does not record."""
    planned = data.draw(st.integers(0, len(day)))
    saved = data.draw(st.integers(planned, len(day)))
    engine = Engine(config)
    list(plans(engine, day[:planned]))
    for now, each in day[planned:saved]:
        engine.apply(each, now)
    twin = Engine.restore(config, engine.checkpoint())
    assert (twin.checkpoint(), twin.view().document()) == (engine.checkpoint(), engine.view().document())
    assert not engine.plan or twin.plan.jobs == engine.plan.jobs
    assert not twin.plan or not twin.plan.model or twin.plan == engine.plan
    for now, each in day[saved:]:
        for tick in range(max(engine.now, T0), now, 2):
            engine.advance(tick)
        assert twin.apply(each, now) == engine.apply(each, now)
    assert twin.repair() == engine.repair()
    assert twin.checkpoint() == engine.checkpoint()


def test_work_that_starts_by_the_clock_is_linked_as_it_is_after_a_restart():
    """The third step waits for the first as well, since the second began without it."""
    config = Config(planning={"threads": 1})
    engine = Engine(config)
    engine.apply(event("job_arrived", 0, job="A", operations=[{"machines": {"K": 0}}] * 3), T0)
    engine.repair()
    engine.apply(event("operation_started", 0, job="A", operation=1), T0)
    engine.apply(event("operation_progress", 0, job="A", operation=0, remaining=5), T0)
    engine.advance(T0 + 10)
    assert Engine.restore(config, engine.checkpoint()).checkpoint() == engine.checkpoint()


@seeded
@given(configs, days(disturbances, reports))
def test_a_rejected_event_changes_nothing(config, day):
    engine = Engine(config)
    for now, each in day:
        if engine.advance(now):
            engine.repair()
        before = engine.checkpoint()
        assert (engine.apply(each, now).result == "applied") == (engine.checkpoint() != before)
