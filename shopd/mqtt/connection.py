"""Connecting to the broker, logging in, and doing so again whenever that ends."""

import logging
import ssl
import threading
import time
from abc import ABC, abstractmethod
from contextlib import suppress
from functools import partial
from typing import Self

from paho.mqtt.client import ConnectFlags, DisconnectFlags, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import MQTTProtocolVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode

from shopd.config.addresses import BrokerUrl
from shopd.config.config import Config
from shopd.mqtt.paho_client import PahoClient, set_tcp_option
from shopd.mqtt.will import Service, Will, WillTrial
from shopd.system.credentials import broker_login, tls_context
from shopd.system.files import InputError
from shopd.text.words import span

log = logging.getLogger(__name__)

DOUBTFUL_CHARACTERS = " ."
"""Legal in a topic, but not to every broker."""
_KEEP_ALIVE = 30
_FIRST_RETRY, _LONGEST_RETRY = 0.25, 5.0
_FAREWELL_SECONDS = 0.5
_BACKLOG_TICK = 0.05
_STUCK_SECONDS = 15.0
_NEVER_EXPIRES = 0xFFFF_FFFF
_REFUSALS_OF_A_WILL = ("Retain not supported", "QoS not supported", "Topic name invalid")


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
        self._client: PahoClient | None = None
        """The client to publish with. None until the broker has accepted the connection."""
        self._running: PahoClient | None = None
        """The same client for as long as its network thread runs, which begins sooner and ends later."""
        self._will: Will | None = None
        self._will_trial = WillTrial()
        self._service = Service()
        self._accepted = self._subscribed = self._ever_subscribed = self._retries_at_once = False
        self._unusable: str | None = None
        self._warnings: set[str] = set()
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
                self._send(client, *will, retain=True).wait_for_publish(_FAREWELL_SECONDS)
        self._ended.set()
        self._thread.join(_FAREWELL_SECONDS)

    @property
    def connected(self) -> bool:
        """Whether it is connected, subscribed and not stuck."""
        return self._subscribed and not self.is_stuck

    @property
    def is_stuck(self) -> bool:
        """One of its threads has died or hangs, which only a restart ends."""
        hangs = (client := self._running) is not None and time.monotonic() - client.active_at > _STUCK_SECONDS
        return hangs or not self._thread.is_alive()

    def configure(self, config: Config) -> None:  # noqa: B027
        """Takes a reloaded configuration. The loop calls it, so it must not wait for the network thread."""

    def check(self) -> None:
        """Raises InputError if this broker and the configuration can never work together."""
        if self._unusable:
            raise InputError(f"cannot use {self._peer}: {self._unusable}")

    @property
    @abstractmethod
    def filters(self) -> list[str]:
        """What to subscribe to, at QoS 1."""

    @abstractmethod
    def _prepare(self, client: PahoClient) -> Will | None:
        """Called before each attempt to connect. Returns the last will to ask for."""

    def _on_accepted(self, flags: ConnectFlags, terms: Properties | None) -> None:  # noqa: B027
        """Called when the broker accepts a connection, even one that shopd then drops to try another will."""

    @abstractmethod
    def _on_subscribed(self, client: PahoClient) -> None: ...

    @abstractmethod
    def _on_message(self, client: PahoClient, message: MQTTMessage) -> None: ...

    def _on_cut_off(self, client: PahoClient) -> bool:
        """True if the next connection will do something differently, and so need not wait."""
        return False

    def _send(self, client: PahoClient, topic: str, payload: bytes, *, retain: bool) -> MQTTMessageInfo:
        return client.publish(topic, payload, self._service.qos, retain and self._service.retains)

    def _subscribe(self, client: PahoClient) -> None:
        filters = self.filters
        client.ask_for(filters, 1, partial(self._on_subscribe, client, filters))

    def _wait_for(self, room: threading.Semaphore) -> bool:
        """Holds up the network thread while the backlog is full: MQTT 3.1.1 has no other way to slow a broker."""
        while not (self._closing.is_set() or self._ended.is_set()):
            if client := self._running:
                client.active_at = time.monotonic()
            if room.acquire(timeout=_BACKLOG_TICK):
                return True
        return False

    def _warn_once(self, warning: str) -> None:
        if warning not in self._warnings:
            self._warnings.add(warning)
            log.warning("%s", warning)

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
            elif cause != reported and not (self._retries_at_once or self._unusable):
                reported = cause
                log.warning("cannot use %s: %s; retrying", self._peer, cause)
            if not self._retries_at_once:
                if self._closing.wait(delay):
                    return
                delay = min(2 * delay, _LONGEST_RETRY)

    def _connection(self) -> str:
        """Lasts as long as one connection does, and returns why that ended."""
        self._endings.clear()
        self._ended.clear()
        self._accepted = self._retries_at_once = False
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
        client.active_at, self._running = time.monotonic(), client
        client.loop_start()
        if not self._closing.is_set():
            self._ended.wait()
        was_in_use, self._client = self._client, None
        client.disconnect()
        client.loop_stop()
        self._running = None
        if connection := client.socket():  # a thread that failed has left it open
            connection.close()
        if was_in_use and not self._closing.is_set():
            self._retries_at_once = self._on_cut_off(client)
        return self._endings[0]

    def _new_client(self) -> PahoClient:
        """Reads the credentials anew, so that a renewed password or certificate needs no restart."""
        is_v5 = self._config.version == "5"
        client = PahoClient(
            self._client_id,
            protocol=MQTTProtocolVersion.MQTTv5 if is_v5 else MQTTProtocolVersion.MQTTv311,
            transport="websockets" if self._url.path else "tcp",
            clean_session=None if is_v5 else not self._durable,
            manual_ack=self._durable,
            on_end=partial(self._end, "the network thread ended"),
        )
        if self._url.path:
            client.ws_set_options(self._url.path)
        if context := tls_context(self._config):
            client.tls_set_context(context)
        if login := broker_login(self._config):
            client.username_pw_set(login.user, login.password)
        client.max_inflight_messages = 0  # no limit, or a plan would wait behind the queues of the last
        client.on_connect = lambda _, __, flags, answer, terms: self._on_connect(client, flags, answer, terms)
        client.on_message = lambda _, __, message: self._on_message(client, message)
        client.on_disconnect = lambda _, __, flags, answer, ___: self._on_disconnect(flags, answer)
        self._will, self._service = self._prepare(client), self._will_trial.service
        if self._will and self._service.takes_will:
            client.will_set(*self._will, self._service.qos, self._service.retains)
        return client

    @property
    def _session_expiry(self) -> int:
        return (self._config.session_expiry or _NEVER_EXPIRES) if self._durable else 0

    def _connect(self, client: PahoClient) -> None:
        if self._config.version != "5":
            client.connect(*self._url.address, keepalive=_KEEP_ALIVE)
            return
        terms = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        terms.SessionExpiryInterval = self._session_expiry
        terms.ReceiveMaximum = self._backlog
        client.connect(*self._url.address, keepalive=_KEEP_ALIVE, clean_start=not self._durable, properties=terms)

    def _on_connect(
        self, client: PahoClient, flags: ConnectFlags, answer: ReasonCode, terms: Properties | None
    ) -> None:
        if answer.is_failure:
            self._end_refused(f"it refused the connection ({answer})", blames_will=str(answer) in _REFUSALS_OF_A_WILL)
            return
        self._accepted = True
        self._on_accepted(flags, terms)
        if not self._will_trial.note_taken():
            self._retries_at_once = True
            self._end("it refused the last will")
            return
        if (kept := getattr(terms, "SessionExpiryInterval", _NEVER_EXPIRES)) < self._session_expiry:
            self._warn_once(f"the broker keeps shopd's session for only {span(kept)}; a longer stop loses events")
        client.limit_unacknowledged(getattr(terms, "ReceiveMaximum", 0))  # or the broker may cut shopd off
        self._client = client
        self._subscribe(client)

    def _on_subscribe(self, client: PahoClient, filters: list[str], answers: list[ReasonCode]) -> None:
        if refused := [each for each, answer in zip(filters, answers, strict=False) if answer.is_failure]:
            cause = f"it refused the subscription to {', '.join(refused)}"
            if set(DOUBTFUL_CHARACTERS) & set("".join(refused)):
                cause += ". Some brokers, such as NATS, take no space or dot in a topic"
                self._unusable = None if self._ever_subscribed else cause
            self._end(cause)
            return
        log.info("subscribed to %s at %s", ", ".join(filters), self._url)
        if self._durable and any(answer.value == 0 for answer in answers):
            log.warning("the broker grants only QoS 0, so events can be lost")
        for lack in self._service.lacks():
            self._warn_once(f"the broker does not take {lack}")
        self._on_subscribed(client)
        self._subscribed = self._ever_subscribed = True

    def _on_disconnect(self, flags: DisconnectFlags, answer: ReasonCode) -> None:
        if flags.is_disconnect_packet_from_server:
            self._end(f"it closed the connection ({answer})")
        elif self._accepted:
            self._end("it closed the connection or did not answer")
        elif self._url.tls:
            self._end_refused("it closed the connection, as it would for a missing or untrusted mqtt.cert_file")
        elif self._config.version == "5":
            self._end_refused("it closed the connection or did not answer, as it would if it spoke only MQTT 3.1.1")
        else:
            self._end_refused("it closed the connection or did not answer")

    def _end_refused(self, cause: str, *, blames_will: bool = True) -> None:
        if blames_will and self._will and not self._endings:
            self._retries_at_once = self._will_trial.note_refusal()
        self._end(cause)

    def _end(self, cause: str) -> None:
        self._endings.append(cause)
        self._ended.set()
