"""The HTTP side of one real `shopd run`: every answer fits its published schema."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import httpx
import pytest
from jsonschema import Draft202012Validator

from benchmarks.rig import HOST, PATIENCE, Peer, Shopd, wait_for
from shopd.config.config import Config
from shopd.daemon.what_if_worker import WhatIfWorker
from shopd.events.models import EVENT_TYPES, Rejection
from shopd.events.parsing import parse_events
from shopd.journal.journal import exported_lines
from shopd.planning.encoding import plan_json
from shopd.web.schemas import event_schema, plan_schema
from shopd.web.status import BusyError, Status
from shopd.web.what_if_route import MOST_BYTES
from tests.shopd.bench import T0, Bench

SAMPLE = Path(__file__).parents[3] / "config" / "sample.jsonl"
RUSH = {"type": "job_arrived", "job": "rush", "due": T0, "operations": [{"machines": {"mill": "PT1H"}}]}


def closed(schema):
    """Published schemas leave room for new fields. Here a field that they lack is a fault."""
    if isinstance(schema, list):
        return [closed(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    strict = {"additionalProperties": False} if "properties" in schema else {}
    return {key: closed(value) for key, value in schema.items()} | strict


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    steps = [{"name": "turn", "machines": {"lathe": 3600}}, {"machines": {"mill": 1800}}]
    with Shopd(tmp_path_factory.mktemp("http"), None, {"SHOPD_HTTP__TOKEN": "sesame"}) as shopd:
        shopd.wait_ready()
        url, headers = f"http://{HOST}:{shopd.port('http')}", {"Authorization": "Bearer sesame"}
        with (
            httpx.Client(base_url=url, headers=headers, trust_env=False, timeout=PATIENCE) as http,
            Peer(shopd.port("mqtt"), "plan") as peer,
        ):
            peer.send(
                [
                    {"type": "job_arrived", "job": "A", "due": 4e9, "family": "steel", "operations": steps},
                    {"type": "job_arrived", "job": "B", "operations": steps},
                    {"type": "maintenance_planned", "machine": "mill", "start": 4e9, "end": 4e9 + 60},
                ]
            )
            wait_for(lambda: len(http.get("/api/risk").json().get("jobs", ())) == 2)
            wait_for(lambda: http.get("/api/chart").json().get("jobs"))
            yield SimpleNamespace(shopd=shopd, http=http, peer=peer)


def test_every_route_is_described_and_answers_as_described(shop):
    api = shop.http.get("/openapi.json").json()
    calls = [(method, path, {}) for path, methods in api["paths"].items() for method in methods]
    calls += [("get", "/api/why", {"job": "A"}), ("get", "/api/why", {"job": "absent"})]
    assert {"/", "/metrics", "/api/chart", "/api/stream", "/api/what-if"} < set(api["paths"])
    for method, path, query in calls:
        with shop.http.stream(method, path, params=query, json=RUSH if method == "post" else None) as answer:
            is_edit = path in ("/api/events", "/api/sync")
            assert answer.status_code == (404 if query == {"job": "absent"} else 403 if is_edit else 200)
            kind = answer.headers["Content-Type"].partition(";")[0]
            schema = api["paths"][path][method]["responses"][str(answer.status_code)]["content"][kind]["schema"]
            if kind == "application/json":
                assert schema
                validator = Draft202012Validator(closed(schema | {"components": api["components"]}))
                validator.validate(json.loads(answer.read()))
    body = api["paths"]["/api/what-if"]["post"]["requestBody"]["content"]["application/json"]["schema"]
    Draft202012Validator(body | {"components": api["components"]}).validate([RUSH])


def test_the_page_needs_no_token_and_allows_nothing_foreign_or_inline(shop):
    page = shop.http.get("/", headers={"Authorization": ""})
    policy = page.headers["Content-Security-Policy"]
    assert (page.status_code, "default-src 'none'" in policy, "unsafe" in policy) == (200, True, False)
    for path in "/api/chart", "/api/stream", "/api/what-if", "/__init__.py":
        assert shop.http.get(path, headers={"Authorization": ""}).status_code == 401
    assert shop.http.get("/__init__.py").status_code == 404


def test_what_if_leaves_the_plan_and_the_journal_alone(shop):
    def state():
        return shop.http.get("/api/plan").json(), list(exported_lines(shop.shopd.state))

    before = state()
    answers = [shop.http.post("/api/what-if", json=RUSH | {"id": "again"}).json() for _ in range(2)]
    assert [[job["job"] for job in answer["promised"]] for answer in answers] == [["rush"], ["rush"]]
    assert state() == before


@pytest.mark.parametrize(
    ("body", "status", "reason"),
    [
        (b"", 422, "send an event"),
        (b"{", 422, "not valid JSON"),
        (b'{"type": "job_cancelled", "job": "Z"}', 422, "unknown job 'Z'"),
        pytest.param(b" " * (MOST_BYTES + 1), 413, "at most 256,000 bytes", id="large"),
    ],
)
def test_what_if_refuses_with_a_reason(shop, body, status, reason):
    answer = shop.http.post("/api/what-if", content=iter([body]))
    assert answer.status_code == status
    assert reason in answer.json()["detail"]


def test_what_if_waits_for_live_planning_and_takes_one_question_at_a_time():
    bench = Bench()
    bench.wait(0)
    live = Status(Config(), bench.engine.view(), bench.engine.checkpoint(), None, busy=True)
    what_if_worker, payload = WhatIfWorker(live), json.dumps(RUSH).encode()
    answer = what_if_worker.ask(payload)
    with pytest.raises(TimeoutError):
        answer.result(0.1)
    with pytest.raises(BusyError):
        what_if_worker.ask(payload)
    live.busy = False
    assert answer.result(PATIENCE).after.makespan == what_if_worker.ask(payload).result(PATIENCE).after.makespan == 3600
    what_if_worker.close()
    with pytest.raises(BusyError, match="stopping"):
        what_if_worker.ask(payload).result(PATIENCE)


def test_the_stream_tells_of_a_breakdown_and_ends_cleanly_on_sigterm(shop):
    """The last to use the daemon."""
    with shop.http.stream("GET", "/api/stream") as stream, ThreadPoolExecutor() as pool:
        names = (line for line in stream.iter_lines() if line.startswith("event:"))
        assert [next(names), next(names)] == ["event: change", "event: beat"]
        shop.peer.send({"type": "machine_down", "machine": "lathe"})
        while (chart := shop.http.get("/api/chart").json())["machines"][0]["up"]:
            assert "event: change" in names
        assert any(entry["text"] == "lathe went down" and entry["effect"] for entry in chart["feed"])
        rest = pool.submit(list, names)
        assert shop.shopd.stop() == 0
        rest.result()  # raises if the stream was cut off rather than ended
    assert "Traceback" not in shop.shopd.log


@pytest.mark.parametrize(("time", "duration"), [(T0, 90.5), ("2026-03-02T07:00:00+01:00", "PT1H30M"), (None, "60")])
def test_events_fit_their_schema_in_each_spelling(time, duration):
    fields = {"id": 7, "time": time, "job": "J", "machine": "M", "operation": 0, "remaining": duration, "due": time}
    fields |= {"start": time or 0, "end": 4e9, "reason": 17, "priority": None, "count": 2}
    fields |= {"operations": [{"machines": {"M": duration}, "wait_after": duration}]}
    validator = Draft202012Validator(event_schema())
    validator.check_schema(validator.schema)
    events = ({"type": kind, **fields, **({"resource": "R"} if "resource" in kind else {})} for kind in EVENT_TYPES)
    for line in [*map(json.dumps, events), *SAMPLE.read_text().splitlines()]:
        (event,) = parse_events(line.encode(), T0, None)
        validator.validate(json.loads(line))
        validator.validate(json.loads(event.to_json()))


@pytest.mark.parametrize(
    "event",
    [
        {"machine": "M"},
        {"type": "machine_down"},
        {"type": "machine_up", "machine": "M", "time": "noon"},
        RUSH | {"operations": []},
        RUSH | {"operations": [{"machines": {"M": -1}}]},
        RUSH | {"operations": [{"machines": {"M": "P30M"}}]},
    ],
)
def test_the_schema_refuses_what_the_parser_refuses(event):
    assert isinstance(parse_events(json.dumps(event).encode(), T0, None)[0], Rejection)
    assert not Draft202012Validator(event_schema()).is_valid(event)


def test_whole_and_cut_plans_fit_their_schema():
    bench = Bench({"M": {"setup_default": 60}})
    bench.arrive(0, "A", {"name": "turn", "machines": {"M": 100}}, family="steel", due=T0)
    bench.arrive(0, "B", {"M": 100}, family="brass")
    bench.pin(10, "B", "M")
    for limit in None, 500:
        plan = json.loads(plan_json(bench.engine.plan, limit))
        assert plan["complete"] == (limit is None)
        Draft202012Validator(closed(plan_schema())).validate(plan)
