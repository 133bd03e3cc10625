"""An order for a product is the job that its routing spells out."""

import json
import tomllib

import pytest
from jsonschema import Draft202012Validator

from shopd.analysis.what_if import WhatIf
from shopd.config.catalogue import expand
from shopd.config.config import Config
from shopd.events.models import Rejection
from shopd.events.parsing import parse_events
from shopd.planning.engine import Engine
from shopd.system.files import InputError
from shopd.system.settings import load_config
from shopd.web.schemas import event_schema
from solvers import Budget
from tests.shopd.bench import T0, event

CATALOGUE = """
[products.shaft]
family = "steel"
[[products.shaft.operations]]
name = "cut"
machines.saw = { per_piece = 1.1 }
wait_after = "PT1M"
[[products.shaft.operations]]
machines = { old = { fixed = "PT1M", per_piece = 10 }, new = { fixed = 300, per_piece = 2 } }
family = "fine"
splittable = false
"""


def configured(**tables):
    return Config(**tomllib.loads(CATALOGUE), **tables)


def order(**fields):
    return event("job_arrived", 0, **{"job": "A", "product": "shaft", "quantity": 100} | fields)


def test_an_order_becomes_the_routing_with_fixed_time_plus_time_per_piece():
    job = json.loads(expand(order(), configured().products).to_json())
    assert job["family"] == "steel"
    assert [each.pop("per_piece") for each in job["operations"]] == [{"saw": 1.1}, {"old": 10, "new": 2}]
    assert job["operations"] == [
        {"name": "cut", "machines": {"saw": 110}, "wait_after": 60, "splittable": True},
        {"machines": {"old": 1060, "new": 500}, "family": "fine", "wait_after": 0, "splittable": False},
    ]


def test_what_the_order_says_beats_the_catalogue():
    products = configured().products
    assert expand(order(family="brass"), products).family == "brass"
    own = order(operations=[{"machines": {"M": 5}}], product={"sku": 7}, quantity="5 pcs")
    assert [step.machines for step in expand(own, products).operations] == [{"M": 5}]


@pytest.mark.parametrize(("quantity", "machine", "end"), [(100, "new", "06:11:10"), ("2.5", "old", "06:02:28")])
def test_what_if_promises_an_order_on_the_machine_that_suits_its_quantity(quantity, machine, end):
    config = configured()
    checkpoint = Engine(config).checkpoint()
    answer = WhatIf(config, checkpoint, T0).ask([order(quantity=quantity)], lambda task: task.run(Budget(work=100)))
    assert answer.after.operations[-1].machine == machine
    assert answer.document()["promised"][0]["end"] == f"2026-03-02T{end}Z"


@pytest.mark.parametrize(
    ("config", "fields", "reason"),
    [
        (configured(), {"product": "Shatf"}, "product: unknown product 'Shatf'; the nearest configured one is 'shaft'"),
        (Config(), {}, "product: unknown product 'shaft'; none is configured"),
        (configured(), {"quantity": 10**12}, "limits.duration"),
        (configured(limits={"operations_per_job": 1}), {}, "limits.operations_per_job"),
        (configured(limits={"machines": 2}), {}, "limits.machines"),
    ],
)
def test_an_unknown_product_or_a_job_past_the_limits_is_rejected(config, fields, reason):
    engine = Engine(config)
    assert reason in engine.screen(order(**fields)).reason
    assert reason in engine.apply(order(**fields), T0).reason
    assert not engine.view().jobs


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"product": "shaft", "quantity": 3}, None),
        ({"product": 4711, "quantity": "2.5", "operations": None}, None),
        ({}, "operations: is required, or else product and quantity"),
        ({"quantity": 3, "operations": None}, "operations: is required"),
        ({"product": "shaft", "quantity": None}, "quantity: is required"),
        *(({"product": "shaft", "quantity": bad}, "quantity: must be a number above 0") for bad in (0, True, "1,5")),
    ],
)
def test_the_parser_and_the_schema_agree_on_orders(fields, reason):
    message = {"type": "job_arrived", "job": "A", **fields}
    (entry,) = parse_events(json.dumps(message).encode(), T0, None)
    assert Draft202012Validator(event_schema()).is_valid(message) == (reason is None)
    if reason:
        assert isinstance(entry, Rejection) and entry.reason.startswith(reason)
    else:
        assert parse_events(entry.to_json().encode(), None, None) == [entry]


def test_a_quantity_that_could_be_one_or_a_thousand_is_rejected():
    assert "thousands separator" in order(quantity="1.000").reason


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CATALOGUE + "[machines.saws]", "operations.0.machines: unknown machine 'saw'; the nearest .* 'saws'"),
        (CATALOGUE.replace("{ per_piece = 1.1 }", "60"), "machines.saw: must give fixed, per_piece or both"),
        (CATALOGUE.replace("per_piece = 1.1", "per_peice = 1"), r"did you mean products\.shaft.*saw\.per_piece"),
        (CATALOGUE.replace("1.1", "-1"), "saw.per_piece: must not be negative"),
        ("[products.shaft]", "products.shaft.operations: is required"),
    ],
)
def test_a_faulty_catalogue_is_explained(tmp_path, text, message):
    (file := tmp_path / "shop.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load_config(file)
