"""A program that was written against a release keeps working. Today's shopd may offer more, but not less."""

import pytest

from tests.released import surface
from tests.released.rig import HERE


def assert_kept(facts):
    today, lists = list(facts), sorted(HERE.glob("*/surface.txt"))
    assert lists
    for file in lists:
        lost = surface.broken(surface.read(file)[facts.__name__], today)
        assert not lost, "\n".join([f"{file.parent.name} offered this, which is gone or has changed:", *lost])


def test_python_names_and_signatures():
    assert_kept(surface.python())


def test_commands_and_flags():
    assert_kept(surface.commands())


def test_stored_configurations_are_accepted_and_variables_heeded(tmp_path, need):
    need("openssl")
    assert_kept(surface.configuration(tmp_path))


def test_json_and_csv_of_commands(tmp_path):
    assert_kept(surface.outputs(tmp_path))


def test_events_topics_routes_and_metrics(tmp_path, mosquitto):
    assert_kept(surface.service(tmp_path, mosquitto))


@pytest.mark.parametrize(
    ("released", "today", "is_kept"),
    [
        ("f(a, b=...)", "f(a, b=..., c=..., *, d=...)", True),
        ("f(a, *, b=..., c=...)", "f(a=..., c=..., *, b=...)", True),
        ("f(a, b=...)", "f(a)", False),
        ("f(a, b=...)", "f(a, b)", False),
        ("f(a, b=...)", "f(a, c=...)", False),
        ("f(a, b=...)", "f(a, c=..., b=...)", False),
        ("f(a, b=...)", "f(a, *, b=...)", False),
        ("f(a, b=...)", "f(a, /, b=...)", False),
        ("f(a, b=...)", "f(a, b=..., *, c)", False),
        ("T unpacks into a, b", "T unpacks into a, b, c", False),
        ("event e requires: a b", "event e requires: a", True),
        ("event e requires: a b", "event e requires: a b c", False),
        ("plan gives due", "plan gives due: string", True),
        ("plan gives due", "plan gives due_at: string", False),
        ("plan gives due: string", "plan gives due: number", False),
    ],
)
def test_what_counts_as_a_break(released, today, is_kept):
    assert surface.broken([released], [today]) == ([] if is_kept else [released])
