"""What all tables of the configuration have in common."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict

from shopd.text.values import Name


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, hide_input_in_errors=True)


def _one_topic_level(name: str) -> str:
    if set(name) & set("/+#"):
        raise ValueError("must not hold /, + or #, as it is one level of an MQTT topic")
    return name


TopicLevel = Annotated[Name, AfterValidator(_one_topic_level)]
