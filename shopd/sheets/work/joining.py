"""Brings together, for each job, its rows among the orders and its steps."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain

from shopd.sheets.roles.sheet import Sheet
from shopd.sheets.work.names import join_key
from shopd.sheets.work.order_rows import OrderRow
from shopd.text.words import plain

_Part = tuple[str, str]
"""The keys of an order's line and product."""


@dataclass(slots=True)
class Job:
    name: str
    heads: list[OrderRow] = field(default_factory=list)
    """Its rows in sheets of orders."""
    own_steps: list[OrderRow] = field(default_factory=list)

    @property
    def rows(self) -> list[OrderRow]:
        return self.heads + self.own_steps

    @property
    def product(self) -> str | None:
        return next((row.product for row in self.rows if row.product), None)


def by_order(rows: Iterable[OrderRow]) -> dict[str, list[OrderRow]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.order].append(row)
    return groups


def find_jobs(heads: Sequence[OrderRow], steps: Sequence[OrderRow], known: Mapping[str, str | None]) -> list[Job]:
    """One for each part of an order. `known` has the products of the jobs that have a name already."""
    own_heads, own_steps = by_order(heads), by_order(steps)
    spellings = {join_key(order): order for order in own_heads}
    for order in [each for each in own_steps if each not in own_heads and join_key(each) in spellings]:
        own_steps[spellings[join_key(order)]] += own_steps.pop(order)
    of_parts = _sheets_of_parts(own_steps.values())
    return [
        job
        for order in dict.fromkeys(chain(own_heads, own_steps))
        for job in _named(order, list(_parts(own_heads.get(order, []), own_steps.get(order, []), of_parts)), known)
    ]


def _part(row: OrderRow) -> _Part:
    return join_key(row.order_line or ""), join_key(row.product or "")


def _sheets_of_parts(orders: Iterable[list[OrderRow]]) -> set[Sheet]:
    """Those whose product is what a step makes. In others it may be what a step uses, and then splits no order."""
    sheets = set()
    for rows in orders:
        products: dict[float | None, str] = {}
        for row in rows:
            sheet, number = row.source.sheet, row.step.label.number if row.step else None
            if row.product and sheet not in sheets:
                is_repeated = number is not None and products.setdefault(number, row.product) != row.product
                if is_repeated or "product" in sheet.options.columns or "material" not in plain(sheet.title("product")):
                    sheets.add(sheet)
    return sheets


def _parts(heads: list[OrderRow], steps: list[OrderRow], of_parts: set[Sheet]) -> Iterator[Job]:
    """As yet without names."""
    if not steps:
        yield from _parts_without_steps(heads)
        return
    parts: defaultdict[_Part, list[OrderRow]] = defaultdict(list)
    for row in steps:
        parts[_part(row) if row.source.sheet in of_parts else (_part(row)[0], "")].append(row)
    _note_what_is_joined(steps, len(parts))
    matched: set[int] = set()
    for part, own in parts.items():
        fitting = heads if len(heads) == 1 else [head for head in heads if _fits(_part(head), part)]
        matched.update(map(id, fitting))
        yield Job("", fitting, own)
    yield from _parts_without_steps([head for head in heads if id(head) not in matched])


def _fits(head: _Part, part: _Part) -> bool:
    return all(a == b for a, b in zip(head, part, strict=True) if a and b)


def _parts_without_steps(heads: list[OrderRow]) -> Iterator[Job]:
    parts: defaultdict[_Part, list[OrderRow]] = defaultdict(list)
    for head in heads:
        parts[_part(head)].append(head)
    for own in parts.values():
        wanted = [head for head in own if head.status != "cancelled"] or own[:1]
        if len(wanted) > 1:
            cause = f"is also in {wanted[0].source.place_from(wanted[1].source)} with the same product"
            raise wanted[1].source.fault("order", f"{cause}; if a column tells them apart, name it with --order-line")
        yield Job("", wanted)


def _note_what_is_joined(steps: list[OrderRow], parts: int) -> None:
    first, last = steps[0].source, steps[-1].source
    if first.sheet is not last.sheet:
        last.note("Look at", f"further steps of an order that {first.sheet.table.place} has too")
    if parts == 1 and len({_part(row) for row in steps}) > 1:
        title = last.sheet.title("product") if "product" in last.sheet.layout else "the product"
        first.note("Look at", f"{title} differs within an order; for a job each, use --product '{title}'")


def _named(order: str, jobs: list[Job], known: Mapping[str, str | None]) -> list[Job]:
    """After the order, with the line or the product where it has several."""
    has_lines = len({job.rows[-1].order_line for job in jobs}) == len(jobs)
    for job in jobs:
        line, product = job.rows[-1].order_line, job.rows[-1].product
        job.name = "/".join(filter(None, (order, line, None if line and has_lines else product)))
        is_sole = len(jobs) == 1 and not line
        keeps_name = not line and product is not None and known.get(order) == product
        if job.name not in known and (is_sole or keeps_name):
            job.name = order
    if len(jobs) > 1:
        remark = "an order has several parts or lines, and each is a job of its own, named order/part"
        jobs[0].rows[-1].source.note("Look at", remark)
    return jobs
