"""Sparkplug B, turned into messages that the mappings can read. This module loads without the `sparkplug` extra."""

from importlib import import_module

from shopd.config.config import Config
from shopd.config.patterns import TopicPattern
from shopd.config.sparkplug import NAMESPACE
from shopd.system.files import InputError


def check_sparkplug(config: Config) -> None:
    """Raises InputError if the extra is missing, or if a mapping waits for metrics that could never come."""
    sparkplug = config.sparkplug
    for name, pattern in metric_patterns(config).items():
        group = pattern.filter.split("/")[1]
        if not sparkplug.enabled and group != "STATE":  # a host's state is plain JSON
            raise InputError(f"mappings.{name}.topic: a Sparkplug metric needs enabled = true under [sparkplug]")
        if sparkplug.enabled and sparkplug.groups and group not in (*sparkplug.groups, "+", "#"):
            raise InputError(f"mappings.{name}.topic: the group {group!r} is not in sparkplug.groups")
    if sparkplug.enabled:
        try:
            import_module("shopd.mqtt.sparkplug.schema")
        except ImportError as error:
            cause = "needs the protobuf library; run pip install 'shopd[sparkplug]'"
            raise InputError(f"sparkplug.enabled: {cause}") from error


def metric_patterns(config: Config) -> dict[str, TopicPattern]:
    """The topics of the mappings that read Sparkplug, by mapping."""
    topics = {name: mapping.topic for name, mapping in config.mappings.items()}
    return {name: TopicPattern(topic) for name, topic in topics.items() if topic.startswith(f"{NAMESPACE}/")}
