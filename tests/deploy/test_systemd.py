import os
import re
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import pytest

import solvers
from benchmarks.rig import COMPILE_PATIENCE, HOST, PATIENCE, Peer, Shopd, wait_for
from shopd.config.config import Config
from shopd.daemon.clock import HostClock
from shopd.daemon.daemon import Daemon
from shopd.system import systemd
from shopd.system.systemd import Notifier
from solvers.jit import cache_folder

REPOSITORY = Path(__file__).parents[2]
UNIT = (REPOSITORY / "deploy/shopd@.service").read_text()
SHOPD = Path(sys.executable).with_name("shopd")
NOBODY = 65534
JOB = {"type": "job_arrived", "job": "WO-1", "operations": [{"machines": {"saw": 600}}]}


class Manager:
    """systemd's end of a notify socket."""

    def __init__(self, address):
        self.address = str(address)
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(re.sub("^@", "\0", self.address))
        self.heard = []

    def next(self, key, seconds=COMPILE_PATIENCE):
        deadline = time.monotonic() + seconds
        while True:
            self.socket.settimeout(max(deadline - time.monotonic(), 0.001))
            self.heard.append(dict(line.split("=", 1) for line in self.socket.recv(4096).decode().splitlines()))
            if key in self.heard[-1]:
                return self.heard[-1]

    def drain(self, seconds=0.01):
        """What is said within this time."""
        before = len(self.heard)
        with suppress(TimeoutError):
            self.next(None, seconds)
        return self.heard[before:]


@pytest.fixture
def folder():
    """Unlike `tmp_path`, open to other users and short enough to hold a socket."""
    with tempfile.TemporaryDirectory() as name:
        Path(name).chmod(0o755)
        yield Path(name)


@pytest.fixture
def manager(folder):
    manager = Manager(folder / "notify")
    with manager.socket:
        yield manager


def test_the_unit_is_valid_and_hardened(tmp_path, need):
    need("systemd-analyze")
    unit = tmp_path / "shopd@line-1.service"
    unit.write_text(UNIT.replace("/opt/shopd/bin/shopd", str(SHOPD)))

    verified = subprocess.run(["systemd-analyze", "verify", unit], capture_output=True, text=True)
    assert verified.returncode == 0, verified.stderr
    assert unit.name not in verified.stderr  # an unknown key is only a warning
    subprocess.run(["systemd-analyze", "security", "--offline=true", "--threshold=20", unit], check=True)


def test_it_asks_for_time_while_it_compiles(tmp_path, manager):
    variables = {"NOTIFY_SOCKET": manager.address, "SHOPD_CACHE_DIR": str(tmp_path / "empty")}
    with Shopd(tmp_path, None, variables) as shopd:
        wait_for(lambda: manager.next("EXTEND_TIMEOUT_USEC")["STATUS"] == "Waiting for the solver to load")
        assert int(manager.next("EXTEND_TIMEOUT_USEC")["EXTEND_TIMEOUT_USEC"]) >= 60e6
        assert shopd.stop() == 0
    assert manager.next("STOPPING") == {"STOPPING": "1", "STATUS": "Stopping"}
    assert not any("READY" in each for each in manager.heard)


def test_it_is_ready_and_alive_while_it_waits_for_its_broker(tmp_path, manager, mosquitto):
    mosquitto.stop()
    with Shopd(tmp_path, mosquitto.url, {"NOTIFY_SOCKET": manager.address}):
        assert manager.next("READY") == {"READY": "1", "STATUS": "Waiting for the broker"}
        assert manager.next("WATCHDOG") == {"WATCHDOG": "1", "STATUS": "Waiting for the broker"}


class SeizingClock(HostClock):
    """Holds up whoever reads it while it is locked."""

    lock = threading.Lock()

    def now(self):
        with self.lock:
            return super().now()


def test_a_stuck_loop_starves_the_watchdog(tmp_path, manager, mosquitto):
    config = Config(mqtt={"broker": mosquitto.url}, http={"listen": f"{HOST}:0"}, state={"dir": tmp_path / "state"})
    notifier = Notifier.from_environment({"NOTIFY_SOCKET": manager.address, "WATCHDOG_USEC": "200000"})
    daemon = Daemon(config, SeizingClock(), notifier)
    thread = threading.Thread(target=daemon.run)
    thread.start()
    try:
        assert manager.next("READY")["STATUS"] == "Planning"
        assert manager.next("WATCHDOG", PATIENCE)
        with SeizingClock.lock:
            manager.drain()
            assert len(manager.drain(1.2)) <= 1  # a turn may have been past the clock
        assert manager.next("WATCHDOG", PATIENCE)
    finally:
        daemon.stop()
        thread.join()


def test_the_socket_may_be_abstract():
    manager = Manager(f"@shopd-test-{os.getpid()}")
    with manager.socket:
        Notifier(manager.address).update(None, warm=True)
        assert manager.drain() == [{"READY": "1", "STATUS": "Planning"}]


def test_between_beats_only_a_change_is_told(manager):
    notifier = Notifier(manager.address, beat_seconds=3600)
    for waiting_for in None, None, "the broker", "the broker", None:
        notifier.update(waiting_for, warm=True)
    assert [each["STATUS"] for each in manager.drain()] == ["Planning", "Waiting for the broker", "Planning"]


def test_a_start_that_hangs_stops_asking_for_time(manager, monkeypatch):
    monkeypatch.setattr(systemd, "_LONGEST_START", 0)
    Notifier(manager.address).update("the solver to load", warm=False)
    assert manager.drain() == [{"STATUS": "Waiting for the solver to load"}]


def test_a_missing_socket_is_logged_once_and_readiness_is_told_later(folder, caplog):
    notifier = Notifier(str(folder / "late"))
    for _ in range(3):
        notifier.update(None, warm=True)
    assert caplog.messages == [f"NOTIFY_SOCKET: cannot tell systemd at {folder}/late: No such file or directory"]

    manager = Manager(folder / "late")
    with manager.socket:
        notifier.update(None, warm=True)
        assert manager.drain() == [{"READY": "1", "STATUS": "Planning"}]


def test_a_manager_that_does_not_read_holds_nothing_up(manager, caplog):
    notifier = Notifier(manager.address, beat_seconds=0)
    for _ in range(2000):
        notifier.update(None, warm=True)
    assert "cannot tell systemd" in caplog.text


def setting(key, folder):
    """The unit's value for the shop `default`, as if /etc, /var/lib and /var/cache were in the folder."""
    value = re.search(rf"^{key}=(.*)", UNIT, re.MULTILINE)[1]
    paths = {"/etc": f"{folder}/etc", "%S": f"{folder}/lib", "%C": f"{folder}/cache", "/opt/shopd/bin/shopd": SHOPD}
    for old, new in (paths | {"%i": "default"}).items():
        value = value.replace(old, str(new))
    return value


def confinement(folder, writable):
    """Steps for a private mount namespace, after which only the install is left of the homes that hold it."""
    install = sorted({REPOSITORY, Path(sys.prefix), Path(sys.base_prefix)})
    homes = {home for part in install for home in part.parents if not home.stat().st_mode & 0o001}
    for number, part in enumerate(install):
        yield "mount", "--bind", "-o", "X-mount.mkdir", part, folder / str(number)
    for home in sorted(homes):
        yield "mount", "-t", "tmpfs", "-o", "X-mount.mkdir,mode=755", "tmpfs", home
    for number, part in enumerate(install):
        yield "mount", "--bind", "-o", "X-mount.mkdir,ro", folder / str(number), part
    for each in writable:
        yield "mount", "--bind", each, each
    yield "mount", "-o", "remount,bind,ro", "/"


def test_the_units_command_plans_as_another_user_on_a_read_only_root(folder, manager, mosquitto, need):
    need("unshare", "--mount", "setpriv", f"--reuid={NOBODY}", "true")
    state = folder / "lib" / setting("StateDirectory", folder)
    cache = folder / "cache" / setting("CacheDirectory", folder)
    state.mkdir(parents=True)
    solvers.warm_up("swarm")  # and a copy spares a second compilation
    shutil.copytree(cache_folder(), cache / cache_folder().name)
    subprocess.run(["chown", "-R", f"{NOBODY}:{NOBODY}", state, cache, manager.address], check=True)
    (folder / "etc/shopd").mkdir(parents=True)
    (folder / "etc/shopd/default.toml").write_text(f'mqtt.broker = "{mosquitto.url}"\nhttp.listen = "{HOST}:0"')

    steps = [
        *confinement(folder, [state, cache]),
        ("cd", setting("WorkingDirectory", folder)),
        ("export", setting("Environment", folder), f"NOTIFY_SOCKET={manager.address}"),
    ]
    user = f"setpriv --reuid={NOBODY} --regid={NOBODY} --clear-groups --no-new-privs --bounding-set=-all"
    script = "\n".join([*(shlex.join(map(str, step)) for step in steps), f"exec {user} {setting('ExecStart', folder)}"])
    command = ["unshare", "--mount", "--propagation=private", "sh", "-ec", script]
    with subprocess.Popen(command, env={"PATH": os.environ["PATH"]}) as shopd:
        try:
            assert manager.next("READY", 60)["STATUS"] == "Planning"
            assert os.statvfs(f"/proc/{shopd.pid}/root{REPOSITORY}").f_flag & os.ST_RDONLY
            assert os.statvfs(f"/proc/{shopd.pid}/root").f_flag & os.ST_RDONLY
            with Peer(mosquitto.port, "plan") as plant:
                plant.send(JOB)
                plan = plant.next("plan", stage="optimized", events_applied=1).document
        finally:
            shopd.terminate()
    assert shopd.returncode == 0
    assert [each["job"] for each in plan["operations"]] == ["WO-1"]
    assert (state / "journal.sqlite3").stat().st_uid == NOBODY
