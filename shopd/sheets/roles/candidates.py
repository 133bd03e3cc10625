"""The column for each role. A header proposes it, and the values must bear that out."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, pairwise

from shopd.sheets.cells import cell_words
from shopd.sheets.cells.date_cells import has_clock, is_date
from shopd.sheets.cells.units import is_duration, is_number, without_unit
from shopd.sheets.files.table import Table
from shopd.sheets.roles import columns
from shopd.sheets.roles.columns import Column, flag
from shopd.system.files import InputError
from shopd.text.dates import is_clock
from shopd.text.words import plain

Layout = dict[str, Column]

STEP_NUMBER = re.compile(r"(?:op|ag|afo|step|schritt|o|s)?[-_. ]?(\d{1,9}(?:[.,]\d+)?)", re.I)

_FIRST = "order", "product", "machine", "step", "piece_time", "duration"
"""The choice for a role may rest on those before it."""
_HINTED = "order", "product", "machine", *columns.DURATIONS, "quantity", "due", "priority", "family"
_NOT_ALWAYS_A_STEP = {"pos", "position", "sequence", "folge"}
_OF_A_STEP_IN_ODOO = {"workorder", "arbeitsauftrag"}
_OF_ITS_ORDER_IN_ODOO = {"manufacturingorder", "mo", "fertigungsauftrag"}
_SAMPLE = 200


def propose(table: Table, flagged: Layout, settled: Sequence[str]) -> Layout:
    """With a column for every role that has one. The `settled` roles are those that a flag has decided."""
    return _ColumnChooser(table, flagged).completed(settled)


def sample(table: Table, position: int) -> list[str]:
    """The first of a column's distinct values."""
    return list(islice(dict.fromkeys(table.values((position,))), _SAMPLE))


def mostly(holds: Callable[[str], object], values: Sequence[str]) -> bool:
    return 2 * sum(bool(holds(value)) for value in values) > len(values)


def is_numbered(table: Table, column: Column) -> bool:
    return all(map(STEP_NUMBER.fullmatch, set(table.values(column))))


def any_clock(table: Table, column: Column) -> bool:
    return any(has_clock(text) for text in set(table.values(column)) if cell_words.is_due_now(text) is None)


def grouped(table: Table, keys: Column, column: Column) -> list[list[str]]:
    """The column's values for each key. A row without a key belongs to the one above."""
    groups, key = defaultdict(list), ""
    for row in table.rows:
        key = row.text(keys) or key
        if text := row.text(column):
            groups[key].append(text)
    return list(groups.values())


def fits(table: Table, role: str, position: int) -> bool:
    """Whether the values are such as the role has."""
    values = sample(table, position)
    match role:
        case _ if not values:
            return False
        case "start" | "end" | "release":
            return any(re.search(r"\d.*\d", each) for each in values)
        case "due":
            return mostly(lambda each: is_date(each) or cell_words.is_due_now(each) is not None, values)
        case "duration" | "piece_time" | "setup":
            return mostly(is_duration, values)
        case "wait":
            return all(map(is_duration, values))
        case "quantity" | "base_quantity":
            return mostly(lambda each: is_number(without_unit(each)), values)
        case "priority":
            return all(map(is_number, values)) or any(map(cell_words.priority, values))
        case "operator" | "tool":
            return not all(len(each) == 1 and each.isdecimal() for each in values)  # how many, rather than which
    return True


class _ColumnChooser:
    def __init__(self, table: Table, flagged: Layout) -> None:
        self._table, self._header, self._layout = table, table.header.cells, dict(flagged)
        self._rejected: defaultdict[str, list[int]] = defaultdict(list)

    def completed(self, settled: Sequence[str]) -> Layout:
        choosers = {
            "order": self._order,
            "step": self._step,
            "activity": self._activity,
            "status": self._status,
            "order_line": self._order_line,
        }
        roles = [role for role in dict.fromkeys((*_FIRST, *columns.ROLES)) if role not in (*settled, "unit")]
        for role in roles:
            self._take(role, choosers[role]() if role in choosers else self._named(role))
        for role in (each for each in roles if each in _HINTED and each not in self._layout):
            self._take(role, self._hinted(role))
        return self._layout

    def _take(self, role: str, positions: Sequence[int]) -> None:
        if positions:
            self._refuse_twins(role, positions)
            self._layout[role] = self._with_clock(positions) if role in columns.TIMES else (positions[0],)

    def _free(self, positions: Sequence[int]) -> list[int]:
        taken = {position for column in self._layout.values() for position in column}
        return [each for each in positions if each not in taken and self._table.values((each,))]

    def _headed(self, *roles: str) -> list[int]:
        return self._free([each for role in roles for each in columns.candidates(self._header, role)])

    def _named(self, role: str) -> list[int]:
        """A due date or duration that cannot be read is still taken, so that its fault is told."""
        headed = self._headed(role)
        fitting = [each for each in headed if fits(self._table, role, each) or self._is_clock(role, each)]
        return fitting or (headed if role in ("due", "duration", "piece_time", "setup", "quantity") else [])

    def _hinted(self, role: str) -> list[int]:
        """None where several columns would do as well."""
        if not self._lacks(role):
            return []
        hinted = self._free([position for position, name in enumerate(self._header) if columns.hint(name) == role])
        first, *others = [each for each in hinted if fits(self._table, role, each)] or [-1]
        rivals = [each for each in others if self._table.values((each,)) != self._table.values((first,))]
        if rivals and role == "due":
            raise self._doubt(f"{self._title(first)} and {self._title(rivals[0])} may each be the due date", role)
        return [] if rivals or first < 0 else [first]

    def _lacks(self, role: str) -> bool:
        """Whether a table with the roles so far would be expected to have this one."""
        roles = self._layout.keys()
        if role in ("duration", "piece_time"):
            return "machine" in roles and not {"duration", "piece_time"} & roles
        is_routing = {"product", "machine"} <= roles and not {"quantity", "due"} & roles
        return not (role == "order" and is_routing)

    def _order(self) -> list[int]:
        headed = self._headed("order")
        self._rejected["order"] = [each for each in headed if self._names_steps(each, headed)]
        if headed and headed == self._rejected["order"]:
            raise self._doubt(f"{self._title(headed[0])} seems to name steps rather than orders", "order")
        return [each for each in headed if each not in self._rejected["order"]]

    def _names_steps(self, position: int, rivals: Sequence[int]) -> bool:
        """As a work order does in Odoo."""
        values, names = self._table.values((position,)), {plain(self._header[each]) for each in rivals}
        is_suspect = plain(self._header[position]) in _OF_A_STEP_IN_ODOO
        if is_suspect and names & _OF_ITS_ORDER_IN_ODOO:
            return True
        machines = self._layout.get("machine") or tuple(self._headed("machine")[:1])
        if not machines or any(map(str.isdigit, "".join(values))) or not 1 < len(set(values)) < len(values):
            return False
        keeps_its_machine = all(len(set(each)) == 1 for each in grouped(self._table, (position,), machines))
        return keeps_its_machine and (is_suspect or len(rivals) > 1)

    def _step(self) -> list[int]:
        """Of the columns with numbers, that which changes most often within an order."""
        headed = [*self._headed("step", "activity"), *self._layout.get("activity", ())]
        numbered = [each for each in headed if is_numbered(self._table, (each,))]
        numbered.sort(key=lambda each: (-self._changes(each), self._is_doubtful_step(each)))
        if not numbered:
            return self._headed("step")
        if self._changes(numbered[0]) or not self._is_doubtful_step(numbered[0]) or not self._has_repeats(numbered[0]):
            self._rejected["step"] = numbered[1:]
            return numbered
        if self._headed("activity") or "activity" in self._layout or self._headed("start", "end"):
            self._rejected["step"] = numbered
            return []
        title = self._header[numbered[0]]
        raise InputError(
            f"{self._place}: {title!r} is the same in all rows of an order; if they are its steps, use --step '', "
            f"and if they are alternatives for one step, --step '{title}'"
        )

    def _is_doubtful_step(self, position: int) -> bool:
        return "".join(columns.words(self._header[position])[:1]) in _NOT_ALWAYS_A_STEP

    def _by_order(self, position: int) -> list[list[str]]:
        return grouped(self._table, self._layout.get("order") or self._layout.get("product", ()), (position,))

    def _changes(self, position: int) -> int:
        return sum(a != b for values in self._by_order(position) for a, b in pairwise(values))

    def _has_repeats(self, position: int) -> bool:
        return "machine" in self._layout and any(len(set(each)) < len(each) for each in self._by_order(position))

    def _activity(self) -> list[int]:
        """A step's number is its name too, for want of another."""
        numbers = [
            each for each in self._layout.get("step", ()) if each in columns.candidates(self._header, "activity")
        ]
        return [*self._free(self._rejected["order"]), *self._headed("activity"), *numbers]

    def _status(self) -> list[int]:
        """The column that tells the most states apart, as that of the steps does beside that of the orders."""
        marked = self._free([position for position, name in enumerate(self._header) if cell_words.headed_status(name)])
        states = {each: self._states(each) for each in (*self._headed("status"), *marked)}
        return sorted((each for each in states if states[each]), key=lambda each: -len(states[each] | {"open"}))

    def _states(self, position: int) -> set[str]:
        found = (cell_words.status(value, self._header[position]) for value in sample(self._table, position))
        return {state for state in found if state}

    def _order_line(self) -> list[int]:
        """What tells an order's rows apart, where the step and the product do not."""
        if "order" not in self._layout or ("machine" in self._layout and "step" not in self._layout):
            return []
        known = tuple(each for role in ("order", "product", "step") for each in self._layout.get(role, ()))
        rivals = self._free([*self._headed("order_line", "order"), *self._rejected["step"]])
        if "machine" not in self._layout:
            rivals += self._layout.get("step", ())
            known = known[: len(known) - len(self._layout.get("step", ()))]
        return list(self._telling_apart(known, rivals))

    def _telling_apart(self, known: Column, rivals: Sequence[int]) -> Iterator[int]:
        for position in rivals:
            groups = grouped(self._table, known, (position,))
            if any(len(each) > 1 for each in groups) and all(len(set(each)) == len(each) for each in groups):
                yield position

    def _is_clock(self, role: str, position: int) -> bool:
        return role in columns.TIMES and all(map(is_clock, sample(self._table, position)))

    def _with_clock(self, positions: Sequence[int]) -> Column:
        clocks = [each for each in positions if all(map(is_clock, sample(self._table, each)))]
        days = [each for each in positions if each not in clocks]
        if clocks and days and not any_clock(self._table, (days[0],)):
            return days[0], clocks[0]
        return ((days or clocks)[0],)

    def _refuse_twins(self, role: str, positions: Sequence[int]) -> None:
        best, values = positions[0], self._table.values
        for other in positions[1:]:
            if self._header[other].casefold() == self._header[best].casefold() and values((other,)) != values((best,)):
                raise InputError(
                    f"{self._place}: columns {best + 1} and {other + 1} are both named {self._title(best)}; "
                    f"choose one with {flag(role)} {best + 1}"
                )

    def _doubt(self, doubt: str, role: str) -> InputError:
        return InputError(f"{self._place}: {doubt}; name the right column with {flag(role)}")

    def _title(self, position: int) -> str:
        return repr(self._header[position])

    @property
    def _place(self) -> str:
        return f"{self._table.place}: line {self._table.header.line}"
