"""An exact CP-SAT model of a shop with all the rules. It shares no code with the solvers.

Each machine has its own clock of working time, in which operations and setups are plain intervals. A stretch
between two closed windows ties that clock to the real one. Durations must be positive.
"""

from collections import defaultdict
from dataclasses import dataclass

from ortools.sat.python import cp_model

from benchmarks.cpsat import schedule_of
from solvers import Machine, Operation, Problem, Schedule


@dataclass
class _Visit:
    """An operation on one of its machines, in that machine's working time."""

    operation: Operation
    used: cp_model.IntVar
    begin: cp_model.IntVar
    duration: int


def exact(
    problem: Problem, seconds: float, workers: int, horizon: int, hint: Schedule | None = None
) -> Schedule | None:
    """The best schedule found whose operations end by `horizon`. Weights must be whole.

    Best is the least slip of fixed starts, then the objective, then weighted tardiness, then makespan.
    """
    model = cp_model.CpModel()
    latest = horizon + max((operation.wait_after for operation in problem.operations), default=0)
    makespan = model.new_int_var(0, latest, "")
    terms = {"slip": [], "flow": [], "tardiness": [], "makespan": [makespan]}
    visits, choices, starts, ends = defaultdict(list), [], [], []
    for job in problem.jobs:
        ready = job.release
        for operation in job.operations:
            start, end = model.new_int_var(0, horizon, ""), model.new_int_var(0, horizon, "")
            model.add(start >= ready)
            model.add(end >= start + min(operation.durations.values()))
            if operation.fixed_start is not None:
                model.add(start >= operation.fixed_start)
                terms["slip"].append(start - operation.fixed_start)
            chosen = {machine: model.new_bool_var("") for machine in operation.durations}
            model.add_exactly_one(chosen.values())
            for machine, duration in operation.durations.items():
                visit = _Visit(operation, chosen[machine], model.new_int_var(0, horizon, ""), duration)
                _tie_clocks(model, problem.machines[machine], visit, start, end, horizon)
                visits[machine].append(visit)
            ready = end + operation.wait_after
            choices.append(chosen), starts.append(start), ends.append(end)
        model.add(makespan >= ready)
        terms["flow"].append(int(job.weight) * ready)
        if job.due is not None:
            late = model.new_int_var(0, latest + abs(job.due), "")
            model.add(late >= ready - job.due)
            terms["tardiness"].append(int(job.weight) * late)
    for machine, queue in visits.items():
        _sequence(model, problem.machines[machine], queue)
    names = dict.fromkeys(("slip", problem.objective, "tardiness", "makespan"))
    goals = [sum(terms[name]) for name in names if terms[name]]
    parameters = {"num_workers": workers}
    if hint is not None:
        model.minimize(sum(goals))
        _start_from(model, hint, choices, starts)
        parameters["cp_model_probing_level"] = 0  # on large shops it would take all the time
    if (solver := _minimize_in_turn(model, goals, seconds, parameters)) is None:
        return None
    machines = [next(machine for machine, used in chosen.items() if solver.value(used)) for chosen in choices]
    return schedule_of(problem, machines, list(map(solver.value, starts)), list(map(solver.value, ends)))


def _minimize_in_turn(model, goals, seconds: float, parameters: dict[str, int]) -> cp_model.CpSolver | None:
    """Each goal gets the time that those before it have left, and may not make them worse."""
    best = None
    for goal in goals:
        model.minimize(goal)
        solver = cp_model.CpSolver()
        for name, value in {**parameters, "max_time_in_seconds": seconds}.items():
            setattr(solver.parameters, name, value)
        if seconds <= 0 or solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            break
        best, seconds = solver, seconds - solver.wall_time
        model.add(goal <= solver.value(goal))
        _hint(model, solver)
    return best


def _start_from(model, hint: Schedule, choices, starts) -> None:
    """CP-SAT takes up only a complete hint, so a copy of the model with the schedule fixed works out the rest."""
    fixed, solver = model.clone(), cp_model.CpSolver()
    for chosen, start, machine, time in zip(choices, starts, hint.machine.tolist(), hint.start.tolist(), strict=True):
        fixed.add(fixed.get_int_var_from_proto_index(start.index) == time)
        fixed.add(fixed.get_bool_var_from_proto_index(chosen[machine].index) == 1)
    if solver.solve(fixed) != cp_model.OPTIMAL:
        raise ValueError("the hint does not fit the model")
    _hint(model, solver)


def _hint(model, solver: cp_model.CpSolver) -> None:
    model.clear_hints()
    for index, value in enumerate(solver.response_proto.solution):
        model.add_hint(model.get_int_var_from_proto_index(index), value)


def _stretches(machine: Machine, horizon: int) -> list[tuple[int, int, int]]:
    """From and until when it is open, and how far the real clock is then ahead of the machine's."""
    stretches, since, worked = [], machine.ready, 0
    for closes, opens in [*machine.closed, (horizon, horizon)]:
        if since < min(closes, horizon):
            stretches.append((since, closes, since - worked))
            worked += closes - since
        since = max(since, opens)
    return stretches


def _tie_clocks(model, machine: Machine, visit: _Visit, start, end, horizon: int) -> None:
    stretches = _stretches(machine, horizon)
    starts_in = [model.new_bool_var("") for _ in stretches]
    ends_in = [model.new_bool_var("") for _ in stretches] if visit.operation.splittable else starts_in
    model.add(sum(starts_in) == visit.used)
    model.add(sum(ends_in) == visit.used)
    for (since, until, ahead), starts_here, ends_here in zip(stretches, starts_in, ends_in, strict=True):
        model.add_linear_constraint(start, since, until - 1).only_enforce_if(starts_here)
        model.add(start == visit.begin + ahead).only_enforce_if(starts_here)
        model.add_linear_constraint(end, since + 1, until).only_enforce_if(ends_here)
        model.add(end == visit.begin + visit.duration + ahead).only_enforce_if(ends_here)


def _setup(machine: Machine, old: int | None, new: int | None) -> int:
    return 0 if old is None or new is None or old == new else machine.setups.get((old, new), machine.setup_default)


def _sequence(model, machine: Machine, queue: list[_Visit]) -> None:
    """Where the setup depends on the pair of families, the machine's order is a circuit through node 0."""
    model.add_no_overlap(
        model.new_optional_fixed_size_interval_var(each.begin, each.duration, each.used, "") for each in queue
    )
    if not machine.setups and not machine.setup_default:
        return
    families = dict.fromkeys([machine.family, *(each.operation.family for each in queue)])
    leaves = [_family_left(model, visit, families) for visit in queue]
    arcs = [(0, 0, model.new_bool_var(""))]
    for node, (visit, left) in enumerate(zip(queue, leaves, strict=True), 1):
        arcs += [(node, 0, model.new_bool_var("")), (node, node, ~visit.used)]
        model.add_implication(visit.used, ~arcs[0][2])
        ahead = [(0, {machine.family: []})]
        ahead += [(other.begin + other.duration, its) for other, its in zip(queue, leaves, strict=True)]
        for before, (free, found) in enumerate(ahead):
            if before != node:
                follows = model.new_bool_var("")
                arcs.append((before, node, follows))
                for family, conditions in found.items():
                    setup = _setup(machine, family, visit.operation.family)
                    model.add(visit.begin >= free + setup).only_enforce_if(follows, *conditions)
                    if visit.operation.family is None:
                        model.add_bool_and(left[family]).only_enforce_if(follows, *conditions)
    model.add_circuit(arcs)


def _family_left(model, visit: _Visit, families) -> dict:
    """The conditions under which the machine has each family afterwards. Work without one hands on what it found."""
    if visit.operation.family is not None:
        return {visit.operation.family: []}
    left = {family: model.new_bool_var("") for family in families}
    model.add_exactly_one(left.values())
    return {family: [is_so] for family, is_so in left.items()}
