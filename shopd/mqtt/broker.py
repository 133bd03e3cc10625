"""The embedded broker, for a shop that has none: amqtt, in memory, on a thread of its own."""

import asyncio
import hmac
import logging
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from typing import Any

from amqtt.adapters import BufferReader
from amqtt.broker import Broker
from amqtt.errors import MQTTError
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket

from shopd.config.addresses import Address
from shopd.system import sockets
from shopd.system.credentials import Login

_CONFIG = {
    "listeners": {"default": {"type": "external"}},
    "plugins": {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}},
}
_STOP_SECONDS = 0.5


@contextmanager
def embedded_broker(address: Address, login: Login | None) -> Iterator[Address]:
    """Yields where it listens. With a login, it admits no other."""
    logging.getLogger("amqtt").setLevel(logging.CRITICAL)  # it reports every client that leaves as a fault
    remedy = "name a running broker with --broker, or set mqtt.embedded_listen"
    listener = sockets.listen(address, "the embedded broker", remedy)
    stop: Future[None] = Future()
    thread = threading.Thread(target=lambda: asyncio.run(_serve(listener, login, stop)), name="broker", daemon=True)
    thread.start()
    try:
        yield sockets.address_of(listener)
    finally:
        stop.set_result(None)
        thread.join(_STOP_SECONDS)


class _Broker(Broker):  # type: ignore[misc]
    def __init__(self, login: Login | None) -> None:
        super().__init__(_CONFIG)
        self._login = login

    async def _initialize_client_session(self, reader: Any, writer: Any, *peer: object) -> Any:
        """amqtt 0.12 asks its plugins about a login only after the client has taken over the session that it names."""
        if self._login:
            connect = await ConnectPacket.from_stream(reader)
            if not _matches(self._login, connect.username, connect.password):
                await ConnackPacket.build(0, NOT_AUTHORIZED).to_stream(writer)
                await writer.close()
                raise MQTTError("wrong login")
            reader = BufferReader(bytes(connect.to_bytes()))
        return await super()._initialize_client_session(reader, writer, *peer)

    async def _publish_retained_messages_for_subscription(self, wanted: tuple[str, int], session: Any) -> None:
        """amqtt 0.12 would greet each new client with the retained messages of everyone's subscriptions."""
        if any(subscriber is session for subscriber, _ in self.subscriptions.get(wanted[0], ())):
            await super()._publish_retained_messages_for_subscription(wanted, session)


def _matches(login: Login, user: str | None, password: str | None) -> bool:
    return hmac.compare_digest((password or "").encode(), (login.password or "").encode()) and user == login.user


async def _serve(listener: socket.socket, login: Login | None, stop: Future[None]) -> None:
    broker = _Broker(login)
    await broker.start()
    greet = partial(broker.stream_connected, listener_name="default")
    server = await asyncio.start_server(greet, sock=listener)
    await asyncio.wrap_future(stop)
    server.close()
    # Clients that are still connected are cut off, which asyncio would report with a traceback each.
    asyncio.get_running_loop().set_exception_handler(lambda *_: None)
    await broker.shutdown()
