"""What stops a simulated plant's machines and operators: breaks, breakdowns and absences."""

from collections.abc import Sequence
from itertools import count

from simulation.floor import Floor, Machine, Process, whole
from simulation.plant_model import DAY
from simulation.reports import Broke, Left, Repaired, Report, Returned


def keep_hours(floor: Floor, machine: Machine, breaks: Sequence[tuple[int, int]]) -> Process:
    for day in count(0, DAY):
        for start, end in breaks:
            if day + start > floor.now:
                yield floor.env.timeout(day + start - floor.now)
            machine.on_shift = False
            floor.wake()
            yield floor.env.timeout(day + end - floor.now)
            machine.on_shift = True
            floor.wake()


def wear(floor: Floor, machine: Machine, between_breakdowns: float) -> Process:
    rng = floor.rng("wear", machine.name)
    while True:
        yield floor.delay(rng.expovariate(1 / between_breakdowns))
        estimate = floor.model.repair * rng.uniform(0.5, 1.5)
        machine.up = False
        machine.breakdowns += 1
        floor.crew.release(machine.name)
        _report_availability(floor, Broke(floor.now, machine.name, floor.now + whole(estimate)))
        yield floor.delay(estimate * rng.uniform(0.7, 1.3))
        machine.up = True
        _report_availability(floor, Repaired(floor.now, machine.name))


def call_away(floor: Floor, operator: str, between_absences: float) -> Process:
    rng = floor.rng("absence", operator)
    while True:
        yield floor.delay(rng.expovariate(1 / between_absences))
        estimate = floor.model.absence * rng.uniform(0.5, 1.5)
        floor.crew.send_away(operator)
        _report_availability(floor, Left(floor.now, operator, floor.now + whole(estimate)))
        yield floor.delay(estimate * rng.uniform(0.7, 1.3))
        floor.crew.bring_back(operator)
        _report_availability(floor, Returned(floor.now, operator))


def _report_availability(floor: Floor, report: Report) -> None:
    """Suspended work then takes whoever is free: the oldest order first, and its own operator for choice."""
    floor.report(report)
    under_way = [machine.work for machine in floor.machines.values() if machine.work]
    for work in sorted(under_way, key=lambda each: (list(floor.jobs).index(each.job), each.operation)):
        machine = floor.machines[work.machine]
        if machine.can_work and floor.crew.lacks_operator(machine.name):
            free = floor.crew.free_for(machine.name, work.resources) or floor.crew.free_for(machine.name)
            if free:
                floor.crew.post(free[0], machine.name)
