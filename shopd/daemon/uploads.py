"""What `shopd sync` would do with a file that was sent over HTTP."""

from datetime import UTC
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory

from shopd.planning.job_list import job_list
from shopd.system.files import InputError
from shopd.web.status import Status

_LONGEST_NAME = 50


def preview_sync(status: Status, name: str, content: bytes, cancel_missing: bool) -> dict[str, object]:
    """Raises InputError if the file is refused."""
    from shopd.sheets import ImportNotes, ImportOptions  # few daemons need them
    from shopd.sheets.sync.differences import compare, events_in, summary

    config = status.config
    name = "".join(filter(str.isprintable, PureWindowsPath(name).name)).strip(". ")[-_LONGEST_NAME:] or "upload"
    notes, options = ImportNotes(), ImportOptions(timezone=config.timezone or UTC)
    with TemporaryDirectory(prefix="shopd-") as folder:
        path, shop = Path(folder, name), job_list(status.view, config)
        path.write_bytes(content)
        try:
            found, left_out = compare([path], options, notes, shop, cancel_missing=cancel_missing)
        except InputError as error:
            raise InputError(str(error).replace(str(path), name)) from error
    facts = {topic: [line.replace(str(path), name) for line in lines] for topic, lines in notes.facts().items()}
    return {"notes": facts, "differences": summary(found), "left_out": left_out, "events": events_in(found)}
