"""The `[sparkplug]` table of the configuration."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from shopd.config.section import Section, TopicLevel
from shopd.text.values import Duration

NAMESPACE = "spBv1.0"


class SparkplugConfig(Section):
    """Feeds the mappings from Sparkplug B."""

    enabled: bool = False
    """Needs the `sparkplug` extra."""
    groups: list[TopicLevel] = Field(default_factory=list)
    """The groups to subscribe to. All, if none is listed."""
    host_id: TopicLevel | None = None
    """Announces shopd on a STATE topic, for edge nodes that wait for their primary host."""
    reorder_timeout: float = Field(default=2.0, ge=0, le=3600)
    """Seconds to wait for a message that later ones have overtaken."""
    request_rebirth: bool = True
    """Whether shopd may ask a node for a rebirth. If not, it reads a node only from its next birth."""
    rebirth_interval: Annotated[Duration, Field(gt=0)] = 30
    """The least time between two requests to one node."""

    @model_validator(mode="after")
    def _enabled_or_not(self) -> Self:
        if self.model_fields_set and "enabled" not in self.model_fields_set:
            raise ValueError("has settings, but does not say enabled = true or false")
        return self
