"""Reads the passwords, tokens and certificates that the configuration points to. No error shows their content."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import NoReturn

from pydantic import SecretStr

from shopd.config.config import Config, HttpConfig, MqttConfig, parse_secret
from shopd.system.files import InputError, read_text


@dataclass(frozen=True)
class Login:
    user: str
    password: str | None = field(repr=False)


@dataclass(frozen=True, repr=False)
class Tokens:
    read: str | None
    edit: str | None


def check_credentials(config: Config) -> None:
    """Raises InputError now for a file that could not be used later."""
    broker_login(config.mqtt)
    tls_context(config.mqtt)
    http_tokens(config.http)


def broker_login(config: MqttConfig) -> Login | None:
    url = config.url
    user = config.user or (url and url.user)
    password = _secret(config.password, config.password_file, "mqtt.password_file") or (url.password if url else None)
    return Login(user, password) if user else None


def http_tokens(config: HttpConfig) -> Tokens:
    read = _secret(config.token, config.token_file, "http.token_file")
    edit = _secret(config.edit_token, config.edit_token_file, "http.edit_token_file")
    if read and edit and read.strip() == edit.strip():
        raise InputError("http.edit_token: must differ from http.token, which never permits an edit")
    return Tokens(read, edit)


def tls_context(config: MqttConfig) -> ssl.SSLContext | None:
    """It verifies the broker's certificate and name. A private authority replaces those of the system."""
    if not (config.url and config.url.tls):
        return None
    with _loading("mqtt.ca_file", "holds no certificate in PEM form", config.ca_file):
        context = ssl.create_default_context(cafile=config.ca_file)
    if config.cert_file:
        fault = "must be a certificate and its own key, in PEM form"
        with _loading("mqtt.cert_file and mqtt.key_file", fault, config.cert_file, config.key_file):
            context.load_cert_chain(config.cert_file, config.key_file, _refuse_passphrase)
    return context


def _secret(given: SecretStr | None, file: Path | None, key: str) -> str | None:
    if file:
        try:
            given = parse_secret(read_text(file, "UTF-8").rstrip("\n"))
        except InputError as error:
            raise InputError(f"{key}: {error}") from None
        except ValueError as error:
            raise InputError(f"{key}: {file}: {error}") from None
    return given.get_secret_value() if given else None


@contextmanager
def _loading(keys: str, fault: str, *files: Path | None) -> Iterator[None]:
    place = f"{keys}: {', '.join(str(file) for file in files if file)}"
    try:
        yield
    except ssl.SSLError as error:
        raise InputError(f"{place}: {fault}") from error
    except OSError as error:
        raise InputError(f"{place}: cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{place}: {error}") from error


def _refuse_passphrase() -> NoReturn:
    """OpenSSL would ask at the terminal, where nobody is waiting."""
    raise ValueError("the key must not have a passphrase")
