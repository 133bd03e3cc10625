"""Seeded order books for plants of other shapes than the recorded ones. All jobs arrive on one Monday morning."""

import json
from collections import Counter
from datetime import UTC, datetime, timedelta
from random import Random
from typing import Any, NamedTuple

from benchmarks.plant_logs import HOUR, PlantLog


class Shape(NamedTuple):
    machines: int
    operations: int
    load: float
    """The time that the busiest work centre needs for the book, over the time across which due dates are spread."""
    setups: bool
    shifts: bool = True


LIGHT, HEAVY = 1.0, 1.4
SHAPES = {
    "few-light-500": Shape(8, 500, LIGHT, setups=False),
    "few-heavy-1000": Shape(8, 1000, HEAVY, setups=True),
    "few-no-shifts-2000": Shape(8, 2000, HEAVY, setups=True, shifts=False),
    "many-light-2000": Shape(100, 2000, LIGHT, setups=True),
    "many-no-setups-3000": Shape(100, 3000, HEAVY, setups=False),
    "many-heavy-5000": Shape(100, 5000, HEAVY, setups=True),
}

_OPENING = datetime(2026, 3, 2, 6, tzinfo=UTC)
_WEEKDAYS = "mon", "tue", "wed", "thu", "fri"
_SHIFTS = {
    "one": ["07:30-12:00", "12:30-16:00"],
    "two": ["06:00-11:00", "11:30-17:00", "17:30-22:00"],
    "three": ["00:00-24:00"],
}
_SHARE_OPEN = {"one": 40 / 168, "two": 75 / 168, "three": 120 / 168, None: 1.0}
_FAMILIES = [f"family-{number}" for number in range(8)]


class _Centre(NamedTuple):
    """Machines that do the same kind of work."""

    machines: list[str]
    calendar: str | None
    setups: dict[str, dict[str, int]]
    wait_after: int
    pace: float
    """Below 1, the centre has time to spare."""

    @property
    def capacity(self) -> float:
        return len(self.machines) * _SHARE_OPEN[self.calendar]


def generate(shape: Shape, seed: int = 0) -> PlantLog:
    rng = Random(seed)
    centres = _centres(rng, shape)
    routes = _routes(rng, centres, shape.operations)
    spread = _busiest(centres, routes) / shape.load
    events = [_arrival(rng, number, route, spread) for number, route in enumerate(routes, 1)]
    return PlantLog([json.dumps(event).encode() for event in events], _config(centres))


def _centres(rng: Random, shape: Shape) -> list[_Centre]:
    """Every second one has setups, and every fifth a wait for cooling or curing."""
    centres: list[_Centre] = []
    left = shape.machines
    while left:
        number, size = len(centres), min(left, rng.randint(1, min(8, max(2, shape.machines // 4))))
        machines = [f"centre-{number}-{each}" for each in range(size)]
        calendar = ("two", "one", "three", "two")[number % 4] if shape.shifts else None
        setups = _setups(rng) if shape.setups and number % 2 == 0 else {}
        centres.append(_Centre(machines, calendar, setups, 4 * HOUR * (number % 5 == 2), rng.uniform(0.75, 1)))
        left -= size
    return centres


def _setups(rng: Random) -> dict[str, dict[str, int]]:
    return {old: {new: 300 * rng.randint(2, 12) for new in _FAMILIES if new != old} for old in _FAMILIES}


def _routes(rng: Random, centres: list[_Centre], operations: int) -> list[list[dict[str, Any]]]:
    """A job may come back to a centre, though not at once. Larger centres get more of the operations."""
    routes = []
    while operations:
        route: list[dict[str, Any]] = []
        centre, lot = None, rng.lognormvariate(0, 0.4)
        for _ in range(min(operations, round(rng.triangular(3, 12)))):
            others = [each for each in centres if each is not centre] or centres
            [centre] = rng.choices(others, [len(each.machines) for each in others])
            route.append(_operation(rng, centre, lot))
        routes.append(route)
        operations -= len(route)
    return routes


def _operation(rng: Random, centre: _Centre, lot: float) -> dict[str, Any]:
    """Longer where the shifts are longer, which keeps the centres about equally busy."""
    minutes = 420 * _SHARE_OPEN[centre.calendar] * centre.pace * lot * rng.lognormvariate(0, 0.55)
    machines = rng.sample(centre.machines, min(len(centre.machines), rng.randint(1, 3)))
    durations = {machine: 60 * max(5, round(minutes * rng.uniform(0.85, 1.2))) for machine in machines}
    return {"machines": durations} | ({"wait_after": centre.wait_after} if centre.wait_after else {})


def _busiest(centres: list[_Centre], routes: list[list[dict[str, Any]]]) -> float:
    """The clock time that the busiest centre needs, without setups."""
    work: Counter[str] = Counter()
    for route in routes:
        for operation in route:
            machine = min(operation["machines"], key=operation["machines"].get)
            work[machine] += operation["machines"][machine]
    return max(sum(work[machine] for machine in centre.machines) / centre.capacity for centre in centres)


def _arrival(rng: Random, number: int, route: list[dict[str, Any]], spread: float) -> dict[str, Any]:
    work = sum(min(operation["machines"].values()) for operation in route)
    due = _OPENING + timedelta(minutes=round((1.5 * work + rng.uniform(0, spread)) / 60))
    return {
        "type": "job_arrived",
        "time": _OPENING.isoformat(),
        "job": f"order-{number}",
        "family": rng.choice(_FAMILIES),
        "priority": rng.choices([1, 2, 4], [2, 3, 1])[0],
        "due": due.isoformat(),
        "operations": route,
    }


def _config(centres: list[_Centre]) -> dict[str, Any]:
    return {
        "timezone": "UTC",
        "planning": {"objective": "tardiness"},
        "calendars": {name: dict.fromkeys(_WEEKDAYS, shifts) for name, shifts in _SHIFTS.items()},
        "machines": {
            machine: {"setup": centre.setups} | ({"calendar": centre.calendar} if centre.calendar else {})
            for centre in centres
            for machine in centre.machines
        },
    }
