"""The client alone against real brokers, with the test deciding when a message is acknowledged."""

import json
import socket
import subprocess
import threading
import time
from contextlib import contextmanager

import pytest

from benchmarks.rig import HOST, Peer, free_port, wait_for
from shopd.config.addresses import Address
from shopd.config.config import Config
from shopd.mqtt.broker import embedded_broker
from shopd.mqtt.client import EventClient
from shopd.mqtt.news import Message
from shopd.system.credentials import Login, check_credentials
from shopd.system.files import InputError

both_versions = pytest.mark.parametrize("version", ["3.1.1", "5"])


@contextmanager
def connected_client(broker, backlog=100, **mqtt):
    """Yields the client, and a list that its messages go to."""
    config, messages = Config(mqtt={"broker": broker, **mqtt}, limits={"backlog": backlog}), []
    with EventClient(
        config, config.mqtt.url, lambda news: isinstance(news, Message) and messages.append(news)
    ) as client:
        yield client, messages


def restart(mosquitto, **settings):
    mosquitto.stop()
    mosquitto.configure(**settings)
    mosquitto.start()


@both_versions
def test_what_is_not_acknowledged_outlasts_both_shopd_and_the_broker(mosquitto, tmp_path, version):
    keeping = {"persistence": "true", "persistence_location": f"{tmp_path}/"}
    restart(mosquitto, **keeping)
    with Peer(mosquitto.port, "status") as peer:
        with connected_client(mosquitto.url, version=version) as (_, messages):
            peer.next("status", online=True)
            peer.send(b"done")
            peer.send(b"taken")
            wait_for(lambda: len(messages) == 2)
            messages[0].acknowledge()
        peer.next("status", online=False)
        peer.send(b"missed")
    restart(mosquitto, **keeping)
    with connected_client(mosquitto.url, version=version) as (_, again):
        wait_for(lambda: len(again) == 2)
    assert [(each.payload, each.redelivered) for each in again] == [(b"taken", True), (b"missed", False)]
    assert again[0].delivery == messages[1].delivery


@both_versions
def test_a_full_backlog_leaves_the_rest_at_the_broker(mosquitto, version):
    with (
        connected_client(mosquitto.url, backlog=3, version=version) as (client, messages),
        Peer(mosquitto.port, "plan") as peer,
    ):
        wait_for(lambda: client.connected)
        peer.send(0)
        client.publish("plan", json.dumps({"operations": [0] * 1000}).encode(), retain=True)
        peer.next("plan")  # its echo now follows an event that is not acknowledged, and must take no room
        for number in range(1, 30):
            peer.send(number)
        wait_for(lambda: len(messages) >= 3)
        time.sleep(0.2)
        assert len(messages) == 3
        for number in range(30):
            wait_for(lambda wanted=number: len(messages) > wanted)
            messages[number].acknowledge()
    assert [int(each.payload) for each in messages] == list(range(30))


def test_no_property_of_a_message_stops_intake(mosquitto):
    with connected_client(mosquitto.url, version="5") as (client, messages):
        wait_for(lambda: client.connected)
        publish = f"mosquitto_pub -h {HOST} -p {mosquitto.port} -V 5 -q 1 -t shopd/default/events".split()
        properties = [
            ["user-property", "\ufeffa", "\ufeff" * 99],
            ["content-type", "\ufeff"],
        ]
        for number, each in enumerate(properties):
            subprocess.run([*publish, "-m", str(number), "-D", "publish", *each], check=True)
        wait_for(lambda: len(messages) == 2)
    assert [each.payload for each in messages] == [b"0", b"1"]


def test_a_network_thread_that_fails_is_replaced(mosquitto, monkeypatch, caplog):
    with connected_client(mosquitto.url) as (client, messages), Peer(mosquitto.port, "plan") as peer:
        wait_for(lambda: client.connected)
        monkeypatch.setattr(client._client, "loop_read", lambda: 1 / 0)
        peer.send(b"event")
        assert wait_for(lambda: messages)[0].payload == b"event"
    assert "the network thread ended; reconnecting" in caplog.text


def test_a_shortened_session_is_named(caplog):
    """Debian's Mosquitto shortens none, so this broker is scripted."""
    with socket.create_server((HOST, 0)) as server:
        with connected_client(f"mqtt://{HOST}:{server.getsockname()[1]}", version="5"), server.accept()[0] as accepted:
            accepted.recv(1024)
            accepted.sendall(b"\x20\x08\x00\x00\x05\x11" + (3600).to_bytes(4))  # CONNACK, Session Expiry Interval
            wait_for(lambda: "keeps shopd's session for only 1 h" in caplog.text)
        assert caplog.text.count("session") == 1


@pytest.mark.parametrize("scheme", ["ws", "wss"])
def test_websockets(mosquitto, certificates, scheme):
    port, files = free_port(), {"cafile": "authority.pem", "certfile": "broker.pem", "keyfile": "broker.key"}
    listener = [f"listener {port} {HOST}", "protocol websockets", "socket_domain ipv4"]
    listener += [f"{key} {certificates / name}" for key, name in files.items() if scheme == "wss"]
    mosquitto.stop()
    mosquitto.config.write_text(mosquitto.config.read_text() + "\n".join(listener) + "\n")
    mosquitto.start()
    authority = {"ca_file": certificates / "authority.pem"} if scheme == "wss" else {}
    with connected_client(f"{scheme}://{HOST}:{port}", **authority) as (client, messages):
        wait_for(lambda: client.connected)
        for size in 20_000, 1:
            client.publish("events", b"x" * size, retain=False)
        wait_for(lambda: len(messages) == 2)
    assert [each.payload for each in messages] == [b"x" * 20_000, b"x"]


@both_versions
def test_a_wrong_password_is_named_and_a_new_one_taken_up(mosquitto, tmp_path, caplog, version):
    users, password = tmp_path / "users", tmp_path / "password"
    subprocess.run(["mosquitto_passwd", "-c", "-b", users, "shopd", "right sesame"], check=True)
    restart(mosquitto, allow_anonymous="false", password_file=users)
    password.write_text("wrong sesame\n")
    with connected_client(mosquitto.url, version=version, user="shopd", password_file=password) as (client, _):
        wait_for(lambda: "refused the connection (Not authorized)" in caplog.text)
        assert not client.connected
        password.write_bytes(b"right sesame\r\n")
        wait_for(lambda: client.connected)
    assert "sesame" not in caplog.text


def test_mqtt_5_names_a_refused_publication(mosquitto, tmp_path, caplog):
    (tmp_path / "rules").write_text("topic read #\ntopic write shopd/default/status\n")
    restart(mosquitto, acl_file=tmp_path / "rules")
    with connected_client(mosquitto.url, version="5") as (client, _):
        wait_for(lambda: client.connected)
        client.publish("plan", b"{}", retain=True)
        wait_for(lambda: "refuses what shopd publishes" in caplog.text)


def test_a_refused_subscription_is_named_once_and_tried_ever_more_slowly(caplog):
    """Mosquitto's access file never refuses one, so this broker is scripted."""
    attempts = []

    def refuse(server):
        for _ in range(3):
            with server.accept()[0] as connection:
                connection.recv(1024)
                connection.sendall(b"\x20\x02\x00\x00")  # CONNACK
                packet_id = connection.recv(1024)[2:4]
                connection.sendall(b"\x90\x03" + packet_id + b"\x80")  # SUBACK: failure
                attempts.append(time.monotonic())
                connection.recv(1024)

    with socket.create_server((HOST, 0)) as server:
        threading.Thread(target=refuse, args=(server,), daemon=True).start()
        with connected_client(f"mqtt://{HOST}:{server.getsockname()[1]}") as (client, _):
            wait_for(lambda: len(attempts) == 3)
            assert not client.connected
            assert caplog.text.count("refused the subscription to shopd/default/events/#") == 1
    assert attempts[2] - attempts[1] >= 0.5


@pytest.fixture
def secured(mosquitto, certificates):
    """The URL of a broker that asks for a client certificate."""
    files = {"cafile": "authority.pem", "certfile": "broker.pem", "keyfile": "broker.key"}
    restart(mosquitto, require_certificate="true", **{key: certificates / name for key, name in files.items()})
    return f"mqtts://{HOST}:{mosquitto.port}"


def tls_files(folder, authority, client):
    files = {"ca_file": authority and folder / f"{authority}.pem"}
    return files | ({"cert_file": folder / f"{client}.pem", "key_file": folder / f"{client}.key"} if client else {})


@both_versions
def test_tls_with_a_private_authority_and_a_client_certificate(secured, certificates, version):
    with connected_client(secured, version=version, **tls_files(certificates, "authority", "client")) as (
        client,
        messages,
    ):
        wait_for(lambda: client.connected)
        client.publish("events", b"x" * 100_000, retain=False)
        assert wait_for(lambda: messages)[0].payload == b"x" * 100_000


@pytest.mark.parametrize(
    ("host", "authority", "client", "cause"),
    [
        (HOST, None, "client", "its certificate is not trusted"),
        (HOST, "stranger", "client", "its certificate is not trusted"),
        ("localhost", "authority", "client", "Hostname mismatch"),
        (HOST, "authority", None, "mqtt.cert_file"),
        (HOST, "authority", "stranger", "mqtt.cert_file"),
    ],
)
def test_tls_without_trust_is_named(secured, certificates, caplog, host, authority, client, cause):
    with connected_client(secured.replace(HOST, host), **tls_files(certificates, authority, client)) as (client, _):
        wait_for(lambda: cause in caplog.text)
        assert not client.connected


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"ca_file": "absent.pem"}, "mqtt.ca_file: .*absent.pem: cannot be read"),
        ({"ca_file": "client.key"}, "holds no certificate"),
        ({"cert_file": "client.pem", "key_file": "broker.key"}, "its own key"),
    ],
)
def test_an_unfit_certificate_is_bad_input(certificates, files, cause):
    paths = {key: certificates / name for key, name in files.items()}
    with pytest.raises(InputError, match=cause):
        check_credentials(Config(mqtt={"broker": f"mqtts://{HOST}", **paths}))


@pytest.mark.parametrize("login", [{}, {"user": "plant", "password": "guess"}, {"user": "other", "password": "sésame"}])
def test_the_embedded_broker_admits_its_login_and_lets_no_other_disturb_it(caplog, login):
    with (
        embedded_broker(Address(HOST, 0), Login("plant", "sésame")) as address,
        connected_client(f"mqtt://{address}", user="plant", password="sésame") as (client, messages),
        Peer(address.port, "status", login=("plant", "sésame")) as peer,
    ):
        peer.next("status", online=True)
        with connected_client(f"mqtt://{address}", **login) as (namesake, _):
            wait_for(lambda: "Not authorized" in caplog.text)
            assert not namesake.connected
        peer.send(b"event")
        assert wait_for(lambda: messages)[0].payload == b"event"
        assert client.connected
        assert "lost the broker" not in caplog.text
