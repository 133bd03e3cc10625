"""The page's own files."""

from collections.abc import Awaitable, Callable, Mapping
from functools import cache
from pathlib import Path

from fastapi import APIRouter, Response
from fastapi.responses import HTMLResponse

_FOLDER = Path(__file__).with_name("static")
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


@cache
def page_files() -> Mapping[str, Path]:
    """By route. Each has a route of its own, so no path in a request ever reaches the file system."""
    files = (file for file in _FOLDER.iterdir() if file.suffix in _MEDIA_TYPES)
    return {f"/{file.name}".removesuffix("index.html"): file for file in files}


def routes() -> APIRouter:
    router = APIRouter(default_response_class=HTMLResponse)
    for path, file in page_files().items():
        router.get(path, name="page", summary="The live page", include_in_schema=path == "/")(_sender(file))
    return router


def _sender(file: Path) -> Callable[[], Awaitable[Response]]:
    content = file.read_bytes()

    async def send() -> Response:
        return Response(content, headers=_HEADERS, media_type=_MEDIA_TYPES[file.suffix])

    return send
