"""Who may read, and who may edit."""

import hmac
import socket
from http import HTTPStatus
from ipaddress import ip_address
from urllib.parse import urlsplit

from fastapi.responses import JSONResponse
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from shopd.config.addresses import Address
from shopd.config.config import HttpConfig
from shopd.system.credentials import Tokens
from shopd.web.page import page_files

EDITS_ARE_OFF = "edits are off; start shopd with run --edit, or set http.edit = true"

_HEALTH_CHECKS = "/healthz", "/readyz"
_QUESTIONS = ("/api/what-if",)
"""They take a body, and change nothing."""


def guarded(app: ASGIApp, config: HttpConfig, tokens: Tokens) -> ASGIApp:
    """Wraps the whole application, so that a new route is closed unless it is opened here."""
    public = {*_HEALTH_CHECKS, *page_files()}  # the page holds no data, and asks for the token itself
    unknown = JSONResponse(
        {"detail": "send the token as the header Authorization: Bearer TOKEN"},
        HTTPStatus.UNAUTHORIZED,
        {"WWW-Authenticate": "Bearer"},
    )

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        headers, answer = Headers(scope=scope), app
        is_edit = scope["method"] == "POST" and scope["path"] not in (*_QUESTIONS, *public)
        if is_edit and (cause := _edit_refusal(headers, config, tokens)):
            answer = JSONResponse({"detail": cause}, HTTPStatus.FORBIDDEN)
        elif tokens.read and scope["path"] not in public and not _bears(headers, tokens.read, tokens.edit):
            answer = unknown
        await answer(scope, receive, send)

    return guard


def _edit_refusal(headers: Headers, config: HttpConfig, tokens: Tokens) -> str | None:
    """Any page in a browser can post to loopback, also under a name of its own that it has pointed there."""
    host = headers.get("host", "").lower()
    if not config.edit:
        return EDITS_ARE_OFF
    if not _is_own(_name_in(f"//{host}"), config):
        return "the Host header names another site; list a name of your own in http.hosts"
    if (origin := headers.get("origin")) is not None:
        is_listed = _name_in(origin) in map(str.lower, config.hosts)
        if origin.lower().partition("://")[2] != host and not is_listed:
            return "another site's page may not edit the shop"
    if (tokens.edit or tokens.read) and not _bears(headers, tokens.edit):
        return "an edit needs http.edit_token, as the header Authorization: Bearer TOKEN; http.token permits none"
    return None


def _is_own(name: str, config: HttpConfig) -> bool:
    listen = Address.parse(config.listen)
    if Address(name, 0).is_loopback or name in map(str.lower, config.hosts):
        return True
    return not listen.is_loopback and (_is_address(name) or name in (listen.host, socket.gethostname().lower()))


def _name_in(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""


def _is_address(name: str) -> bool:
    try:
        return bool(ip_address(name))
    except ValueError:
        return False


def _bears(headers: Headers, *tokens: str | None) -> bool:
    scheme, _, offered = headers.get("authorization", "").encode("latin-1").partition(b" ")
    matches = (hmac.compare_digest(offered.strip(), token.strip().encode()) for token in tokens if token)
    return scheme.lower() == b"bearer" and any(matches)
