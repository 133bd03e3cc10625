"""What is accepted but can have no effect is said once."""

import pytest

import shopd
from shopd.config.config import Config
from shopd.planning.notices import without_effect
from tests.shopd.bench import T0, weekdays


@pytest.mark.parametrize(
    ("objective", "terms", "notice"),
    [
        ("makespan", {"due": T0 + 5}, "A will be late, and due dates only break ties"),
        ("makespan", {"due": T0 + 500}, None),
        ("tardiness", {"priority": 5}, "the priority of A has no effect"),
        ("tardiness", {"priority": 5, "due": T0 + 5}, None),
        ("flow", {"priority": 5}, None),
    ],
)
def test_a_field_of_a_job(objective, terms, notice, caplog):
    arrival = {"type": "job_arrived", "operations": [{"machines": {"M": 10}}], **terms}
    log = [arrival | {"job": job, "time": T0 + time} for time, job in enumerate("AB")]
    shopd.replay(log, {"planning": {"objective": objective, "work": 10}})
    assert [each[: len(notice)] for each in caplog.messages] == ([notice] if notice else [])


def test_the_configuration():
    orders = {"topic": "orders/{job}", "type": "job_arrived", "fields": {"product": "pin", "quantity": 1}}
    tables = {
        "calendars": dict.fromkeys(["days", "nights"], weekdays("06:00-14:00")),
        "machines": {"M": {"calendar": "days"}},
    }
    for objective, field, notice in ("makespan", "due", "due dates only"), ("tardiness", "priority", "it gives no due"):
        mapping = orders | {"fields": orders["fields"] | {field: "{payload.value}"}}
        unused, mapped = without_effect(
            Config(timezone="UTC", planning={"objective": objective}, mappings={"m": mapping}, **tables)
        )
        assert unused.startswith("calendars.nights: no machine uses it")
        assert mapped.startswith(f"mappings.m: {notice}")
