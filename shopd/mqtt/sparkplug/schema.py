"""The fields of Sparkplug B's protobuf messages that shopd uses. The library skips all others."""

from typing import Any

from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field
from google.protobuf.descriptor_pb2 import FileDescriptorProto
from google.protobuf.descriptor_pool import DescriptorPool
from google.protobuf.message_factory import GetMessageClass

_MESSAGES = {
    "Payload": {
        "timestamp": (1, "uint64"),
        "metrics": (2, "repeated Metric"),
        "seq": (3, "uint64"),
        "uuid": (4, "string"),
        "body": (5, "bytes"),
    },
    "Metric": {
        "name": (1, "string"),
        "alias": (2, "uint64"),
        "timestamp": (3, "uint64"),
        "datatype": (4, "uint32"),
        "is_historical": (5, "bool"),
        "is_null": (7, "bool"),
        "properties": (9, "PropertySet"),
        "int_value": (10, "uint32"),
        "long_value": (11, "uint64"),
        "float_value": (12, "float"),
        "double_value": (13, "double"),
        "boolean_value": (14, "bool"),
        "string_value": (15, "string"),
        "template_value": (18, "Template"),
    },
    "Template": {"metrics": (2, "repeated Metric"), "is_definition": (5, "bool")},
    "PropertySet": {"keys": (1, "repeated string"), "values": (2, "repeated PropertyValue")},
    "PropertyValue": {"int_value": (3, "uint32")},
}


def _field(name: str, number: int, declaration: str) -> Field:
    repeated, _, kind = declaration.rpartition(" ")
    label = Field.LABEL_REPEATED if repeated else Field.LABEL_OPTIONAL
    if kind in _MESSAGES:
        return Field(name=name, number=number, label=label, type=Field.TYPE_MESSAGE, type_name=kind)
    return Field(name=name, number=number, label=label, type=getattr(Field, f"TYPE_{kind.upper()}"))


def _message_class(root: str) -> Any:
    file = FileDescriptorProto(name="sparkplug", syntax="proto2")
    for message, fields in _MESSAGES.items():
        file.message_type.add(name=message, field=[_field(name, *field) for name, field in fields.items()])
    pool = DescriptorPool()
    pool.Add(file)
    return GetMessageClass(pool.FindMessageTypeByName(root))


WirePayload = _message_class("Payload")
