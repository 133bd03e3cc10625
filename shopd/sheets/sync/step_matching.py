"""Sets the steps of an order in a list beside the operations that the shop has for it."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from shopd.sheets.imported import Document, ListedOrder
from shopd.text.words import some

_OF_RUNNING_WORK = {"machines", "per_piece", "wait_after"}
_DEFAULTS = {"wait_after": 0, "splittable": True}


@dataclass(eq=False)
class _Pair:
    """One operation, as the shop and the list have it. Either may lack it."""

    known: Document | None
    listed: Document | None
    is_done: bool = False

    def state(self) -> str:
        return self.known["state"] if self.known else "waiting"

    @property
    def is_assumed(self) -> bool:
        return bool(self.known and self.known["assumed"])


class Routing:
    """Positions are those that the job has once it is changed. Work that has begun keeps its own."""

    def __init__(self, order: ListedOrder, known: Sequence[Document], fields: Collection[str]) -> None:
        """`fields` are those of an operation that the list speaks of."""
        self._known, self._fields = known, fields
        pairs = _matched(order, known)
        self._pairs = [each for each in pairs if each.listed or each.is_done or not _is_dropped(each, pairs, order)]
        self._dropped = [each for each in pairs if each not in self._pairs]
        is_open = [at for at, each in enumerate(self._pairs) if not each.is_done and each.state() == "finished"]
        if not order.lists_progress:  # all that it says is that something is left to do
            is_open = is_open[-1:] if len(is_open) == len(self._pairs) else []
        self.reopened = [at for at in is_open if self._pairs[at].is_assumed]
        self.overruled = [at for at in is_open if at not in self.reopened]
        self.finished: dict[int, str | None] = {
            at: each.known["end"]
            for at, each in enumerate(self._pairs)
            if each.known and each.is_done and (each.state() != "finished" or each.is_assumed)
        }
        """Each with its time. An assumed finish is taken to have been right."""
        self.operations = [self._operation(each) for each in self._pairs]

    @property
    def has_grown(self) -> bool:
        return len(self._pairs) > len(self._known)

    @property
    def has_changed(self) -> bool:
        return bool(self._dropped or self._added() or self._retimed())

    def kept_open(self, report: Callable[[str, int], Document]) -> list[Document]:
        """Events that keep the shop from inferring that the steps before a finished one are finished too."""
        before = self._pairs[: max(self.finished, default=0)]
        return [
            report("reopened", at) for at, each in enumerate(before) if not each.is_done and each.state() != "finished"
        ]

    def names(self, positions: Iterable[int]) -> str:
        return _names([(at, self.operations[at]) for at in positions])

    def describe(self) -> str:
        dropped = [(self._position_before(each), each.known["operation"]) for each in self._dropped if each.known]
        parts = {"new": self.names(self._added()), "changed": self.names(self._retimed()), "without": _names(dropped)}
        return ", ".join(f"{word} {names}" for word, names in parts.items() if names) or "the same steps"

    def _added(self) -> list[int]:
        return [at for at, each in enumerate(self._pairs) if not each.known]

    def _retimed(self) -> list[int]:
        changed = []
        for at, pair in enumerate(self._pairs):
            state = "waiting" if at in self.reopened else pair.state()
            if pair.known and not pair.is_done and state != "finished":
                old, new = _DEFAULTS | pair.known["operation"], _DEFAULTS | self.operations[at]
                fields = _OF_RUNNING_WORK if state == "running" else {*old, *new}
                changed += [at] * any(old.get(field) != new.get(field) for field in fields)
        return changed

    def _operation(self, pair: _Pair) -> Document:
        operation = dict(pair.known["operation"]) if pair.known else {}
        if pair.listed:
            operation = {field: value for field, value in operation.items() if field not in self._fields}
            operation |= {field: value for field, value in pair.listed.items() if field in self._fields}
        if "after" in operation:
            positions = {self._position_before(each): at for at, each in enumerate(self._pairs) if each.known}
            operation["after"] = [positions[each] for each in operation["after"] if each in positions]
        return operation

    def _position_before(self, pair: _Pair) -> int:
        return next(at for at, each in enumerate(self._known) if each is pair.known)


def _matched(order: ListedOrder, known: Sequence[Document]) -> list[_Pair]:
    """In the shop's order, with new steps before the next that has not begun."""
    listed, pairs = order.arrival.get("operations", []), [_Pair(each, None, order.is_done) for each in known]
    by_number = all("step" in each for each in listed) and any("step" in each["operation"] for each in known)
    by_key = dict(zip(_keys([each["operation"] for each in known], by_number), pairs, strict=True))
    first_free = max((at + 1 for at, each in enumerate(known) if each["begun"]), default=0)
    place = 0
    for position, (key, step) in enumerate(zip(_keys(listed, by_number), listed, strict=True)):
        is_done = order.is_done or position in order.done
        if pair := by_key.get(key):
            pair.listed, pair.is_done, place = step, is_done, pairs.index(pair) + 1
        elif not is_done:
            place = max(place, first_free)
            pairs.insert(place, _Pair(None, step))
            place += 1
    first_listed = next((at for at, each in enumerate(pairs) if each.listed and each.known), 0)
    for at, pair in enumerate(pairs):  # many exports leave out the steps that are done
        if listed and not pair.listed and (at < max(first_listed, first_free)) and order.lists_progress:
            pair.is_done = pair.is_done or _is_from_a_list(pair, pairs)
    return pairs


def _keys(steps: Sequence[Document], by_number: bool) -> list[tuple[str, int]]:
    """Without numbers, steps go by their names or machines, and by their turn among those alike."""
    keys, turns = [], Counter[str]()
    for step in steps:
        key = str(step.get("step", "")).lstrip("0") if by_number else step.get("name") or min(step["machines"])
        turns[key := key.casefold()] += 1
        keys.append((key, turns[key]))
    return keys


def _is_from_a_list(pair: _Pair, pairs: Sequence[_Pair]) -> bool:
    """One without a number among numbered ones, such as rework, was added in the shop."""
    numbered = [each for each in pairs if each.known and "step" in each.known["operation"]]
    return not numbered or pair in numbered


def _is_dropped(pair: _Pair, pairs: Sequence[_Pair], order: ListedOrder) -> bool:
    later = pairs[pairs.index(pair) :]
    has_begun = any(each.known and each.known["begun"] for each in later)
    return "operations" in order.arrival and not has_begun and _is_from_a_list(pair, pairs)


def _names(steps: Sequence[tuple[int, Document]]) -> str:
    names = [step.get("step") or step.get("name") or f"no. {position + 1}" for position, step in steps]
    return f"step{'s' * (len(names) > 1)} {some(names)}" if names else ""
