"""Seeded event logs with arrivals and breakdowns."""

import json
from random import Random
from statistics import fmean

from shopd.text.values import format_time
from solvers import Problem, lower_bound

Route = list[dict[int, int]]
"""For each operation, the minutes on each of its machines."""
Entry = tuple[int, dict[str, object]]
"""An event, and its minute."""

_OPENING = 1_772_431_200


def batch(problem: Problem, seed: int) -> list[bytes]:
    """Half of an instance's jobs are there at once, and the others come early in the run. Five machines break."""
    rng, span = Random(seed), lower_bound(problem)
    routes = [[dict(operation.durations) for operation in job.operations] for job in problem.jobs]
    rng.shuffle(routes)
    minutes = [0 if number < len(routes) // 2 else rng.randrange(span // 3) for number in range(len(routes))]
    return _lines([*_arrivals(minutes, routes), *_breakdowns(rng, len(problem.machines), span, 5, span // 16)])


def stream(jobs: int, machines: int, choices: int, load: float, seed: int) -> list[bytes]:
    """Random arrivals that would keep the machines busy for the share `load` of the time, and short breakdowns."""
    rng = Random(seed)
    routes = [_route(rng, machines, choices) for _ in range(jobs)]
    work = sum(fmean(durations.values()) for route in routes for durations in route)
    span = round(work / machines / load)
    minutes = [0, *sorted(rng.randrange(span) for _ in routes[1:])]
    return _lines([*_arrivals(minutes, routes), *_breakdowns(rng, machines, span, jobs // 10, 60)])


def _route(rng: Random, machines: int, choices: int) -> Route:
    route = []
    for first in rng.sample(range(machines), rng.randint(machines // 2, machines)):
        minutes = rng.randint(5, 95)
        others = rng.sample([each for each in range(machines) if each != first], choices - 1)
        route.append({machine: round(minutes * rng.uniform(0.8, 1.2)) for machine in (first, *others)})
    return route


def _arrivals(minutes: list[int], routes: list[Route]) -> list[Entry]:
    entries: list[Entry] = []
    for number, (minute, route) in enumerate(zip(minutes, routes, strict=True)):
        operations = [{"machines": {f"M{at}": 60 * length for at, length in each.items()}} for each in route]
        entries.append((minute, {"type": "job_arrived", "job": f"J{number}", "operations": operations}))
    return entries


def _breakdowns(rng: Random, machines: int, span: int, count: int, usual: int) -> list[Entry]:
    """One machine at a time. Most come with an estimate, which is a little off."""
    entries: list[Entry] = []
    up = 0
    for minute in sorted(rng.sample(range(1, span), count)):
        machine, down = {"machine": f"M{rng.randrange(machines)}"}, max(minute, up + 1)
        length = 1 + round(usual * rng.uniform(0.5, 1.5))
        up, expected = down + length, down + round(length * rng.uniform(0.7, 1.3))
        estimate = {"expected_up": _time(expected)} if rng.random() < 0.7 else {}
        entries += [(down, {"type": "machine_down", **machine, **estimate}), (up, {"type": "machine_up", **machine})]
    return entries


def _lines(entries: list[Entry]) -> list[bytes]:
    entries = sorted(entries, key=lambda entry: entry[0])
    return [json.dumps({"time": _time(minute), **event}).encode() for minute, event in entries]


def _time(minute: int) -> str:
    return format_time(_OPENING + 60 * minute)
