"""Against bytes that other implementations made."""

import math
import tomllib
from pathlib import Path

import pytest

from shopd.mqtt.sparkplug.birth import Birth
from shopd.mqtt.sparkplug.payload import rebirth_request
from tests.shopd.mqtt.sparkplug.edge import decode, encode

MADE = tomllib.loads(Path(__file__).with_name("payloads.toml").read_text())
TIME = 1772431200000
both_makers = pytest.mark.parametrize("maker", ["pysparkplug", "sparkplug-payload"])


def made(maker, name):
    return decode(bytes.fromhex(MADE[maker][name]))


def values(birth, data=None):
    readings, undeclared = Birth(birth.metrics).read((data or birth).metrics)
    assert not undeclared
    return {each.name: each.value for each in readings}


@both_makers
def test_every_scalar_datatype_is_read(maker):
    assert values(made(maker, "DBIRTH")) == {
        **{"Int8": -128, "Int16": -2, "Int32": -70000, "Int64": -(2**40)},
        **{"UInt8": 255, "UInt16": 65535, "UInt32": 2**32 - 1, "UInt64": 2**64 - 1},
        **{"Float": 0.1, "Double": -2.5, "Boolean": False, "String": "Störung", "DateTime": TIME, "Text": ""},
    }


@both_makers
def test_data_takes_name_and_sign_from_the_birth_and_leaves_out_null_and_historical_values(maker):
    data = made(maker, "DDATA")
    assert [each.alias for each in data.metrics] == [0, 1, 2]
    assert Birth(made(maker, "DBIRTH").metrics).read(data.metrics) == ([("Int8", -1, TIME)], [])


@both_makers
def test_both_sequence_numbers_are_read(maker):
    assert [made(maker, kind).seq for kind in ("NBIRTH", "DBIRTH", "DDATA", "DDEATH", "NDEATH")] == [0, 1, 2, 3, None]
    assert made(maker, "NBIRTH").bd_seq == made(maker, "NDEATH").bd_seq == 7


def test_a_rebirth_request_has_the_same_bytes():
    assert rebirth_request(TIME).hex() == MADE["pysparkplug"]["NCMD"]
    assert decode(rebirth_request(TIME)) == made("sparkplug-payload", "NCMD")


def test_the_members_of_a_template_are_read_but_not_its_definition():
    birth = made("sparkplug-payload", "templates")
    assert values(birth) == {"press-1/State": -9}
    assert values(birth, made("sparkplug-payload", "template_data")) == {"press-1/State": 6}


@pytest.mark.parametrize("algorithm", ["DEFLATE", "GZIP"])
def test_a_compressed_payload_is_read_unless_it_grows_too_large(algorithm):
    assert values(made("sparkplug-client", algorithm)) == {"Note": "x" * 1000}
    with pytest.raises(ValueError, match=r"larger than limits\.message_bytes"):
        decode(bytes.fromhex(MADE["sparkplug-client"][algorithm]), max_bytes=500)


def test_a_value_of_bad_or_stale_quality_is_left_out():
    assert values(made("sparkplug-payload", "qualities")) == {"good": 1}


@pytest.mark.parametrize("number", [math.nan, math.inf])
def test_a_number_that_json_lacks_is_left_out(number):
    assert values(decode(encode(0, {"name": "a", "float_value": number}, {"name": "b", "double_value": number}))) == {}


def test_a_metric_without_a_timestamp_has_that_of_its_message():
    payload = decode(encode(0, {"name": "a"}, {"name": "b", "timestamp": 5}, timestamp=TIME))
    assert [each.timestamp for each in payload.metrics] == [TIME, 5]


@pytest.mark.parametrize("data", [b'{"value": 9}', b"\x12\x05\x0a", b"\x12\x03\x0a\x01\xff"])
def test_other_bytes_are_refused(data):
    with pytest.raises(ValueError, match="not"):
        decode(data)
