"""Events for a shop of any size without shifts, setups or due dates."""

import random
from collections.abc import Iterator
from itertools import count

MACHINES = [f"machine-{number}" for number in range(20)]
STEPS = 10

Event = dict[str, object]


def arrival(number: int, rng: random.Random) -> Event:
    """Each operation takes long enough for none to finish during the run."""
    steps = [
        {"machines": {machine: rng.randint(3600, 18_000) for machine in rng.sample(MACHINES, 2)}} for _ in range(STEPS)
    ]
    return {"type": "job_arrived", "job": f"job-{number}", "operations": steps}


def disturbances(jobs: int, rng: random.Random) -> Iterator[Event]:
    """Breakdowns, arrivals, repairs and cancellations in turn, which keep the shop at its size."""
    for number in count(jobs):
        machine = rng.choice(MACHINES)
        yield {"type": "machine_down", "machine": machine}
        yield arrival(number, rng)
        yield {"type": "machine_up", "machine": machine}
        yield {"type": "job_cancelled", "job": f"job-{number - jobs}"}
