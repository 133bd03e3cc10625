"""Which topics the daemon listens to, and which mappings each one goes through."""

from functools import lru_cache
from itertools import islice, zip_longest
from typing import NamedTuple

from shopd.config.config import Config
from shopd.config.patterns import TopicPattern
from shopd.config.sparkplug import NAMESPACE

_REMEMBERED_TOPICS = 16_384


class Route(NamedTuple):
    mapping: str
    levels: dict[str, str]


class Routes:
    """Safe from any thread."""

    def __init__(self, config: Config) -> None:
        self.root = f"{config.mqtt.prefix}/{config.shop}"
        self._events = f"{self.root}/events/"
        self._outputs = tuple(
            f"{self.root}/{each}/" for each in ("plan", "machines", "resources", "status", "rejected")
        )
        self._patterns = {name: TopicPattern(mapping.topic) for name, mapping in config.mappings.items()}
        wanted = [pattern.filter for pattern in self._patterns.values()]
        self._dotted = [each for each in (f"{self._events}#", *wanted) if "." in each]
        if config.sparkplug.enabled:  # which has a connection of its own
            wanted = [each for each in wanted if not each.startswith(f"{NAMESPACE}/")]
        self.filters = _widest([f"{self._events}#", *wanted])  # the first matches `events` itself too
        self.of = lru_cache(_REMEMBERED_TOPICS)(self._find)

    def wants(self, topic: str) -> bool:
        return self._is_for_events(topic) or bool(self.of(topic))

    def wanted_as(self, delivered: str) -> str | None:
        """The topic to which a message was sent, if it is wanted. RabbitMQ delivers each dot as a slash."""
        if self.wants(delivered):
            return delivered
        restored = (_with_dots_of(each, delivered) for each in self._dotted)
        return next(filter(self.wants, restored), None)

    def _is_for_events(self, topic: str) -> bool:
        return f"{topic}/".startswith(self._events)

    def _find(self, topic: str) -> tuple[Route, ...]:
        """No mapping applies to shopd's own topics, however wide its pattern."""
        if self._is_for_events(topic) or f"{topic}/".startswith(self._outputs):
            return ()
        matches = ((name, pattern.match(topic)) for name, pattern in self._patterns.items())
        return tuple(Route(name, levels) for name, levels in matches if levels is not None)


def _with_dots_of(topic_filter: str, topic: str) -> str:
    levels = iter(topic.split("/"))
    joined = [".".join(islice(levels, each.count(".") + 1)) for each in topic_filter.split("/")]
    return "/".join([*joined, *levels]).rstrip("/")


def _widest(filters: list[str]) -> list[str]:
    """A broker may send a message once for each subscription that it matches."""
    kept: list[str] = []
    for candidate in filters:
        if not any(_covers(each, candidate) for each in kept):
            kept = [*(each for each in kept if not _covers(candidate, each)), candidate]
    return kept


def _covers(wide: str, narrow: str) -> bool:
    if narrow.startswith("$") and wide.startswith(("+", "#")):
        return False
    for outer, inner in zip_longest(wide.split("/"), narrow.split("/")):
        if outer == "#":
            return True
        if inner in (None, "#") or outer not in ("+", inner):
            return False
    return True
