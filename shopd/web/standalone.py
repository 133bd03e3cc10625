"""The live page as one file."""

import base64
import json
import re
from collections.abc import Mapping
from pathlib import Path

_FOLDER = Path(__file__).with_name("static")
_LINKS = re.compile(r"<!-- files -->.*<!-- /files -->", re.DOTALL)
_POLICY = "default-src 'none'; script-src 'unsafe-inline' data:; style-src 'unsafe-inline'; img-src data:"


def standalone(document: Mapping[str, object]) -> str:
    """A page that draws this chart, and needs no server and no network."""
    styles = "".join(file.read_text("utf-8") for file in sorted(_FOLDER.glob("*.css")))
    modules = {file.name: _module(file) for file in sorted(_FOLDER.glob("*.js"))}
    head = f"""<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<link rel="icon" href="{_data_url("image/svg+xml", (_FOLDER / "icon.svg").read_text("utf-8"))}">
<style>{styles}</style>
<script type="application/json" id="document">{_script_json(document)}</script>
<script type="importmap">{_script_json({"imports": modules})}</script>
<script type="module">import "report.js";</script>"""
    return _LINKS.sub(lambda _: head, (_FOLDER / "index.html").read_text("utf-8"))


def _module(file: Path) -> str:
    """A data URL has no folder, so its imports go by the bare names of the import map."""
    return _data_url("text/javascript", file.read_text("utf-8").replace(' from "./', ' from "'))


def _data_url(media_type: str, text: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(text.encode()).decode()}"


def _script_json(value: object) -> str:
    """Without `<`, no name can end the script element or open a comment in it."""
    return json.dumps(value, separators=(",", ":")).replace("<", "\\u003c")
