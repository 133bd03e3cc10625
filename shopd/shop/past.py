"""The recent past, as far as the shop still remembers it, cut loose for other threads."""

from collections.abc import Mapping, Sequence
from heapq import nlargest
from itertools import chain
from typing import NamedTuple

from shopd.shop.hours import Segment
from shopd.shop.state import REMEMBERED_OPERATIONS, Shop
from shopd.web.chart import Bar, ChartJob


class Past(NamedTuple):
    bars: Sequence[Bar]
    """The latest finished and abandoned work."""
    jobs: Mapping[str, ChartJob]
    """Those that were finished lately."""
    outages: Mapping[str, Sequence[Segment]]
    """Each machine's latest ones, with the expected end of one that is going on."""

    @classmethod
    def of(cls, shop: Shop) -> "Past":
        machines = shop.machines.values()
        latest = sorted(chain.from_iterable(machine.log[-REMEMBERED_OPERATIONS:] for machine in machines))
        finished = [
            Bar(each.job.name, each.position, work.machine, work.start, end, "finished", None, each.step.name)
            for end, _, each in latest[-REMEMBERED_OPERATIONS:]
            if (work := each.work) and work.state == "finished"
        ]
        abandoned = (
            Bar(job.name, at, work.machine, work.start, work.end, "abandoned", None, job.operations[at].step.name)
            for job in chain(shop.closed.values(), shop.jobs.values())
            for at, _, work in job.abandoned
        )
        return cls(
            finished + nlargest(REMEMBERED_OPERATIONS, abandoned, key=lambda bar: bar.end),
            {
                job.name: ChartJob(job.name, end, job.due)
                for job in shop.closed.values()
                if (end := job.end) is not None
            },
            {each.name: [*each.outages, *([] if each.up else [(each.down_since, each.back)])] for each in machines},
        )
