"""Connecting to the broker, logging in, and doing so again whenever that ends."""

import logging
import socket
import ssl
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import NamedTuple, Self

from paho.mqtt.client import Client, ConnectFlags, DisconnectFlags, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from shopd.config.addresses import BrokerUrl
from shopd.config.config import Config
from shopd.system.credentials import broker_login, tls_context
from shopd.system.files import InputError

log = logging.getLogger(__name__)

_KEEP_ALIVE = 30
_FIRST_RETRY, _LONGEST_RETRY = 0.25, 5.0
_FAREWELL_SECONDS = 0.5
_BACKLOG_TICK = 0.05
_READ_BYTES = 65_536
_NEVER_EXPIRES = 0xFFFF_FFFF


class Will(NamedTuple):
    """Retained, at QoS 1."""

    topic: str
    payload: bytes


class _BufferedClient(Client):
    """paho reads a packet in four calls, and each hands the GIL to another thread. This reads many packets in one."""

    _unread = memoryview(b"")

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        while not (result := super().loop_read(max_packets)) and self._unread:
            pass
        return result

    def _sock_recv(self, bufsize: int) -> bytes:
        unread = self._unread or memoryview(super()._sock_recv(max(bufsize, _READ_BYTES)))
        self._unread = unread[bufsize:]
        return bytes(unread[:bufsize])


class Connection(ABC):
    """Stays connected and subscribed while it is entered. A subclass's hooks run on the network thread.

    Every connection gets a paho client of its own. What an old one had yet to send, be it a plan or an
    acknowledgement, therefore ends with it instead of arriving stale.
    """

    def __init__(self, config: Config, url: BrokerUrl, suffix: str = "", *, durable: bool) -> None:
        """`suffix` sets a further connection's client id apart. A `durable` one acknowledges messages by hand."""
        self._config = config.mqtt
        self._backlog = config.limits.backlog
        self._url = url
        self._peer = f"the broker at {url}" + (f" for {suffix}" if suffix else "")
        own_id = config.mqtt.client_id or f"{config.mqtt.prefix}/{config.shop}".replace("/", "-")
        self._client_id = f"{own_id}-{suffix}" if suffix else own_id
        self._durable = durable
        self._client: Client | None = None
        self._will: Will | None = None
        self._subscribed = False
        self._had_session = False
        self._closing = threading.Event()
        self._endings: list[str] = []
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name=suffix or "mqtt", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        """The will covers only an unclean end, so a clean one publishes it itself."""
        client, will = self._client, self._will
        self._closing.set()
        if client and will:
            with suppress(RuntimeError, ValueError):  # the connection broke meanwhile, and the will is due
                client.publish(*will, qos=1, retain=True).wait_for_publish(_FAREWELL_SECONDS)
        self._ended.set()
        self._thread.join(_FAREWELL_SECONDS)

    @property
    def connected(self) -> bool:
        """And subscribed."""
        return self._subscribed

    @property
    @abstractmethod
    def filters(self) -> list[str]:
        """What to subscribe to, at QoS 1."""

    @abstractmethod
    def _prepare(self, client: Client) -> Will | None:
        """Before each attempt to connect."""

    @abstractmethod
    def _on_subscribed(self, client: Client) -> None: ...

    @abstractmethod
    def _on_message(self, client: Client, message: MQTTMessage) -> None: ...

    def _wait_for(self, room: threading.Semaphore) -> bool:
        """Holds up the network thread while the backlog is full: MQTT 3.1.1 has no other way to slow a broker."""
        while not (self._closing.is_set() or self._ended.is_set()):
            if room.acquire(timeout=_BACKLOG_TICK):
                return True
        return False

    def _keep_connected(self) -> None:
        delay, reported = _FIRST_RETRY, None
        while True:
            began = time.monotonic()
            cause = self._connection()
            was_subscribed, self._subscribed = self._subscribed, False
            if self._closing.is_set():
                return
            if was_subscribed:
                reported = None
                log.warning("lost %s: %s; reconnecting", self._peer, cause)
                if time.monotonic() - began > _LONGEST_RETRY:  # one that is cut off at once keeps backing off
                    delay = _FIRST_RETRY
            elif cause != reported:
                reported = cause
                log.warning("cannot use %s: %s; retrying", self._peer, cause)
            if self._closing.wait(delay):
                return
            delay = min(2 * delay, _LONGEST_RETRY)

    def _connection(self) -> str:
        """Lasts as long as one connection does, and returns why that ended."""
        self._endings.clear()
        self._ended.clear()
        try:
            client = self._new_client()
            self._connect(client)
        except ssl.SSLCertVerificationError as error:
            return f"its certificate is not trusted ({error.verify_message}); see mqtt.ca_file"
        except OSError as error:
            return error.strerror or str(error)
        except InputError as error:
            return str(error)
        set_tcp_option(client, "TCP_NODELAY")
        client.loop_start()
        if not self._closing.is_set():
            self._ended.wait()
        self._client = None
        client.disconnect()
        client.loop_stop()
        return self._endings[0] if self._endings else "closed"

    def _new_client(self) -> Client:
        """Reads the credentials anew, so that a renewed password or certificate needs no restart."""
        is_v5 = self._config.version == "5"
        client = _BufferedClient(
            CallbackAPIVersion.VERSION2,
            self._client_id,
            protocol=MQTTProtocolVersion.MQTTv5 if is_v5 else MQTTProtocolVersion.MQTTv311,
            clean_session=None if is_v5 else not self._durable,
            reconnect_on_failure=False,
            manual_ack=self._durable,
        )
        if context := tls_context(self._config):
            client.tls_set_context(context)
        if login := broker_login(self._config):
            client.username_pw_set(login.user, login.password)
        client.max_inflight_messages = 0  # no limit, or a plan would wait behind the queues of the last
        client.suppress_exceptions = True  # one that escaped a callback would end the network thread
        client.on_connect = lambda client, _, flags, answer, terms: self._on_connect(client, flags, answer, terms)
        client.on_subscribe = lambda client, _, __, answers, ___: self._on_subscribe(client, answers)
        client.on_message = lambda client, _, message: self._on_message(client, message)
        client.on_disconnect = lambda _, __, flags, answer, ___: self._on_disconnect(flags, answer)
        self._will = self._prepare(client)
        if self._will:
            client.will_set(*self._will, qos=1, retain=True)
        return client

    def _connect(self, client: Client) -> None:
        if self._config.version != "5":
            client.connect(*self._url.address, keepalive=_KEEP_ALIVE)
            return
        terms = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        terms.SessionExpiryInterval = (self._config.session_expiry or _NEVER_EXPIRES) if self._durable else 0
        terms.ReceiveMaximum = self._backlog
        client.connect(*self._url.address, keepalive=_KEEP_ALIVE, clean_start=not self._durable, properties=terms)

    def _on_connect(self, client: Client, flags: ConnectFlags, answer: ReasonCode, terms: Properties | None) -> None:
        if answer.is_failure:
            self._end(f"it refused the connection ({answer})")
            return
        if self._had_session and not flags.session_present:
            log.warning("the broker has forgotten shopd's session, and any events that it held; is it persistent?")
        # An MQTT 5 broker may cut off a client that exceeds this. paho's setter refuses once connected.
        client._max_inflight_messages = getattr(terms, "ReceiveMaximum", 0)
        self._had_session = self._durable
        self._client = client
        client.subscribe([(each, 1) for each in self.filters])

    def _on_subscribe(self, client: Client, answers: list[ReasonCode]) -> None:
        if refused := [each for each, answer in zip(self.filters, answers, strict=False) if answer.is_failure]:
            self._end(f"it refused the subscription to {', '.join(refused)}")
            return
        log.info("subscribed to %s at %s", ", ".join(self.filters), self._url)
        if self._durable and any(answer.value == 0 for answer in answers):
            log.warning("the broker grants only QoS 0, so events can be lost")
        self._on_subscribed(client)
        self._subscribed = True

    def _on_disconnect(self, flags: DisconnectFlags, answer: ReasonCode) -> None:
        if flags.is_disconnect_packet_from_server:
            self._end(f"it closed the connection ({answer})")
        elif self._url.tls and not self._subscribed:
            self._end("it closed the connection, as it would for a missing or untrusted mqtt.cert_file")
        else:
            self._end("it closed the connection or did not answer")

    def _end(self, cause: str) -> None:
        self._endings.append(cause)
        self._ended.set()


def set_tcp_option(client: Client, name: str) -> None:
    connection = client.socket()
    if hasattr(socket, name) and isinstance(connection, socket.socket):
        with suppress(OSError):
            connection.setsockopt(socket.IPPROTO_TCP, getattr(socket, name), 1)
