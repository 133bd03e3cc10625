"""Secrets stay secret, and names stay text, in a real `shopd run`."""

import json
import re
import subprocess
import sys
from urllib.parse import quote

import httpx
import pytest
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.rig import HOST, Peer, Shopd, wait_for
from shopd.journal.journal import exported_lines
from shopd.system.credentials import check_credentials
from shopd.system.files import InputError
from shopd.system.settings import load_config


def test_a_token_guards_all_but_the_health_checks_and_no_secret_shows(tmp_path):
    (tmp_path / "token").write_text("http-sesame\n")
    variables = {"SHOPD_MQTT__USER": "plant", "SHOPD_MQTT__PASSWORD": "mqtt-sesame"}
    with Shopd(tmp_path, None, variables | {"SHOPD_HTTP__TOKEN_FILE": str(tmp_path / "token")}) as shopd:
        shopd.wait_ready()
        assert shopd.get("/healthz")[0] == 200
        with httpx.Client(base_url=f"http://{HOST}:{shopd.port('http')}", trust_env=False) as client:
            for path in "/metrics", "/api/plan", "/api/state", "/openapi.json":
                for wrong in b"Bearer", b"Bearer http-sesam", b"Basic http-sesame", b"Bearer \xff":
                    assert client.get(path, headers={"Authorization": wrong}).status_code == 401
                assert client.get(path).headers["WWW-Authenticate"] == "Bearer"
                answer = client.get(path, headers={"Authorization": "bearer http-sesame"})
                assert (answer.status_code, "sesame" in answer.text) == (200, False)
        assert shopd.stop() == 0
    assert "sesame" not in shopd.log
    assert not any(b"sesame" in file.read_bytes() for file in shopd.state.iterdir())


def test_check_shows_no_secret(tmp_path):
    file = tmp_path / "shopd.toml"
    file.write_text(f'mqtt.broker = "mqtt://me:sesame@{HOST}"\nhttp.token = "sesame"')
    output = subprocess.check_output([sys.executable, "-m", "shopd", "check", file], text=True)
    assert "is valid" in output
    assert "sesame" not in output + repr(load_config(file))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('mqtt.embedded_listen = "0.0.0.0:1883"', "loopback address, unless a user and a password"),
        ('mqtt = {embedded_listen = "[::]:1883", user = "me"}', "loopback address, unless a user and a password"),
        ('mqtt = {embedded_listen = "0.0.0.0:1883", user = "me", password = ""}', "one line of text"),
        ('mqtt = {user = "me", password_file = "empty"}', "mqtt.password_file: empty: must be one line"),
        ('mqtt = {user = "me", password_file = "absent"}', "mqtt.password_file: absent: cannot be read"),
        ('mqtt = {user = "me", password = 735363}', "mqtt.password: must be one line"),
        ('mqtt.password = "735363"', "a password needs a user"),
        ('mqtt.pasword = "735363"', "did you mean mqtt.password"),
        ('mqtt = {broker = "mqtt://me:735363@localhost", password = "735363"}', "given twice"),
        ('mqtt.broker = ["mqtt://me:735363@localhost"]', "must be a URL"),
        ('mqtt = {broker = "mqtt://localhost", ca_file = "ca.pem"}', "need an mqtts:// or wss:// broker"),
        ('mqtt = {broker = "mqtts://localhost", key_file = "key"}', "needs cert_file"),
        ("mqtt.version = 5", "speaks only 3.1.1"),
        ("mqtt.session_expiry = 60", 'needs version = "5"'),
        ('http = {token = "735363", token_file = "empty"}', "not both"),
        ('http.token_file = "empty"', "http.token_file: empty: must be one line"),
    ],
)
def test_unfit_credentials_are_refused_without_being_shown(tmp_path, monkeypatch, text, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").write_text("\n")
    (tmp_path / "shopd.toml").write_text(text)
    with pytest.raises(InputError, match=cause) as refusal:
        check_credentials(load_config(tmp_path / "shopd.toml"))
    assert "735363" not in str(refusal.value)


def test_a_login_lets_the_configuration_name_an_address_beyond_loopback(tmp_path):
    (tmp_path / "shopd.toml").write_text('mqtt = {embedded_listen = "0.0.0.0:1883", user = "me", password = "p"}')
    assert load_config(tmp_path / "shopd.toml").mqtt.embedded_listen == "0.0.0.0:1883"


def test_names_stay_text_in_topics_labels_sql_and_the_log(mosquitto, tmp_path):
    name = "x'); DROP TABLE events; -- \"} 1\\n %s \u2028\u202e"
    machine, forgery = f"{name}/+#\U0001ffff", "\n2026-03-02T06:00:00Z INFO    forged\r\x1b[2J\x9b"
    topic = f"machines/{name.replace('%', '%25')}{quote(machine.removeprefix(name), safe='')}/queue"
    with Shopd(tmp_path, mosquitto.url) as shopd, Peer(mosquitto.port, "plan", "rejected", topic) as peer:
        shopd.wait_ready()
        peer.send({"id": name, "type": "job_arrived", "job": name, "operations": [{"machines": {machine: 600}}]})
        peer.next(topic, machine=machine)
        peer.send({"type": "machine_down", "machine": machine, "reason": forgery})
        peer.send({"type": "machine_up", "machine": machine, forgery: 1})
        peer.send({"id": forgery, "type": forgery})
        peer.send({"id": "last", "type": "job_arrived", "job": "J", "operations": [{"machines": {forgery: 1}}]})
        peer.next("rejected", id="last")
        wait_for(lambda: "rejected event last" in shopd.log)
        families = {each.name: each for each in text_string_to_metric_families(shopd.get("/metrics")[1])}
        assert [sample.labels for sample in families["shopd_machine_up"].samples] == [{"machine": machine}]
        assert shopd.stop() == 0
    assert json.loads(next(exported_lines(shopd.state)))["id"] == name
    assert r"forged\r\x1b[2J" in shopd.log
    for line in shopd.log.splitlines():
        assert line.isprintable()
        assert re.match(r"\d{4}-\S+Z [A-Z]+ +(?! |forged)", line)
