"""Sparkplug's topics, and those under which the mappings see its metrics."""

from typing import NamedTuple, Self

from shopd.config.sparkplug import NAMESPACE

NO_DEVICE = "-"
_KINDS_BY_DEPTH = {4: ("NBIRTH", "NDATA", "NDEATH"), 5: ("DBIRTH", "DDATA", "DDEATH")}


class NodeId(NamedTuple):
    group: str
    node: str

    def __str__(self) -> str:
        return f"{self.group}/{self.node}"

    @classmethod
    def parse(cls, text: str) -> Self:
        return cls(*text.split("/"))

    @classmethod
    def named_in(cls, topic_filter: str) -> Self | None:
        """The one node whose metrics a mapping's filter can match."""
        match topic_filter.split("/"):
            case [namespace, group, node, _, *_] if namespace == NAMESPACE and "+" not in (group, node):
                return cls(group, node)
        return None

    def may_match(self, topic_filter: str) -> bool:
        """Whether a mapping's filter can match any of its metrics."""
        levels = topic_filter.split("/")[1:]
        return all(level in (own, "+", "#") for level, own in zip(levels, self, strict=False))

    @property
    def command_topic(self) -> str:
        return f"{NAMESPACE}/{self.group}/NCMD/{self.node}"

    def metric_topic(self, device: str, metric: str) -> str:
        return f"{NAMESPACE}/{self}/{device}/{metric}"


class Topic(NamedTuple):
    node: NodeId
    kind: str
    device: str

    @classmethod
    def parse(cls, topic: str) -> Self | None:
        """None for what does not come from an edge node, such as a command or a host's state."""
        levels = topic.split("/")
        if len(levels) not in _KINDS_BY_DEPTH or levels[2] not in _KINDS_BY_DEPTH[len(levels)]:
            return None
        _, group, kind, node, device, *_ = *levels, NO_DEVICE
        return cls(NodeId(group, node), kind, device)
