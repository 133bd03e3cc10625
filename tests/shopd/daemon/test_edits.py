"""Events over HTTP, and `shopd sync`, against a real daemon."""

import json
import time

import httpx
import pytest

from benchmarks.rig import HOST, Shopd
from shopd.cli.app import main
from shopd.journal.journal import exported_lines
from shopd.system.credentials import check_credentials
from shopd.system.files import InputError
from shopd.system.settings import config_from_arguments

READ, EDIT = ({"Authorization": f"Bearer {token}"} for token in ("look", "touch"))


def arrival(job, machine="saw", **fields):
    return {"type": "job_arrived", "job": job, "operations": [{"machines": {machine: 3600}}], **fields}


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("edits")
    (config := folder / "shop.toml").write_text(
        'timezone = "Europe/Berlin"\nmachines = {saw = {}, mill = {}}\nplanning.time_limit = 0.05\nrisk.runs = 0\n'
        'http = {edit = true, token = "look", edit_token = "touch", hosts = ["plan.example"]}'
    )
    with Shopd(folder, None, {"SHOPD_CONFIG": str(config)}) as shopd:
        shopd.wait_ready()
        with httpx.Client(base_url=f"http://{HOST}:{shopd.port('http')}", trust_env=False, timeout=30) as client:
            shopd.client = client
            yield shopd


def test_each_event_is_answered_once_it_is_on_disk(daemon):
    events = [
        arrival("A", id="a"),
        arrival("A", id="a"),
        arrival("B", "lathe"),
        {"type": "job_changed"},
        arrival("C", x=1),
    ]
    answer = daemon.client.post("/api/events", json=events, headers=EDIT).json()
    assert [each["result"] for each in answer["outcomes"]] == [
        "applied",
        "duplicate",
        "rejected",
        "rejected",
        "applied",
    ]
    assert "unknown machine 'lathe'" in answer["outcomes"][2]["reason"]
    assert [json.loads(line)["job"] for line in exported_lines(daemon.state)][-2:] == ["A", "C"]
    for body in b"", b"[]", b"{no":
        assert daemon.client.post("/api/events", content=body, headers=EDIT).status_code == 422


def test_another_site_and_the_read_token_are_refused(daemon):
    def status(**headers):
        return daemon.client.post(
            "/api/events", json={"type": "machine_up", "machine": "saw"}, headers=headers
        ).status_code

    own, before = str(daemon.client.base_url).rstrip("/"), len(list(exported_lines(daemon.state)))
    assert status() == status(**READ) == 403
    assert status(**EDIT, Origin="https://other.example") == status(**EDIT, Origin="null") == 403
    assert status(**EDIT, Origin=f"http://{HOST}:1") == 403
    assert (
        status(**EDIT, Host="other.example")
        == status(**EDIT, Host="other.example", Origin="http://other.example")
        == 403
    )
    assert len(list(exported_lines(daemon.state))) == before
    assert status(**EDIT, Origin=own) == status(**EDIT, Host="plan.example", Origin="https://plan.example") == 200
    assert daemon.client.get("/api/jobs", headers=EDIT).status_code == 200


def test_an_order_that_was_asked_about_is_journaled_with_its_promise(daemon):
    order = arrival("asked", "mill")
    answers = [daemon.client.post("/api/what-if", json=order, headers=READ).json() for _ in range(2)]
    daemon.client.post("/api/events", json=order, headers=EDIT)
    assert json.loads(list(exported_lines(daemon.state))[-1])["promised"] == answers[1]["promised"][0]["end"]
    assert daemon.client.get("/api/advice", headers=READ).json()["advice"] == []


def test_an_uploaded_list_is_only_compared(daemon):
    def upload(text, **headers):
        return daemon.client.post("/api/sync", params={"name": "../list.csv"}, content=text, headers=headers)

    text = "Order,Machine,Hours\nU1,saw,2"
    assert upload(text, **READ).status_code == 403
    assert (
        upload(text, **EDIT).json()["differences"]["New"] == upload(text, **EDIT).json()["differences"]["New"] == ["U1"]
    )
    assert upload(f"{text}\nU2,saw,lots", **EDIT).json()["detail"].startswith("list.csv: line 3")


def test_edits_are_off_by_default(tmp_path):
    with Shopd(tmp_path, None) as shopd:
        shopd.wait_ready()
        answer = httpx.post(f"http://{HOST}:{shopd.port('http')}/api/events", json=arrival("A"), trust_env=False)
        assert (answer.status_code, "--edit" in answer.text) == (403, True)
        assert json.loads(shopd.get("/api/state")[1])["events_applied"] == 0


@pytest.mark.parametrize(
    ("http", "cause"),
    [
        ({"edit": True, "listen": "0.0.0.0:9464", "token": "look"}, "edit needs edit_token"),
        ({"token": "same", "edit_token": "same"}, "must differ"),
    ],
)
def test_a_configuration_that_would_let_others_edit_is_refused(http, cause):
    with pytest.raises(InputError, match=cause):
        check_credentials(config_from_arguments({"http": http}))


def test_sync_sends_the_difference_or_else_nothing(daemon, tmp_path, capsys, monkeypatch):
    def sync(*rows, flags=()):
        due = time.strftime("%Y-%m-%d", time.gmtime(time.time() + 10 * 86_400))
        (file := tmp_path / "list.csv").write_text(
            "\n".join(["Order,Step,Machine,Hours,Due", *(f"{row},{due}" for row in rows)])
        )
        with pytest.raises(SystemExit) as stop:
            main(["sync", str(file), "--http", f"{HOST}:{daemon.port('http')}", *flags])
        return stop.value.code, "".join(capsys.readouterr())

    def jobs():
        return {job["job"] for job in daemon.client.get("/api/state", headers=READ).json()["jobs"] if "S" in job["job"]}

    assert "SHOPD_HTTP__EDIT_TOKEN" in sync("S1,10,saw,5")[1]
    monkeypatch.setenv("SHOPD_HTTP__EDIT_TOKEN", "touch")
    assert "Would send 1 event" in sync("S1,10,saw,5", flags=["--dry-run"])[1]
    status, output = sync("S1,10,saw,5", "S2,10,lathe,5")
    assert (status, "refuses order S2: operations[0].machines: unknown machine" in output, jobs()) == (2, True, set())
    assert sync("S1,10,saw,5", "S2,10,Mill,5")[0] == 0
    assert "Nothing to send" in sync("S1,10,saw,5", "S2,10,Mill,5")[1]
    assert "These stay open; --cancel-missing cancels them" in sync("S1,10,saw,5", flags=["--dry-run"])[1]
    assert (sync("S1,10,saw,lots")[0], sync("S1,10,saw,5")[0], jobs()) == (2, 0, {"S1", "S2"})
    assert (sync("S1,10,saw,5", flags=["--cancel-missing"])[0], jobs()) == (0, {"S1"})
