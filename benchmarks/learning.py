"""How far jobs end from the times that were promised for them, with and without `planning.learn`.

A simulated plant gets a day's orders each weekday morning, and works them off before the next. Nothing arrives or
breaks in between. The morning's plan is searched and its ends are promised; from then on it is only repaired. So a
promise is missed because of durations, and not because a later search has preferred another job.
"""

import argparse
import random
import tomllib
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

from benchmarks import tables
from shopd.config.config import Config
from shopd.demo.messages import event_for, read_plan
from shopd.planning.encoding import plan_json
from shopd.planning.engine import Engine
from simulation import Plant, PlantModel
from simulation.plant_model import DAY
from simulation.reports import Arrived, Finished, Report
from solvers import Budget

SETTING = ['objective = "flow"', "report_grace = 300"]
MACHINES = [f"{kind}-{number}" for kind in ("saw", "lathe", "mill", "grinder") for number in (1, 2)]
SLOW = dict.fromkeys(("saw-1", "lathe-2", "mill-1", "mill-2"), 1.3)
MONDAY = 1_767_592_800
STEP = 20
"""Seconds between two exchanges of reports and plans."""


class Case(NamedTuple):
    duration_factors: Mapping[str, float]
    late_bookings: int = 0
    """Up to so many of each Friday's last finishes are booked on Monday."""


class Trial(NamedTuple):
    warm_up: int
    days: int
    searches_all_day: bool = False


CASES = {
    "Right routings": Case({}),
    "Right routings, up to 3 finishes booked a weekend late": Case({}, 3),
    "4 of 8 machines take 30 % longer": Case(SLOW),
    "The same, up to 3 finishes booked a weekend late": Case(SLOW, 3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("setting", nargs="*", default=SETTING, help="lines of the [planning] table")
    parser.add_argument("--warm-up", type=int, default=5, help="working days whose promises do not count")
    parser.add_argument("--days", type=int, default=5, help="working days after those")
    parser.add_argument("--work", type=int, default=1000, help="moves of each search")
    parser.add_argument("--search-all-day", action="store_true", help="after each repair, as the daemon does")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    setting = {"work": arguments.work, **tomllib.loads("\n".join(arguments.setting))}
    print(f"Mean error of a promised end in minutes, with {', '.join(arguments.setting)}\n")
    tables.header("Plant", "Without learning", "With learning", "Ratio", "Best seed", "Worst seed")
    trial, seeds = Trial(arguments.warm_up, arguments.days, arguments.search_all_day), range(arguments.seeds)
    with ProcessPoolExecutor(2) as pool:
        for title, case in CASES.items():
            plannings = ({**setting, "learn": learn} for learn in (False, True))
            runs = [[pool.submit(promise_error, case, each, seed, trial) for seed in seeds] for each in plannings]
            plain, learned = ([run.result() / 60 for run in each] for each in runs)
            ratios = [after / before for before, after in zip(plain, learned, strict=True)]
            tables.row(title, fmean(plain), fmean(learned), fmean(learned) / fmean(plain), min(ratios), max(ratios))


def promise_error(case: Case, planning: Mapping[str, object], seed: int, trial: Trial) -> float:
    """The mean, in seconds, between a job's end in the first searched plan that has it and its real end."""
    config = Config.model_validate({"planning": {**planning, "progress": "reported", "seed": seed, "threads": 1}})
    engine, model, budget = Engine(config), _model(case, seed), Budget(work=config.planning.work)
    errors: list[int] = []
    unbooked: list[Report] = []
    for day in range(trial.warm_up + trial.days):
        week, weekday = divmod(day, 5)
        opening = MONDAY + (7 * week + weekday) * DAY
        for report in unbooked:
            _tell(engine, replace(report, time=0), opening, opening)
        products = {f"day{day}-{name}": routing for name, routing in model.products.items()}
        plant = Plant(replace(model, products=products), 1000 * seed + day)
        late_bookings = case.late_bookings if weekday == 4 else 0
        missed, unbooked = _work_day(engine, plant, opening, budget, late_bookings, trial)
        errors += missed if day >= trial.warm_up else ()
    return fmean(map(abs, errors))


def _model(case: Case, seed: int) -> PlantModel:
    """Each product visits each pair of machines once, in an order of its own."""
    rng, pairs = random.Random(seed), list(zip(MACHINES[::2], MACHINES[1::2], strict=True))
    products = {
        f"part{number}": [{name: 60 * rng.randint(20, 60) for name in pair} for pair in rng.sample(pairs, len(pairs))]
        for number in range(10)
    }
    return PlantModel(products, opening_jobs=12, variation=0.1, duration_factors=case.duration_factors)


def _work_day(
    engine: Engine, plant: Plant, opening: int, budget: Budget, late_bookings: int, trial: Trial
) -> tuple[list[int], list[Report]]:
    """Returns how much later than promised each job ended, and the finishes that are still to be booked."""
    promised: dict[str, int] = {}
    last_operations: dict[str, int] = {}
    missed: list[int] = []
    unbooked: list[Report] = []
    for now in range(0, DAY, STEP):
        for report in plant.run_until(now):
            if isinstance(report, Arrived):
                last_operations[report.job] = len(report.routing) - 1
            elif isinstance(report, Finished) and report.operation == last_operations[report.job]:
                missed.append(opening + report.time - promised[report.job])
                if len(unbooked) < late_bookings and _ends_its_day(engine, report):
                    unbooked.append(report)
                    continue
            _tell(engine, report, opening, opening + now)
        if len(missed) == len(last_operations):
            return missed, unbooked
        if engine.advance(opening + now):
            plan = engine.repair()
            if (trial.searches_all_day or not promised) and (search := engine.search()):
                plan = engine.adopt(search.run(budget)) or plan
            promised = promised or {job.name: job.end for job in plan.jobs}
            plant.follow(row.work for row in read_plan(plan_json(plan), 0, opening).bars)
    raise RuntimeError("a day's orders were not finished within the day")


def _ends_its_day(engine: Engine, finish: Finished) -> bool:
    """Whether no other work is planned on its machine."""
    assert engine.plan
    return len(engine.plan.queues[finish.machine]) == 1


def _tell(engine: Engine, report: Report, opening: int, now: int) -> None:
    outcome = engine.apply(event_for(report, f"plant-{engine.events_applied}", opening), now)
    if outcome.result != "applied":
        raise RuntimeError(f"{report} was not applied: {outcome.reason}")


if __name__ == "__main__":
    main()
