"""Binds a server's port before its thread starts, so that a busy port is a plain error."""

import os
import socket

from shopd.config.addresses import Address
from shopd.system.files import InputError


def listen(address: Address, purpose: str, remedy: str) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno and error.errno > 0 else "unknown host"
        raise InputError(f"{address}: cannot listen for {purpose}: {cause}; {remedy}") from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # its connections inherit this
    return listener


def address_of(listener: socket.socket) -> Address:
    """With the port that the system chose, if port 0 was asked for."""
    return Address(*listener.getsockname()[:2])
