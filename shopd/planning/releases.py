"""What the work to plan has to wait for outside itself: work under way, and other jobs."""

from dataclasses import replace

import numpy as np

from shopd.planning.open_work import OpenWork
from shopd.shop import links
from shopd.shop.state import Shop
from solvers.columns import JobColumns
from solvers.schedule import Ints


def with_begun_work(shop: Shop, work: OpenWork) -> tuple[JobColumns, Ints]:
    """The columns, still in Unix seconds, and for each job when all that it has begun will have rested."""
    ids, operations, rested = work.waiting.id, work.columns.operations, work.jobs.rested.copy()
    release, last_batch, last_share = (
        operations.release.copy(),
        operations.last_batch.copy(),
        operations.last_share.copy(),
    )
    for operation in (each for machine in shop.machines.values() for each in machine.under_way):
        expected, share = shop.expected(operation), operation.step.transfer
        first, last = links.delivery(operation, expected)
        last += max(shop.now - expected.end, 0)  # work that overruns may end at any moment
        job = work.jobs.id.searchsorted(operation.job.id)
        rested[job] = max(rested[job], last - operation.step.wait_after + operation.final_wait)
        for successor in (each for each in operation.successors if each.is_to_plan and each not in work.held):
            row = ids.searchsorted(successor.id)
            if not successor.work:
                release[row] = max(release[row], first if share < 1 else last)
            if share < 1:
                last_batch[row], last_share[row] = max(last_batch[row], last), max(last_share[row], share)
    columns = replace(
        work.columns, operations=replace(operations, release=release, last_batch=last_batch, last_share=last_share)
    )
    return _with_parts(shop, work, columns, rested) if shop.parents else columns, rested


def _with_parts(shop: Shop, work: OpenWork, columns: JobColumns, rested: Ints) -> JobColumns:
    """An open job holds others up by its last operations that are to plan, and until all the rest have rested."""
    ends, release = np.cumsum(columns.jobs.operations).tolist(), columns.operations.release
    starts, number = [0, *ends], {name: each for each, name in enumerate(work.jobs.name.tolist())}
    earlier, later = list[int](), list[int]()
    for row in np.flatnonzero(work.waiting.parts.astype(np.bool_)).tolist():
        for name in work.waiting.parts[row]:
            if (job := number.get(name)) is not None:
                last = [each for each in range(starts[job], ends[job]) if columns.is_last[each]]
                earlier += last
                later += [row] * len(last)
                release[row] = max(release[row], rested[job])
            elif closed := shop.closed.get(name):
                release[row] = max(release[row], closed.end or 0)
    own = columns.linked
    return columns.with_links(*(np.append(*each).astype(np.int64) for each in zip(own, (earlier, later), strict=True)))
