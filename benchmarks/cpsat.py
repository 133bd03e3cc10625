"""CP-SAT on the benchmark instances, as the peer to compare with."""

from collections import defaultdict

import numpy as np
from ortools.sat.python import cp_model

from solvers import Problem, Schedule


def direct(
    problem: Problem, seconds: float, workers: int, seed: int = 0, hint: Schedule | None = None
) -> Schedule | None:
    """The textbook model of a shop without rules. None if it finds no schedule in time."""
    model = cp_model.CpModel()
    latest = max(*(each.release for each in (*problem.jobs, *problem.operations)), *(m.ready for m in problem.machines))
    horizon = latest + sum(max(operation.durations.values()) for operation in problem.operations)
    makespan = model.new_int_var(0, horizon, "")
    intervals, starts, choices = defaultdict(list), [], []
    for job in problem.jobs:
        ready = job.release
        for operation in job.operations:
            start = model.new_int_var(max(operation.release, 0), horizon, "")
            chosen = {machine: model.new_bool_var("") for machine in operation.durations}
            model.add_exactly_one(chosen.values())
            model.add(start >= ready)
            ready = model.new_int_var(0, horizon, "")
            length = model.new_int_var_from_domain(cp_model.Domain.from_values(list(operation.durations.values())), "")
            model.add(ready == start + length)
            for machine, duration in operation.durations.items():
                intervals[machine].append(model.new_optional_interval_var(start, duration, ready, chosen[machine], ""))
                model.add(length == duration).only_enforce_if(chosen[machine])
                model.add(start >= problem.machines[machine].ready).only_enforce_if(chosen[machine])
            if hint is not None:
                _suggest(model, hint, len(starts), chosen, (start, length, ready))
            starts.append(start)
            choices.append(chosen)
        model.add(makespan >= ready)
    for on_machine in intervals.values():
        model.add_no_overlap(on_machine)
    model.minimize(makespan)
    if hint is not None:
        model.add_hint(makespan, hint.makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    solver.parameters.random_seed = seed
    if hint is not None:
        solver.parameters.cp_model_probing_level = 0  # on flexible shops it would take most of a short limit
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    machines = [next(machine for machine, used in chosen.items() if solver.value(used)) for chosen in choices]
    return schedule_of(problem, machines, [solver.value(start) for start in starts])


def _suggest(model, hint: Schedule, op: int, chosen, interval) -> None:
    """CP-SAT takes up only a hint that covers every variable."""
    start, end = int(hint.start[op]), int(hint.end[op])
    for variable, value in zip(interval, (start, end - start, end), strict=True):
        model.add_hint(variable, value)
    for machine, used in chosen.items():
        model.add_hint(used, bool(machine == hint.machine[op]))


def by_pyjobshop(problem: Problem, seconds: float, workers: int, seed: int = 0) -> Schedule | None:
    """PyJobShop's CP-SAT model of a benchmark instance."""
    import pyjobshop

    model = pyjobshop.Model()
    machines = [model.add_machine() for _ in problem.machines]
    for job in problem.jobs:
        owner, previous = model.add_job(), None
        for operation in job.operations:
            task = model.add_task(owner)
            for machine, duration in operation.durations.items():
                model.add_mode(task, machines[machine], duration)
            if previous:
                model.add_end_before_start(previous, task)
            previous = task
    tasks = model.solve(time_limit=seconds, num_workers=workers, display=False, random_seed=seed).best.tasks
    return (
        schedule_of(problem, [task.resources[0] for task in tasks], [task.start for task in tasks]) if tasks else None
    )


def schedule_of(problem: Problem, machines: list[int], starts: list[int], ends: list[int] | None = None) -> Schedule:
    """Without `ends`, no operation pauses."""
    durations = [operation.durations[machine] for operation, machine in zip(problem.operations, machines, strict=True)]
    start = np.array(starts, np.int64)
    end = start + durations if ends is None else np.array(ends, np.int64)
    rested = end + np.array([operation.wait_after for operation in problem.operations], np.int64)
    final_wait = int(rested.max(initial=0) - end.max(initial=0))
    return Schedule(np.lexsort((end, start)), np.array(machines, np.int64), start, end, final_wait)
