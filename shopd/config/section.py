"""What all tables of the configuration have in common."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict

from shopd.text.values import Name


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)


def checked_by(parse: Callable[[Any], object]) -> AfterValidator:
    """Refuses what `parse` refuses, and keeps the value as it was written."""

    def check(value: object) -> object:
        parse(value)
        return value

    return AfterValidator(check)


def _one_topic_level(name: str) -> str:
    if set(name) & set("/+#"):
        raise ValueError("must not hold /, + or #, as it is one level of an MQTT topic")
    return name


TopicLevel = Annotated[Name, AfterValidator(_one_topic_level)]
