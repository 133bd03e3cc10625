"""Problems for tests, and an exhaustive solver to compare with."""

import random
from dataclasses import replace

import numpy as np
from hypothesis import strategies as st

from solvers import Budget, Job, Machine, Operation, Problem, Resource, dispatch, solve
from solvers.graph.decoding import ANY_OPTION
from solvers.graph.disjunctive import new_graph
from solvers.graph.preparation import data_of
from solvers.search.evaluation import new_evaluator, score


def classic(*routes):
    """A job shop from routes of (machine, duration)."""
    machines = 1 + max(machine for route in routes for machine, _ in route)
    return Problem([Job([Operation(dict([step])) for step in route]) for route in routes], [Machine()] * machines)


def dispatched_and_searched(problem, **options):
    """The first schedule, and what a short search makes of it."""
    first = dispatch(problem)
    return first, solve(problem, Budget(work=2000), warm_start=[first], **options).schedule


def evaluator_of(problem):
    data = data_of(problem)
    return new_evaluator(data, new_graph(data), np.ones(1, np.uint64), np.zeros(1, np.uint8))


def decoded(problem, sequence, active):
    """The makespan of a sequence of job numbers."""
    sequence = np.array(sequence, np.uint32)
    return score(evaluator_of(problem), sequence, np.full_like(sequence, ANY_OPTION), active)


def random_shop(jobs, machines, seed=0, choices=1):
    rng = random.Random(seed)

    def operation(machine):
        return Operation({each: rng.randint(1, 99) for each in [machine, *rng.sample(range(machines), choices - 1)]})

    routes = [rng.sample(range(machines), machines) for _ in range(jobs)]
    return Problem([Job([operation(machine) for machine in route]) for route in routes], [Machine()] * machines)


@st.composite
def small_shops(draw):
    """With choices, revisits, zero durations, empty jobs, and release and ready times."""
    machines = draw(st.lists(st.builds(Machine, st.sampled_from([0, 0, 3, 11])), min_size=1, max_size=3))
    durations = st.dictionaries(st.integers(0, len(machines) - 1), st.integers(0, 9), min_size=1, max_size=2)
    job = st.builds(Job, st.lists(st.builds(Operation, durations), max_size=3), st.sampled_from([0, 0, 2, 7]))
    return Problem(draw(st.lists(job, max_size=4)), machines)


def brute_force(problem):
    """The least makespan of a shop without rules, over every order and every choice of machines."""
    jobs = problem.jobs
    states = {((0,) * len(jobs), tuple(j.release for j in jobs), tuple(m.ready for m in problem.machines), 0)}
    for _ in problem.operations:
        following = set()
        for done, part, free, makespan in states:
            for index, job in enumerate(jobs):
                for operation in job.operations[done[index] :][:1]:
                    for machine, duration in operation.durations.items():
                        end = max(part[index], free[machine]) + duration
                        step = (
                            _with(done, index, done[index] + 1),
                            _with(part, index, end),
                            _with(free, machine, end),
                        )
                        following.add((*step, max(makespan, end)))
        states = following
    return min(state[-1] for state in states)


def _with(values, index, value):
    return (*values[:index], value, *values[index + 1 :])


def ruled_shop(seed, objective, shortest=1):
    """A small shop that mixes all the rules. Its one pin can always be held."""
    rng, families = random.Random(seed), [None, 0, 1, 2]

    def machine():
        edges = sorted(rng.sample(range(1, 70), 2 * rng.randint(0, 3)))
        setups = {(0, 1): rng.randint(0, 9), (2, 0): rng.randint(0, 9)}
        closed = list(zip(edges[::2], edges[1::2], strict=True))
        return Machine(rng.choice([0, 0, 6]), closed, rng.choice(families), setups, rng.randint(0, 4))

    def operation():
        durations = {each: rng.randint(shortest, 12) for each in rng.sample(range(3), rng.randint(1, 2))}
        return Operation(durations, rng.choice(families), rng.choice([0, 0, 5]), rng.random() < 0.6)

    def job():
        operations = [operation() for _ in range(rng.randint(1, 3))]
        return Job(operations, rng.choice([0, 0, 9]), rng.choice([None, rng.randint(-5, 45)]), rng.randint(1, 3))

    problem = Problem([job() for _ in range(rng.randint(3, 5))], [machine() for _ in range(3)], objective)
    if rng.random() < 0.5:
        return problem
    first, (pinned, *rest) = dispatch(problem), problem.jobs[0].operations
    on = int(first.machine[0])
    pinned = replace(pinned, durations={on: pinned.durations[on]}, fixed_start=int(first.start[0]))
    return replace(problem, jobs=[replace(problem.jobs[0], operations=[pinned, *rest]), *problem.jobs[1:]])


def staffed_shop(seed, objective, shortest=1, jobs=(3, 4), interrupted=False):
    """A small shop with people, tools, assemblies, batches and unattended work, beside all the other rules."""
    rng, families, skills = random.Random(seed), [None, 0, 1], ["weld", "drill", "fixture"]

    def windows():
        edges = sorted(rng.sample(range(1, 70), 2 * rng.randint(0, 2)))
        return list(zip(edges[::2], edges[1::2], strict=True))

    def machine():
        closed, needs = windows(), rng.choice([[], [], ["drill"]])
        rules = rng.choice([0, 0, 6]), closed, rng.choice(families), {(0, 1): rng.randint(0, 9)}, rng.randint(0, 4)
        return Machine(*rules, needs, rng.choice([[], ["weld"], ["set"]]), closed[: rng.randint(0, 1)])

    def operation(job, place):
        durations = {each: rng.randint(shortest, 12) for each in rng.sample(range(3), rng.randint(1, 2))}
        return Operation(
            *(durations, rng.choice(families), rng.choice([0, 0, 5]), rng.random() < 0.7),
            needs=rng.sample(skills, rng.choice([0, 1, 1, 2])),
            after=rng.choice([None, rng.sample(range(place), rng.randint(0, place))]),
            after_jobs=parts(job, 0.08),
            release=rng.choice([0, 0, 0, 14]),
            transfer=rng.choice([1, 1, 0.25, 0.5]),
            unattended=rng.random() < 0.15,
        )

    def parts(job, chance):
        return [other for other in range(len(rank)) if rank[other] < rank[job] and rng.random() < chance]

    def job(number):
        operations = [operation(number, place) for place in range(rng.randint(1, 3))]
        due = rng.choice([None, rng.randint(-5, 45)])
        return Job(operations, rng.choice([0, 0, 9]), due, rng.randint(1, 3), parts(number, 0.1))

    rank = rng.sample(range(count := rng.randint(*jobs)), count)
    resources = [
        Resource(["weld", "drill"], closed=windows()),
        Resource(["drill", "set"], rng.randint(1, 2), windows(), ready=[rng.choice([0, 8])]),
        Resource(["weld"], closed=windows()),
        Resource(["fixture"], rng.randint(1, 2), closed := windows(), tool=True, stops=closed[:1]),
    ]
    problem = Problem(list(map(job, range(count))), [machine() for _ in range(3)], objective, resources)
    if not interrupted:
        return problem
    rest = Operation({0: 5}, needs=["fixture", "weld"], release=rng.randint(0, 30), holds=[3])
    fed = Operation({1: 9}, last_batch=(rng.randint(0, 30), 0.25))
    return replace(problem, jobs=[*problem.jobs, Job([rest, fed])])
