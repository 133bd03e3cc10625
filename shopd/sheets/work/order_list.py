"""Work that is yet to be done: orders with their own steps, with their product's routing, or for the catalogue."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from graphlib import CycleError, TopologicalSorter

from shopd.sheets.imported import Document, Imported, ListedOrder
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.roles.column_notes import warn_of_piece_time
from shopd.sheets.roles.layout import require
from shopd.sheets.roles.sheet import BadRowError, Sheet, Source
from shopd.sheets.work import orders
from shopd.sheets.work.joining import Job, find_jobs
from shopd.sheets.work.names import join_key
from shopd.sheets.work.order_rows import OrderRow, read_rows
from shopd.sheets.work.orders import OrderTerms
from shopd.sheets.work.plan_start import plan_start
from shopd.sheets.work.stations import PlantNames
from shopd.sheets.work.steps import Step, routing
from shopd.system.files import InputError
from shopd.text.values import MAX_QUANTITY
from shopd.text.words import counted, nearest, plain, some

_MOST_SUGGESTIONS = 5


def import_orders(sheets: Sequence[Sheet], names: PlantNames, options: ImportOptions, notes: ImportNotes) -> Imported:
    rows: defaultdict[str, list[OrderRow]] = defaultdict(list)
    for sheet in sheets:
        rows[sheet.kind] += read_rows(sheet, names)
    found = find_jobs(rows["orders"], rows["an order list"], options.known_jobs)
    jobs = [job for job in found if not _is_cancelled(job)]
    terms = [orders.agreed([(row.source, row.terms) for row in job.rows]) for job in jobs]
    start = plan_start([each for job, each in zip(jobs, terms, strict=True) if not _is_done(job)], options, notes)
    has_routings = "routings" in (sheet.kind for sheet in sheets) or any(job.heads and job.own_steps for job in found)
    lister = _Lister(rows["routings"], start, has_routings)
    listed = {job.name: order for job, own in zip(jobs, terms, strict=True) if (order := lister.listed(job, own))}
    lister.describe(notes)
    _link_parents(jobs, listed)
    cancelled = sum(row.status == "cancelled" for own in rows.values() for row in own)
    return Imported(list(_events(listed)), listed, list(lister.left_out), cancelled_rows=cancelled)


def _is_cancelled(job: Job) -> bool:
    return any(rows and all(row.status == "cancelled" for row in rows) for rows in (job.heads, job.own_steps))


def _is_done(job: Job) -> bool:
    return any(rows and all(row.status in ("done", "cancelled") for row in rows) for rows in (job.heads, job.own_steps))


class _Lister:
    def __init__(self, routings: Sequence[OrderRow], start: int, has_routings: bool) -> None:
        """Without any routings, an order's product is one of the catalogue."""
        self._start, self._has_routings = start, has_routings
        by_product = defaultdict(list)
        for row in routings:
            by_product[join_key(row.order)].append(row)
        self._routings = {product: routing(_steps(rows)) for product, rows in by_product.items()}
        _note_lookalikes([rows[0] for rows in by_product.values()])
        self._products = [rows[0].order for rows in by_product.values()]
        self._damaged = {join_key(row.order) for row in routings if row.is_bad}
        self._without_routing: defaultdict[str | None, list[str]] = defaultdict(list)
        self._not_per_piece: dict[Sheet, None] = {}
        self.left_out: dict[str, None] = {}

    def listed(self, job: Job, terms: OrderTerms) -> ListedOrder | None:
        if any(row.is_bad for row in job.rows) or (not job.own_steps and join_key(job.product or "") in self._damaged):
            self.left_out[job.name] = None
        if all(row.is_bad for row in job.heads or job.own_steps):
            return None
        try:
            return self._listed(job, terms)
        except BadRowError as error:
            if not job.rows[0].source.sheet.options.skip_bad_rows:
                raise
            job.rows[0].source.note("Skipped", error.fault)
            self.left_out[job.name] = None
            return None

    def describe(self, notes: ImportNotes) -> None:
        for sheet in self._not_per_piece:
            warn_of_piece_time(sheet)
        for count, (product, jobs) in enumerate(self._without_routing.items()):
            like = nearest(product, self._products, 0.8) if product and count < _MOST_SUGGESTIONS else None
            cause = (
                f"the product {product!r} has no routing" if product and self._products else "no sheet has its steps"
            )
            notes.add("Look at", f"left out, as {cause}{f' (but {like!r} has)' if like else ''}: {some(jobs, 20)}")
        missing = {job for jobs in self._without_routing.values() for job in jobs}
        if damaged := [job for job in self.left_out if job not in missing]:
            notes.add("Look at", f"{counted(len(damaged), 'order')} lost a row to --skip-bad-rows: {some(damaged, 20)}")

    def _listed(self, job: Job, terms: OrderTerms) -> ListedOrder | None:
        is_done = _is_done(job)
        steps = routing(_steps(job.own_steps)) if job.own_steps else self._routings.get(join_key(job.product or ""), [])
        if not (steps or is_done):
            if job.own_steps or self._has_routings:
                self.left_out[job.name] = None
                self._without_routing[job.product].append(job.name)
                return None
            _check_for_catalogue(job.heads[0])
        quantity = next((row.quantity for row in job.rows if row.quantity), None)
        if is_done and quantity is None and any(step.is_per_piece and step.quantity is None for step in steps):
            steps = []
        arrival = orders.arrival(
            job.name,
            self._start,
            terms,
            product=job.product,
            quantity=_plain_number(quantity),
            family=next((row.family for row in job.heads if row.family), None),
            operations=[self._operation(job, step, quantity) for step in steps] or None,
            hold=any(row.status == "held" for row in job.rows) or None,
        )
        done = frozenset(position for position, step in enumerate(steps) if step.is_done or is_done)
        return ListedOrder(arrival, done, is_done, terms.is_due_now, lists_progress=bool(job.own_steps))

    def _operation(self, job: Job, step: Step, quantity: Decimal | None) -> Document:
        sheet = step.source.sheet
        if step.is_per_piece:
            own = quantity if step.quantity is None else step.quantity
            return step.operation(
                _needed_quantity(job.heads[0].source if job.heads else step.source) if own is None else own
            )
        if quantity not in (None, 1) and step.source.text("duration") and "piece_time" not in sheet.layout:
            self._not_per_piece[sheet] = None
        return step.operation(Decimal(1))


def _note_lookalikes(firsts: Sequence[OrderRow]) -> None:
    """A slip in a product's name takes a step from its routing."""
    products: dict[str, str] = {}
    for row in firsts:
        if (like := products.setdefault(plain(row.order), row.order)) != row.order:
            row.source.note("Look at", f"{row.order!r} and {like!r} are two products, each with its own routing")


def _steps(rows: Sequence[OrderRow]) -> list[Step]:
    return [row.step for row in rows if row.step]


def _needed_quantity(source: Source) -> Decimal:
    """Raises the fault of a row that has none."""
    sheet, row = source
    require(sheet.table, sheet.layout, "quantity")
    if not (quantity := sheet.number(row, "quantity")):
        raise sheet.fault(row, "quantity", "must be more than 0")
    return quantity


def _check_for_catalogue(head: OrderRow) -> None:
    sheet, row = head.source
    require(sheet.table, sheet.layout, "machine", "product")
    sheet.name(row, "product")
    _needed_quantity(head.source)
    sheet.notes.add("Look at", "orders name only a product; add a sheet of routings, or a --config that has [products]")


def _plain_number(quantity: Decimal | None) -> float | None:
    if quantity is None or quantity > MAX_QUANTITY:
        return None
    return int(quantity) if quantity == int(quantity) else float(quantity)


def _link_parents(jobs: Sequence[Job], listed: Mapping[str, ListedOrder]) -> None:
    """An order waits for those of its parts that are still open."""
    by_order = defaultdict(list)
    for job in jobs:
        by_order[join_key(job.rows[0].order)].append(job.name)
    for job in (each for each in jobs if each.name in listed and not listed[each.name].is_done):
        parents = {join_key(row.parent): row for row in job.rows if row.parent}
        for parent, row in parents.items():
            if parent not in by_order:
                row.source.note("Look at", "the parent order is not in the list, so nothing waits for this one")
            elif parent != join_key(row.order):
                for name in (each for each in by_order[parent] if each in listed):
                    listed[name].arrival.setdefault("after_jobs", []).append(job.name)


def _events(listed: Mapping[str, ListedOrder]) -> Iterator[Document]:
    for order in (listed[name] for name in _parts_first(listed) if not listed[name].is_done):
        event = {field: value for field, value in order.arrival.items() if field != "hold"}
        if order.done:
            event["operations"] = [step for at, step in enumerate(event["operations"]) if at not in order.done]
        yield event
        if order.arrival.get("hold"):
            job = event["job"]
            yield {"id": f"held:{job}", "type": "job_changed", "time": event["time"], "job": job, "hold": True}


def _parts_first(listed: Mapping[str, ListedOrder]) -> list[str]:
    waits = {name: order.arrival["after_jobs"] for name, order in listed.items() if "after_jobs" in order.arrival}
    try:
        parents = [name for name in TopologicalSorter(waits).static_order() if name in waits]
    except CycleError as error:
        raise InputError(f"each of these orders is a part of the next: {', '.join(error.args[1])}") from error
    return [name for name in listed if name not in waits] + parents
