"""JSON Schemas of events and plans, made from their models, and their place in the OpenAPI description."""

from functools import cache
from typing import Any

from fastapi import APIRouter, FastAPI
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import CoreSchema, core_schema

from shopd.events.models import Event
from shopd.web import documents

_COMPONENT = "#/components/schemas/{model}"
_EVENT = {"$ref": _COMPONENT.format(model="Event")}
BODY = {
    "requestBody": {
        "required": True,
        "content": {"application/json": {"schema": {"anyOf": [_EVENT, {"type": "array", "items": _EVENT}]}}},
    }
}


class _SentEventSchema(GenerateJsonSchema):
    """The models hold parsed events. As they are sent, `type` is required, and `time` is not."""

    def model_fields_schema(self, schema: core_schema.ModelFieldsSchema) -> JsonSchemaValue:
        result = super().model_fields_schema(schema)
        fields, required = result["properties"], [name for name in result["required"] if name != "time"]
        for name, field in fields.items():
            if name not in (*required, "type") and {"type": "null"} not in field.get("anyOf", ()):
                default = {"default": field.pop("default")} if "default" in field else {}
                fields[name] = {"anyOf": [field, {"type": "null"}], **default}  # null stands for the default
        return result | {"required": ["type", *required] if "type" in fields else required}

    def field_title_should_be_set(self, schema: CoreSchema | Any) -> bool:
        return False


@cache
def event_schema() -> JsonSchemaValue:
    """The JSON Schema of one event."""
    return _standalone("shopd event", TypeAdapter(Event).json_schema(schema_generator=_SentEventSchema))


@cache
def plan_schema() -> JsonSchemaValue:
    """The JSON Schema of a plan, as HTTP and MQTT carry it."""
    return _standalone("shopd plan", documents.Plan.model_json_schema())


def routes() -> APIRouter:
    router = APIRouter(prefix="/api/schemas")
    router.get("/event.json")(event_schema)
    router.get("/plan.json")(plan_schema)
    return router


def complete_openapi(app: FastAPI) -> None:
    """Adds what FastAPI cannot see: the events, which shopd parses itself, and the token."""
    describe = app.openapi

    @cache
    def openapi() -> dict[str, Any]:
        description = describe()
        events = TypeAdapter(Event).json_schema(schema_generator=_SentEventSchema, ref_template=_COMPONENT)
        components = description["components"]
        components["schemas"] |= events.pop("$defs") | {"Event": events}
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        return description | {"security": [{}, {"token": []}]}

    app.openapi = openapi  # type: ignore[method-assign]


def _standalone(title: str, schema: JsonSchemaValue) -> JsonSchemaValue:
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema, "title": title}
