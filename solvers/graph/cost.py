"""What makes one schedule better than another."""

from typing import NamedTuple

from solvers.graph.data import FLOW, MAKESPAN, TARDINESS, ProblemData
from solvers.graph.disjunctive import Graph, job_node
from solvers.graph.timing import part_ready
from solvers.jit import kernel, shared


class Cost(NamedTuple):
    """What a schedule is judged by, most important first. Lower is better, field by field.

    Setup time only breaks ties afterwards. A search for the least of it would put off a job of a rare family for ever.
    """

    slip: float
    """How much later than their fixed starts operations begin, in total."""
    objective: float
    tardiness: float
    makespan: float
    near_makespan: float
    """Without the jobs whose own release or waits put them beyond all the other work."""

    def loosened(self, data: ProblemData, share: float) -> "Cost":
        """With its makespans longer by a share."""
        makespan, near_makespan = (float(int(each * (1 + share))) for each in (self.makespan, self.near_makespan))
        objective = makespan if data.objective == MAKESPAN else self.objective
        return self._replace(objective=objective, makespan=makespan, near_makespan=near_makespan)


@kernel
def cost_of(data: ProblemData, graph: Graph) -> Cost:
    slip = flow = tardiness = makespan = near_makespan = 0.0
    for job in range(data.jobs):
        end = part_ready(data, graph, job_node(data, job))
        if data.job_pred[job_node(data, job)] < data.size:
            flow += data.weight[job] * end
            tardiness += data.weight[job] * max(end - data.due[job], 0)
            makespan = max(makespan, float(end))
            near_makespan = max(near_makespan, 0.0 if data.far[job] else float(end))
    for op in data.rules.fixed:
        slip += graph.start[op] - data.rules.fixed_start[op]
    objective = flow if data.objective == FLOW else tardiness if data.objective == TARDINESS else makespan
    return Cost(slip, objective, tardiness, makespan, near_makespan)


@shared
def blend(cost: Cost) -> float:
    """One number for formulas that need one. It is the makespan where that is the objective and no start is fixed."""
    return 1e7 * cost.slip + (1023 * cost.objective + cost.makespan) / 1024
