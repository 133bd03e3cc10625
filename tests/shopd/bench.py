"""Drives an engine in few words. Times are seconds after T0."""

import json
from datetime import datetime

from shopd.config.config import Config
from shopd.events.parsing import parse_events
from shopd.planning.encoding import queues_json
from shopd.planning.engine import Engine
from shopd.replaying.history import History
from solvers import Budget

T0 = 1_772_431_200  # 2026-03-02T06:00:00Z

HOUR, DAY = 3600, 86_400


def at(text):
    """A time of 2026 in UTC, such as "03-07 10:00". T0 is a Monday."""
    return int(datetime.fromisoformat(f"2026-{text}Z").timestamp()) - T0


def weekdays(*shifts, **others):
    return {day: list(shifts) for day in ("mon", "tue", "wed", "thu", "fri")} | others


def on_calendar(calendar, **settings):
    """A shop whose machine M works to the calendar, and whose N always works."""
    return Bench({"M": {"calendar": "days"}, "N": {}}, {"days": calendar}, **settings)


def configured(**config):
    """A shop in UTC with any tables of the configuration."""
    bench = Bench()
    bench.config = Config(timezone="UTC", **config)
    bench.engine = Engine(bench.config, archive=bench.history.add)
    return bench


def staffed(resources=None, machines=None, calendars=None, **planning):
    """A shop with these resources, and by default the machines K, M and N."""
    bench = Bench()
    tables = {"resources": resources or {}, "machines": machines or {name: {} for name in "KMN"}}
    bench.config = Config(planning={"threads": 1, **planning}, calendars=calendars or {}, **tables)
    bench.engine = Engine(bench.config, archive=bench.history.add)
    return bench


def step(machine, hours, *needs, **fields):
    return {"machines": {machine: hours * HOUR}, **({"needs": list(needs)} if needs else {}), **fields}


def event(kind, time, **fields):
    (parsed,) = parse_events(json.dumps({"type": kind, **fields}).encode(), T0 + time, None)
    return parsed


class Bench:
    """Each event is followed by a repair, as in the daemon. `dated` is an event's own time, if it is late."""

    def __init__(self, machines=(), calendars=None, timezone=None, **planning):
        """`machines` are names, or names with their tables."""
        machines = machines if isinstance(machines, dict) else {name: {} for name in machines}
        shop = {"machines": machines, "calendars": calendars or {}, "timezone": timezone}
        self.config = Config(planning={"threads": 1, **planning}, **shop)
        self.records = []
        self.history = History(self.records.append)
        self.engine = Engine(self.config, archive=self.history.add)

    def send(self, kind, time, dated=None, **fields):
        outcome = self.engine.apply(event(kind, time if dated is None else dated, **fields), T0 + time)
        self.wait(time)
        return outcome

    def wait(self, time):
        """Whether the plan had to be repaired."""
        if stale := self.engine.advance(T0 + time):
            self.engine.repair()
        return stale

    def arrive(self, time, job, *steps, **fields):
        """A step is its durations, or a whole operation."""
        operations = [step if "machines" in step else {"machines": step} for step in steps]
        return self.send("job_arrived", time, job=job, operations=operations, **fields)

    def maintain(self, time, machine, start, end):
        return self.send("maintenance_planned", time, machine=machine, start=T0 + start, end=T0 + end)

    def pin(self, time, job, machine, start=None, operation=0):
        start = None if start is None else T0 + start
        return self.send("operation_pinned", time, job=job, operation=operation, machine=machine, start=start)

    def progress(self, time, job, remaining, operation=0, **fields):
        return self.send("operation_progress", time, job=job, operation=operation, remaining=remaining, **fields)

    def down(self, time, machine, until=None, **fields):
        return self.send("machine_down", time, machine=machine, expected_up=until and T0 + until, **fields)

    def up(self, time, machine, **fields):
        return self.send("machine_up", time, machine=machine, **fields)

    def started(self, time, job, operation=0, **fields):
        return self.send("operation_started", time, job=job, operation=operation, **fields)

    def finished(self, time, job, operation=0, **fields):
        return self.send("operation_finished", time, job=job, operation=operation, **fields)

    def paused(self, time, job, operation=0, **fields):
        return self.send("operation_paused", time, job=job, operation=operation, **fields)

    def reopened(self, time, job, operation=0, **fields):
        return self.send("operation_reopened", time, job=job, operation=operation, **fields)

    def change(self, time, job, *steps, **fields):
        routing = (
            {"operations": [step if "machines" in step else {"machines": step} for step in steps]} if steps else {}
        )
        return self.send("job_changed", time, job=job, **routing, **fields)

    def restart(self):
        self.engine = Engine.restore(self.config, self.engine.checkpoint(), archive=self.history.add)

    def propose(self):
        return self.engine.search().run(Budget(work=2000))

    def optimize(self):
        return self.engine.adopt(self.propose())

    def queues(self):
        return queues_json(self.engine.plan, [each.name for each in self.engine.view().machines], 20)

    def setups(self):
        """When each setup begins, as {"A0": start}."""
        rows = self.engine.plan.operations
        return {f"{row.job}{row.operation}": row.setup_start - T0 for row in rows if row.setup_start is not None}

    def carried_out(self):
        """Runs the plan to its end. The stretches of work, as {"A0": [(start, end)]}."""
        self.engine.run_out()
        return {
            f"{each.job}{each.operation}": [(start - T0, end - T0) for start, end in each.work.segments]
            for each in self.records
            if not each.cause
        }

    def rows(self):
        """The plan, as {"A0": (machine, start, end, state)}."""
        return {
            f"{row.job}{row.operation}": (row.machine, row.start - T0, row.end - T0, row.state)
            for row in self.engine.plan.operations
        }

    def absent(self, time, resource, until=None, **fields):
        return self.send("resource_down", int(time), resource=resource, expected_up=until and T0 + until, **fields)

    def teams(self):
        return {f"{row.job}{row.operation}": row.resources for row in self.engine.plan.operations}

    def in_hours(self):
        """As `carried_out`. All must end when the last plan said, and no plan may have been invalid."""
        planned, done = self.rows(), self.carried_out()
        assert {name: done[name][-1][1] for name in planned} == {name: row[2] for name, row in planned.items()}
        assert not self.engine.validation_failures
        return {name: [(start / HOUR, end / HOUR) for start, end in segments] for name, segments in done.items()}
