"""Network addresses, as the configuration spells them."""

from contextlib import suppress
from dataclasses import dataclass, field
from ipaddress import ip_address
from typing import NamedTuple, Self
from urllib.parse import unquote, urlsplit

_MQTT_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        with suppress(ValueError):
            parts = urlsplit(f"//{text}")
            if parts.hostname and parts.port is not None and parts.netloc == text and "@" not in text:
                parts.hostname.encode("idna")  # fails where the resolver would
                return cls(parts.hostname, parts.port)
        raise ValueError(f"must be HOST:PORT, such as 127.0.0.1:9464, not {text!r}")

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@dataclass(frozen=True)
class BrokerUrl:
    """Neither its text nor its errors show the password."""

    address: Address
    tls: bool = False
    user: str | None = None
    password: str | None = field(default=None, repr=False)
    path: str | None = field(default=None, repr=False)
    """With its query, for WebSockets only. A cloud broker may want a secret in it."""

    @classmethod
    def parse(cls, text: str) -> Self:
        with suppress(ValueError):
            parts = urlsplit(text)
            path = (parts.path or "/mqtt") + (parts.query and f"?{parts.query}") if "ws" in parts.scheme else None
            extras = parts.fragment or (not path and (parts.path.strip("/") or parts.query))
            if parts.scheme in _MQTT_PORTS and parts.hostname and parts.port != 0 and not extras:
                parts.hostname.encode("idna")  # fails where the resolver would
                address = Address(parts.hostname, parts.port or _MQTT_PORTS[parts.scheme])
                user, password = (each and unquote(each) for each in (parts.username, parts.password))
                return cls(address, parts.scheme in ("mqtts", "wss"), user, password, path)
        raise ValueError("must be a URL such as mqtt://HOST:1883, mqtts://HOST:8883 or wss://HOST/mqtt")

    def __str__(self) -> str:
        return f"{'ws' if self.path else 'mqtt'}{'s' * self.tls}://{self.address}{(self.path or '').partition('?')[0]}"
