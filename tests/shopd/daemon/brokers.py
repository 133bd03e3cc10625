"""NATS and RabbitMQ with MQTT turned on. All their ports are on loopback."""

import os
import signal
import socket
import subprocess
from contextlib import contextmanager
from typing import NamedTuple

from benchmarks.rig import HOST, free_port, wait_for

RABBITMQ = "/usr/lib/rabbitmq/bin/rabbitmq-server"  # the one on the path would turn into the system's user


class Broker(NamedTuple):
    port: int
    native_port: int | None = None

    @property
    def url(self):
        return f"mqtt://{HOST}:{self.port}"


@contextmanager
def _running(command, port, folder, **variables):
    def listens():
        assert process.poll() is None, (folder / "broker.log").read_text()
        with socket.socket() as probe:
            return probe.connect_ex((HOST, port)) == 0

    with (folder / "broker.log").open("a") as log:
        environment = os.environ | {name: str(value) for name, value in variables.items()}
        process = subprocess.Popen(command, stdout=log, stderr=log, env=environment, start_new_session=True)
    try:
        wait_for(listens, 120)
        yield
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@contextmanager
def nats(folder, mqtt=""):
    port, native_port, config = free_port(), free_port(), folder / "nats.conf"
    config.write_text(
        f'server_name: test\nlisten: "{HOST}:{native_port}"\njetstream {{store_dir: "{folder}"}}\n'
        f'mqtt {{listen: "{HOST}:{port}"\n{mqtt}\n}}\n'
    )
    with _running(["nats-server", "--config", config], port, folder):
        yield Broker(port, native_port)


@contextmanager
def rabbitmq(folder):
    port, mapper_port = free_port(), free_port()
    (folder / "plugins").write_text("[rabbitmq_mqtt].")
    (folder / "rabbitmq.conf").write_text(f"listeners.tcp = none\nmqtt.listeners.tcp.1 = {HOST}:{port}\n")
    variables = {
        "HOME": folder,
        "ERL_EPMD_PORT": mapper_port,
        "ERL_EPMD_ADDRESS": HOST,
        "RABBITMQ_NODENAME": "test@localhost",
        "RABBITMQ_DIST_PORT": free_port(),
        "RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS": "+S 1 +sbwt none -kernel inet_dist_use_interface {127,0,0,1}",
        "RABBITMQ_CONFIG_FILE": folder / "rabbitmq.conf",
        "RABBITMQ_ENABLED_PLUGINS_FILE": folder / "plugins",
        "RABBITMQ_MNESIA_BASE": folder,
        "RABBITMQ_LOG_BASE": folder,
    }
    with (
        _running(["epmd"], mapper_port, folder, **variables),
        _running([RABBITMQ], port, folder, **variables),
    ):
        yield Broker(port)
