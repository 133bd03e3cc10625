"""Plays an edge node. test_payloads.py holds the schema that it encodes with to other implementations."""

from shopd.mqtt.sparkplug import payload
from shopd.mqtt.sparkplug.schema import WirePayload

INT32, INT64 = 3, 4
STATE = "Status/StateCurrent"


def decode(data, max_bytes=10_000):
    return payload.decode(data, max_bytes)


def encode(seq, *metrics, timestamp=None):
    return WirePayload(seq=seq, metrics=metrics, timestamp=timestamp).SerializeToString()


def node_birth(seq=0, bd_seq=0):
    return "spBv1.0/plant/NBIRTH/gate", encode(seq, {"name": "bdSeq", "datatype": INT64, "long_value": bd_seq})


def node_death(bd_seq=0):
    return "spBv1.0/plant/NDEATH/gate", encode(None, {"name": "bdSeq", "datatype": INT64, "long_value": bd_seq})


def birth(seq, state, device="press", alias=1):
    metric = {"name": STATE, "alias": alias, "datatype": INT32, "int_value": state}
    return f"spBv1.0/plant/DBIRTH/gate/{device}", encode(seq, metric)


def data(seq, state, device="press", alias=1):
    return f"spBv1.0/plant/DDATA/gate/{device}", encode(seq, {"alias": alias, "int_value": state})


def death(seq, device="press"):
    return f"spBv1.0/plant/DDEATH/gate/{device}", encode(seq)
