"""What mappings and CloudEvents make of single messages, and what the configuration refuses."""

import base64
import json
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shopd.config.config import Config
from shopd.events.mapper import Mapper, StateReading
from shopd.events.models import MachineDown, Rejection
from shopd.events.parsing import parse_events
from shopd.events.routes import Routes
from shopd.system.files import InputError
from shopd.system.settings import load_config

NOW = 1_772_431_200
EXAMPLES = Path(__file__).parents[3] / "config"
STATES = {"topic": "plant/#/{machine}/state", "down": [9, "100..199"], "up": [6]}
TOPIC = "plant/saw/state"


def read(config, payload, topic=TOPIC):
    config = config if isinstance(config, Config) else Config(mappings={"m": config})
    payload = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    entries = Mapper(config).read(Routes(config).of(topic), topic, payload, NOW)
    return [each.event if isinstance(each, StateReading) else each for each in entries]


@pytest.mark.parametrize(
    ("topic", "machines"),
    [(TOPIC, ["saw"]), ("plant/a/b/c/Säge 1/state", ["Säge 1"]), ("plant/state", []), ("plant/saw/state/raw", [])],
)
def test_a_level_names_the_machine_at_any_depth(topic, machines):
    assert [each.machine for each in read(STATES, 9, topic)] == machines


@pytest.mark.parametrize(
    ("middle", "machines"), [("a", ["a"]), ("a/b", ["b"]), ("a/b/c", ["b"]), ("a/b/c/d", []), ("a/state", ["state"])]
)
def test_optional_levels_are_filled_from_the_left(middle, machines):
    mapping = STATES | {"topic": "plant/+?/{machine}/+?/state"}
    assert [each.machine for each in read(mapping, 9, f"plant/{middle}/state")] == machines


def test_a_subscription_ends_at_the_first_level_that_may_be_absent():
    assert routes("a/{machine}/+?/b/#", "c/#/+?/{machine}", "d?/{machine}").filters[1:] == ["a/+/#", "c/#", "d?/+"]


@pytest.mark.parametrize(
    "payload", [b"9", b"9.0", b'"9"', b" 9\r\n", b"09", b"9\0\0", b"\xef\xbb\xbf9", b"100", b"199"]
)
def test_a_state_however_it_is_spelt(payload):
    assert [each.type for each in read(STATES, payload)] == ["machine_down"]


@pytest.mark.parametrize("payload", [b"", b"null", b"2", b"200"])
def test_an_unlisted_or_cleared_state_is_passed_over(payload):
    assert read(STATES, payload) == []


def test_words_booleans_and_reasons():
    mapping = STATES | {"down": ["Aborted", False], "up": True, "reasons": {"no air": 0}}
    assert [read(mapping, each)[0].reason for each in (b"ABORTED", b"False")] == ["state ABORTED", "no air"]
    assert [read(mapping, each)[0].type for each in (b"true", b"1")] == ["machine_up"] * 2


def test_fields_come_from_paths_constants_and_levels():
    fields = {
        "job": "{site}-{payload.order['no.']}",
        "operations": [{"machines": {"{payload.steps[-1].at}": "{payload.steps[-1].seconds}", "{payload.spare?}": 90}}],
        "priority": 3,
        "due": "{payload.due}",
        "release": "{payload.release?}",
    }
    mapping = {"topic": "{site}/{family}", "type": "job_arrived", "fields": fields, "time_unit": "ms"}
    mapping |= {"rename": {"7": "saw"}, "when": {"payload": {"status": "released"}}}
    order = {"order": {"no.": 12}, "steps": [{}, {"at": 7, "seconds": 60}], "due": NOW * 1000 + 5999}
    (job,) = read(mapping, [order, order | {"status": "draft"}, order | {"status": "Released"}], "leeds/steel")
    assert (job.job, job.family, job.priority, job.due, job.release) == ("leeds-12", "steel", 3, NOW + 5, None)
    assert job.operations[0].machines == {"saw": 60}


def test_an_array_is_no_batch_if_the_mapping_picks_from_it():
    mapping = STATES | {"state": "{payload[1]}", "fields": {"machine": "{payload[0]}"}, "rename": {"4": "mill"}}
    assert read(mapping, [4, 9]) == [MachineDown(machine="mill", time=NOW, reason="state 9")]


@pytest.mark.parametrize(
    ("changes", "payload", "cause"),
    [
        ({}, b"\xff\xfe", "neither JSON nor UTF-8"),
        ({}, b'{"value": ', "not valid JSON"),
        ({}, b"[" * 40 + b"]" * 40, "limits.nesting"),
        ({}, b"banana", "mappings.m: state: must be a number"),
        ({}, {"value": 9}, 'mappings.m: state: is {"value": 9}; name the part'),
        ({"state": "{payload.v}"}, {"value": 9}, 'state: the message has no payload.v; it has {"value": 9}'),
        ({"fields": {"time": NOW * 1000}}, 9, 'is no likely time with time_unit = "s"'),
        ({"fields": {"time": NOW}, "time_unit": "ms"}, 9, 'is no likely time with time_unit = "ms"'),
        ({"fields": {"time": "soon"}}, 9, "mappings.m: time: must be an RFC 3339 time"),
    ],
)
def test_an_unreadable_message_is_refused_with_its_topic_and_cause(changes, payload, cause):
    (rejection,) = read(STATES | changes, payload)
    assert rejection.reason.startswith(f"{TOPIC}: ")
    assert cause in rejection.reason


@pytest.fixture(scope="module")
def umh():
    return load_config(EXAMPLES / "umh.toml")


def test_the_examples_read_their_messages(umh):
    packml = load_config(EXAMPLES / "packml.toml")
    (down,) = read(packml, 9, "acme/leeds/packing/Filler01/Status/StateCurrent")
    assert (down.machine, down.reason) == ("filler", "aborted")
    states = [{"state": state, "start_time_unix_ms": NOW * 1000 - 5000} for state in (180000, 30000, 50000)]
    down, up = read(umh, states, "umh/v1/acme/leeds/saw/_analytics/state/add")
    assert (down.machine, down.time, down.reason, up.type) == ("saw", NOW - 5, "equipment failure", "machine_up")
    order = {"external_work_order_id": 7, "product": {"external_product_id": "shaft"}, "quantity": 20}
    (job,) = read(umh, order, "umh/v1/acme/_analytics/work-order/create")
    assert (job.id, job.job, job.product, job.quantity) == ("order-7", "7", "shaft", 20)


_KEYS = st.sampled_from(["state", "start_time_unix_ms", "product", "quantity", "specversion", "data", "type", "id"])
_LEAVES = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text("9. x{\0", max_size=5)
    | st.sampled_from([180000, "1.0"])
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.recursive(_LEAVES, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(_KEYS, inner), max_leaves=8))
def test_any_document_is_read_or_refused(umh, document):
    entries = read(umh, document, "umh/v1/saw/_analytics/state/add")
    entries += read(umh, document, "umh/v1/_analytics/work-order/create")
    entries += parse_events(json.dumps(document).encode(), NOW, None)
    assert all(each.reason if isinstance(each, Rejection) else each.to_json() for each in entries)


DOWN_UP = 'topic = "a/{machine}"\ndown = 9\nup = 6\n'


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('topic = "a/line{machine}"', "mappings.m.topic: +, # and a name such as {machine} must each be a whole level"),
        ('topic = "#/a/#"', "mappings.m.topic: must not hold # twice"),
        ('topic = "a/{machine}"\ndown = 9', "mappings.m: needs down and up"),
        ('topic = "a/+"\ndown = 9\nup = 6', "mappings.m: fields.machine is required"),
        ('topic = "a/{machine}"\ndown = "5..9"\nup = 6', "mappings.m.up: 6 is in down too"),
        ('topic = "a/{machine}"\ndown = "8-9"\nup = 6', "mappings.m.down: write the range '8-9' as \"8..9\""),
        (DOWN_UP + 'state = "value"', "mappings.m.state: must say in braces where the state is"),
        (DOWN_UP + 'state = "{value}"', "write payload.value"),
        (DOWN_UP + 'fields.time = "{payload.at"', "mappings.m.fields.time: '{payload.at' has a brace without"),
        (DOWN_UP + 'fields.reson = "x"', "fields.reson: machine_down has no such field; did you mean reason?"),
        (DOWN_UP + "when.status = 1", "mappings.m.when: 'status' is neither payload nor a named level"),
        (DOWN_UP + "dellay = 5", "did you mean mappings.m.delay?"),
        ('topic = "{job}"\ntype = "job_canceled"', "mappings.m.type: unknown event type 'job_canceled'; did you mean"),
        ('topic = "{job}"\ntype = "job_cancelled"\ndelay = 5', "mappings.m: delay is for a machine's states"),
        ('topic = "{job}"\ntype = "job_arrived"', "mappings.m: fields.operations is required, or fields.product"),
    ],
)
def test_a_faulty_mapping_names_its_key(tmp_path, table, message):
    (tmp_path / "shopd.toml").write_text(f"[mappings.m]\n{table}")
    with pytest.raises(InputError) as caught:
        load_config(tmp_path / "shopd.toml")
    assert message in str(caught.value)


def routes(*topics, **more):
    return Routes(Config(mappings={topic: STATES | {"topic": topic} for topic in topics}, **more))


def test_no_subscription_lies_within_another_or_belongs_to_sparkplug():
    topics = "a/b/{machine}", "a/+/{machine}", "a/{machine}", "spBv1.0/g/n/{machine}/state"
    assert routes(*topics, sparkplug={"enabled": True}).filters == ["shopd/default/events/#", "a/+/+", "a/+"]
    assert routes(*topics, "#/{machine}").filters == ["#"]


def test_the_shops_own_topics_are_never_mapped():
    everything = routes("#/{machine}")
    for own in "plan", "status", "rejected", "machines/saw/queue":
        assert not everything.wants(f"shopd/default/{own}")
    assert everything.wants("shopd/default/events/mes")
    assert not everything.of("shopd/default/events/mes")
    assert everything.of("shopd/default/planer")


def envelope(**changes):
    stamp = {"specversion": "1.0", "id": "1", "source": "/mes", "time": "2026-03-02T06:00:00.5Z", "subject": "x"}
    return stamp | {"type": "com.acme.machine_down.v1", "data": {"machine": "saw"}} | changes


def test_cloudevents_alone_and_in_a_batch():
    packed = base64.b64encode(b'{"machine": "saw"}').decode()
    batch = [envelope(), envelope(data=None, data_base64=packed)]
    batch += [envelope(type="com.acme.alarm", data={"type": "machine_down", "machine": "saw"})]
    expected = MachineDown(id="/mes#1", time=NOW, machine="saw")
    assert parse_events(json.dumps(batch).encode(), NOW + 9, None) == [expected] * 3
    assert parse_events(json.dumps(envelope(source="/erp")).encode(), None, None)[0].id == "/erp#1"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"specversion": "0.3"}, 'specversion: must be "1.0"'),
        ({"data": None}, "data: must be a JSON object"),
        ({"data": "<saw/>"}, "data: does not hold JSON"),
        ({"type": "com.acme.alarm"}, "type: unknown event type 'com.acme.alarm'"),
        ({"data": {}}, "machine: is required"),
    ],
)
def test_a_faulty_cloudevent_is_refused_under_its_id(changes, cause):
    (rejection,) = parse_events(json.dumps(envelope(**changes)).encode(), NOW, None)
    assert (rejection.id, rejection.reason[: len(cause)]) == ("/mes#1", cause)
