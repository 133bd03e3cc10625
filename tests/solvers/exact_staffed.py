"""An exact CP-SAT model of a small shop with teams, links, batches and unattended work.

It shares no code with the solvers. Durations must be positive, weights whole, and nothing pinned or under way.
"""

import math
from collections import Counter, defaultdict
from itertools import groupby, product

from ortools.sat.python import cp_model

HORIZON = 260


def least_objective(problem):
    shop = _Shop(problem)
    ends = [shop.add_job(job) for job in problem.jobs]
    shop.link(ends)
    shop.share()
    model, pairs = shop.model, list(zip(problem.jobs, ends, strict=True))
    if problem.objective == "makespan":
        model.add_max_equality(goal := shop.time(), ends)
    elif problem.objective == "flow":
        goal = sum(job.weight * end for job, end in pairs)
    else:
        goal = sum(job.weight * shop.most([0, end - job.due]) for job, end in pairs if job.due is not None)
    model.minimize(goal)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.cp_model_probing_level = 1, 0
    assert solver.solve(model) == cp_model.OPTIMAL
    return round(solver.objective_value)


def _open_times(*lists):
    return [time for time in range(HORIZON) if not any(start <= time < end for each in lists for start, end in each)]


class _Visit:
    def __init__(self, shop, job, operation):
        self.job, self.operation = job, operation
        self.start, self.end, self.first_batch = shop.time(), shop.time(), shop.time()
        self.modes = []
        """Whether it is chosen, the machine, the times at which work advances, and its start in working time."""


class _Shop:
    def __init__(self, problem):
        self.problem, self.model, self.jobs = problem, cp_model.CpModel(), []
        self.holds = defaultdict(list)
        self.slots = len(problem.operations) + 1
        """Each unit of time begins with an instant for each operation, in which unattended work has its people."""

    def time(self):
        return self.model.new_int_var(0, HORIZON + 20, "")

    def most(self, values):
        self.model.add_max_equality(most := self.time(), values)
        return most

    def teams(self, needs):
        resources = self.problem.resources
        choices = [[number for number, each in enumerate(resources) if need in each.skills] for need in needs]
        teams = {tuple(sorted(team)) for team in product(*choices)}
        return sorted(team for team in teams if all(team.count(each) <= resources[each].count for each in team))

    def tie(self, chosen, times, work, clock):
        """If chosen, `clock` is the open moment before which so much working time has passed."""
        stretches = [
            (ahead, list(run)) for ahead, run in groupby(range(len(times)), key=lambda each: times[each] - each)
        ]
        within = [self.model.new_bool_var("") for _ in stretches]
        self.model.add(sum(within) == chosen)
        for (ahead, run), here in zip(stretches, within, strict=True):
            self.model.add_linear_constraint(work, run[0], run[-1]).only_enforce_if(here)
            self.model.add(clock == work + ahead).only_enforce_if(here)

    def hold(self, resource, chosen, since, until):
        size = self.model.new_int_var(0, self.slots * (HORIZON + 20), "")
        self.holds[resource].append(self.model.new_optional_interval_var(since, size, until, chosen, ""))

    def hold_throughout(self, resource, chosen, start, end):
        self.hold(resource, chosen, self.slots * start + self.slots - 1, self.slots * end)

    def add_job(self, job):
        self.jobs.append([self.add_operation(job, place, operation) for place, operation in enumerate(job.operations)])
        return self.most([visit.end + visit.operation.wait_after for visit in self.jobs[-1]])

    def add_operation(self, job, place, operation):
        model, visit, instant = self.model, _Visit(self, job, operation), sum(map(len, self.jobs)) + place
        model.add(visit.start >= max(job.release, operation.release))
        model.add(visit.end >= visit.start + min(operation.durations.values()))
        for number, duration in operation.durations.items():
            machine = self.problem.machines[number]
            for team in self.teams((Counter(operation.needs) | Counter(machine.needs)).elements()):
                chosen, work, members = (
                    model.new_bool_var(""),
                    self.time(),
                    [self.problem.resources[each] for each in team],
                )
                times = starts = _open_times(machine.closed, *(each.closed for each in members))
                if operation.unattended:
                    times = _open_times(machine.stops, *(each.stops for each in members if each.tool))
                    model.add_linear_expression_in_domain(
                        visit.start, cp_model.Domain.from_values(starts)
                    ).only_enforce_if(chosen)
                self.tie(chosen, times, work, visit.start)
                self.tie(chosen, times, work + duration - 1, visit.end - 1)
                if operation.transfer < 1:
                    self.tie(chosen, times, work + math.ceil(operation.transfer * duration) - 1, visit.first_batch - 1)
                if not operation.splittable:
                    model.add(visit.end == visit.start + duration).only_enforce_if(chosen)
                for each, member in zip(team, members, strict=True):
                    if operation.unattended and not member.tool:
                        self.hold(
                            each, chosen, self.slots * visit.start + instant, self.slots * visit.start + instant + 1
                        )
                    else:
                        self.hold_throughout(each, chosen, visit.start, visit.end)
                visit.modes.append((chosen, number, times, work))
        model.add_exactly_one(mode[0] for mode in visit.modes)
        return visit

    def link(self, ends):
        model = self.model
        for visits in self.jobs:
            for place, visit in enumerate(visits):
                operation = visit.operation
                for part in (*visit.job.after_jobs, *operation.after_jobs):
                    model.add(visit.start >= ends[part])
                for earlier in (
                    visits[:place][-1:] if operation.after is None else [visits[at] for at in operation.after]
                ):
                    wait, share = earlier.operation.wait_after, earlier.operation.transfer
                    model.add(visit.start >= (earlier.first_batch if share < 1 else earlier.end) + wait)
                    model.add((last_batch := self.time()) >= earlier.end + wait)
                    for chosen, machine, times, work in visit.modes if share < 1 else ():
                        duration = operation.durations[machine]
                        self.tie(chosen, times, work + duration - math.ceil(share * duration), last_batch)

    def share(self):
        for number, machine in enumerate(self.problem.machines):
            visits = [each for visits in self.jobs for each in visits if number in each.operation.durations]
            self.sequence(number, machine, visits)
        for number, resource in enumerate(self.problem.resources):
            away = [self.model.new_fixed_size_interval_var(0, self.slots * time, "") for time in resource.ready]
            holds = self.holds[number] + away
            self.model.add_cumulative(holds, [1] * len(holds), resource.count)

    def sequence(self, number, machine, visits):
        """A circuit through node 0. Each visit is told when the machine comes free, and with which family."""
        model, families = self.model, list(dict.fromkeys([machine.family, *(each.operation.family for each in visits)]))
        found = [{family: model.new_bool_var("") for family in families} for _ in visits]
        arcs, intervals = [(0, 0, model.new_bool_var(""))], []
        for node, (visit, has) in enumerate(zip(visits, found, strict=True), 1):
            here, free = model.new_bool_var(""), self.time()
            model.add(here == sum(mode[0] for mode in visit.modes if mode[1] == number))
            model.add(sum(has.values()) == here)
            model.add(visit.start >= free)
            model.add_implication(here, ~arcs[0][2])
            intervals.append(model.new_optional_interval_var(visit.start, self.time(), visit.end, here, ""))
            arcs += [(node, node, ~here), (node, 0, model.new_bool_var("")), (0, node, first := model.new_bool_var(""))]
            model.add(free >= machine.ready).only_enforce_if(first)
            model.add_implication(first, has[machine.family])
            for before, (other, had) in enumerate(zip(visits, found, strict=True), 1):
                if before != node:
                    arcs.append((before, node, follows := model.new_bool_var("")))
                    model.add(free >= other.end).only_enforce_if(follows)
                    for family in families:
                        left = family if other.operation.family is None else other.operation.family
                        model.add_bool_or([~follows, ~had[family], has[left]])
            for family in families:
                if None not in (pair := (family, visit.operation.family)) and family != pair[1]:
                    self.set_up(
                        machine, machine.setups.get(pair, machine.setup_default), has[family], free, visit.start
                    )
        model.add_circuit(arcs)
        model.add_no_overlap(intervals)

    def set_up(self, machine, duration, happens, free, until):
        if not duration:
            return
        model, teams, start, end = self.model, self.teams(machine.setup_needs), self.time(), self.time()
        choices = [model.new_bool_var("") for _ in teams]
        model.add(sum(choices) == happens)
        model.add(start >= free).only_enforce_if(happens)
        model.add(end <= until).only_enforce_if(happens)
        for team, chosen in zip(teams, choices, strict=True):
            times, work = (
                _open_times(machine.closed, *(self.problem.resources[each].closed for each in team)),
                self.time(),
            )
            self.tie(chosen, times, work, start)
            self.tie(chosen, times, work + duration - 1, end - 1)
            for each in team:
                self.hold_throughout(each, chosen, start, end)
