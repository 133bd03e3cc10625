"""Talks to a running daemon over HTTP."""

import json
import re
from collections.abc import Sequence
from contextlib import closing
from http import HTTPStatus
from http.client import HTTPConnection, HTTPException
from typing import Any

from shopd.config.addresses import Address
from shopd.config.config import HttpConfig
from shopd.system.credentials import http_tokens
from shopd.system.files import InputError

_TIMEOUT = 120
_TOKEN_HINT = "; give it as SHOPD_HTTP__EDIT_TOKEN, or with --config"


class DaemonClient:
    """It follows no redirect and uses no proxy, so its token goes nowhere else."""

    def __init__(self, config: HttpConfig) -> None:
        tokens, self._address = http_tokens(config), Address.parse(config.listen)
        token = tokens.edit or tokens.read
        self._headers = {"Authorization": f"Bearer {token.strip()}".encode()} if token else {}

    def send(self, events: Sequence[dict[str, Any]]) -> None:
        """The daemon takes all of them, or none."""
        try:
            self.request("/api/events?all_or_none=true", json.dumps(events).encode())
        except _RefusalError as refusal:
            place = re.match(r"event (\d+) of \d+: ", detail := str(refusal))
            job, cause = events[int(place[1]) - 1 if place else 0]["job"], detail[place.end() if place else 0 :]
            subject = f"order {job}: " if place or len(events) == 1 else ""
            raise InputError(f"the daemon refuses {subject}{cause}. Nothing was changed") from None

    def request(self, path: str, body: bytes | None = None) -> Any:
        try:
            with closing(HTTPConnection(*self._address, timeout=_TIMEOUT)) as connection:
                connection.request("POST" if body else "GET", path, body, self._headers)
                response = connection.getresponse()
                answer = json.loads(response.read())
        except (OSError, HTTPException, ValueError) as error:
            cause = "it does not speak as shopd does" if isinstance(error, ValueError) else str(error)
            raise InputError(f"--http: no answer from a daemon at {self._address}: {cause}") from error
        detail = str(answer.get("detail")) if isinstance(answer, dict) else "an unknown answer"
        if response.status == HTTPStatus.UNPROCESSABLE_ENTITY:
            raise _RefusalError(detail)
        if response.status != HTTPStatus.OK:
            hint = _TOKEN_HINT if "token" in detail else ""
            raise InputError(f"--http: the daemon at {self._address} answers {response.status}: {detail}{hint}")
        return answer


class _RefusalError(InputError):
    """The daemon has understood the request, and will not carry it out."""
