"""The three notations of a mapping: topics with named levels, templates, and sets of values."""

import json
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cache
from itertools import takewhile

from shopd.text.values import parse_name

PAYLOAD = "payload"

_OPTIONAL_LEVEL = "+?"
_NAMED_LEVEL = re.compile(r"\{([A-Za-z_]\w*)\}")
_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
_STEP = re.compile(r"""\[(-?\d+)\]|\.([^.\[\]]+)|\['([^']*)'\]|\["([^"]*)"\]""")
_NUMBER = r"-?\d+(?:\.\d+)?"
_RANGE = re.compile(rf"({_NUMBER})?\s*\.\.\s*({_NUMBER})?")


class TopicPattern:
    """An MQTT filter in which `{name}` is one level, `+?` is one or none, and `#` may stand in the middle."""

    def __init__(self, text: str) -> None:
        levels = parse_name(text).split("/")
        self.names = [found[1] for level in levels if (found := _NAMED_LEVEL.fullmatch(level))]
        plain = ["+" if _NAMED_LEVEL.fullmatch(level) else level for level in levels]
        for level in plain:
            if level not in ("+", _OPTIONAL_LEVEL, "#") and set(level) & set("+#{}"):
                raise ValueError(f"+, # and a name such as {{machine}} must each be a whole level, unlike {level!r}")
        if plain.count("#") > 1:
            raise ValueError("must not hold # twice")
        if len({PAYLOAD, *self.names}) <= len(self.names):
            raise ValueError(f"each level needs a name of its own, other than {{{PAYLOAD}}}")
        fixed = list(takewhile(lambda level: level not in (_OPTIONAL_LEVEL, "#"), plain))
        self.filter = "/".join(plain if fixed == plain else [*fixed, "#"])
        """What to subscribe to. It may bring more than the pattern matches."""
        self._expression = re.compile("".join(map(_level_expression, levels)), re.DOTALL)

    def match(self, topic: str) -> dict[str, str] | None:
        """The named levels."""
        found = self._expression.fullmatch(f"/{topic}")
        return found.groupdict() if found else None


def _level_expression(level: str) -> str:
    if found := _NAMED_LEVEL.fullmatch(level):
        return f"/(?P<{found[1]}>[^/]*)"
    return {"+": "/[^/]*", _OPTIONAL_LEVEL: "(?:/[^/]*)?", "#": "(?:/.*)?"}.get(level, f"/{re.escape(level)}")


class ValuePath:
    """A named level of the topic, or a place such as `payload.parts[0].id`. With a final `?` it may be absent."""

    def __init__(self, text: str) -> None:
        self._text = text.strip().removesuffix("?")
        self._optional = text.strip().endswith("?")
        self.root = re.split(r"[.\[]", self._text)[0]
        rest = self._text.removeprefix(self.root)
        if _STEP.sub("", rest):
            raise ValueError(f"{text!r} is not a path such as payload.parts[0].id")
        self._steps = [int(index) if index else "".join(keys) for index, *keys in _STEP.findall(rest)]

    @property
    def begins_with_index(self) -> bool:
        return bool(self._steps) and isinstance(self._steps[0], int)

    def read(self, sources: Mapping[str, object]) -> object:
        value = sources[self.root]
        for step in self._steps:
            inner = _inside(value, step)
            if inner is None and not self._optional:
                raise ValueError(f"the message has no {self._text}; it has {show(value)}")
            value = inner
        return value


def _inside(value: object, step: str | int) -> object:
    if isinstance(value, dict):
        return value.get(step)
    if isinstance(value, list) and isinstance(step, int) and -len(value) <= step < len(value):
        return value[step]
    return None


def paths_in(template: object) -> list[ValuePath]:
    """A template is a constant, text with `{path}` in it, or a table or array of templates."""
    if isinstance(template, dict):
        return paths_in([*template, *template.values()])
    if isinstance(template, list):
        return [path for each in template for path in paths_in(each)]
    if not isinstance(template, str):
        return []
    if set(_PLACEHOLDER.sub("", template)) & set("{}"):
        raise ValueError(f"{template!r} has a brace without its pair")
    return [_path(text) for text in _PLACEHOLDER.findall(template)]


def fill(template: object, sources: Mapping[str, object]) -> object:
    """Text that is one `{path}` and no more gives the value as it is. None if an optional path is absent."""
    if isinstance(template, dict):
        pairs = ((fill(key, sources), fill(value, sources)) for key, value in template.items())
        return {as_text(key): value for key, value in pairs if key is not None and value is not None}
    if isinstance(template, list):
        return [fill(each, sources) for each in template]
    if not isinstance(template, str):
        return template
    if whole := _PLACEHOLDER.fullmatch(template):
        return _path(whole[1]).read(sources)
    values = {text: _path(text).read(sources) for text in _PLACEHOLDER.findall(template)}
    return None if None in values.values() else _PLACEHOLDER.sub(lambda found: as_text(values[found[1]]), template)


_path = cache(ValuePath)


class ValueSet:
    """Numbers, ranges such as `"10..19"`, words in any letter case, and booleans, which equal 1 and 0."""

    def __init__(self, members: Iterable[object]) -> None:
        self.words: set[str] = set()
        self._ranges: list[tuple[float, float]] = []
        for member in members:
            self._add(member)

    def _add(self, member: object) -> None:
        if (number := as_number(member)) is not None:
            self._ranges.append((number, number))
        elif not isinstance(member, str):
            raise ValueError(f'must hold numbers, words or ranges such as "10..19", not {show(member)}')
        elif ends := _RANGE.fullmatch(member.strip()):
            low, high = float(ends[1] or "-inf"), float(ends[2] or "inf")
            if low > high:
                raise ValueError(f"the range {member!r} ends before it begins")
            self._ranges.append((low, high))
        elif ends := re.fullmatch(r"(\d+)\s*-\s*(\d+)", member):
            raise ValueError(f'write the range {member!r} as "{ends[1]}..{ends[2]}"')
        else:
            self.words.add(member.strip().casefold())

    def __contains__(self, value: object) -> bool:
        if (number := as_number(value)) is not None:
            return any(low <= number <= high for low, high in self._ranges)
        return isinstance(value, str) and value.strip().casefold() in self.words

    def shared_with(self, other: "ValueSet") -> str | None:
        """A value that is in both."""
        ends = (max(a, c) for a, b in self._ranges for c, d in other._ranges if max(a, c) <= min(b, d))
        return next((f"{end:.15g}" for end in ends), min(self.words & other.words, default=None))


def as_number(value: object) -> float | None:
    """Gateways send numbers and booleans as text too."""
    if isinstance(value, str):
        text = value.strip().casefold()
        return float(text) if re.fullmatch(_NUMBER, text) else {"true": 1, "false": 0}.get(text)
    with suppress(OverflowError):
        return float(value) if isinstance(value, int | float) else None
    return None


def as_text(value: object) -> str:
    return value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def show(value: object) -> str:
    text = json.dumps(value, ensure_ascii=False, default=str)
    return text if len(text) <= 120 else f"{text[:117]}..."
