"""A plant as an event log and a configuration, and what shopd makes of the two."""

import csv
import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.audit import faults
from shopd.config.config import Config
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.planning.engine import Engine
from shopd.replaying.player import replay
from solvers import Problem

HOUR = 3600


class PlantLog(NamedTuple):
    lines: list[bytes]
    config: dict[str, Any]
    """As read from TOML."""


class Baseline(NamedTuple):
    rule: str
    value: float
    """In seconds, weighted if the objective is."""


class Replayed(NamedTuple):
    tardiness: float
    """Weighted seconds."""
    moved: int


def read(data: Path, name: str) -> PlantLog:
    lines = (data / f"plants/{name}.jsonl").read_bytes().splitlines()
    return PlantLog(lines, tomllib.loads((data / f"plants/{name}.toml").read_text()))


def recorded_baselines(data: Path) -> dict[str, Baseline]:
    """The weighted tardiness under the best rule, for each plant in the data folder."""
    with (data / "plants/baseline.csv").open() as table:
        rows = list(csv.DictReader(table))
    return {row["log"]: Baseline(row["rule"], HOUR * float(row["weighted_hours_late"])) for row in rows}


def problem_of(plant: PlantLog) -> Problem:
    """What the daemon would search after the last event. Its calendars reach well beyond the first plan."""
    config = Config.model_validate(plant.config)
    engine = Engine(config)
    for line in plant.lines:
        for event in parse_events(line, None, config.timezone):
            if isinstance(event, Rejection) or engine.apply(event, event.time).result != "applied":
                raise AssertionError(f"shopd did not apply {line[:200]!r}")
    engine.repair()
    search = engine.search()
    assert search
    machines = search.problem.machines
    windows = {id(each.closed): list(map(tuple, each.closed.tolist())) for each in machines}  # for rules in Python
    return replace(search.problem, machines=[replace(each, closed=windows[id(each.closed)]) for each in machines])


def replayed(plant: PlantLog, seconds: float, seed: int, threads: int) -> Replayed:
    """With so many seconds for each search. Raises if what was carried out is not feasible."""
    planning = plant.config.get("planning", {}) | {"seed": seed, "threads": threads}
    config = Config.model_validate(plant.config | {"planning": planning})
    result = replay(enumerate(plant.lines, 1), config, time_limit=seconds)
    if found := list(faults(plant.lines, list(result.store.records()))):
        raise AssertionError(found[:3])
    if result.rejected or result.validation_failures:
        raise AssertionError(f"{result.rejected} events rejected, {result.validation_failures} plans invalid")
    return Replayed(result.history.weighted_tardiness, result.moved_operations)
