"""`shopd.replay`"""

from collections.abc import Iterable, Mapping
from contextlib import closing
from os import PathLike
from pathlib import Path

import solvers
from shopd.replaying import player
from shopd.replaying.documents import RejectedLine, ReplayResult
from shopd.replaying.event_log import encode_log, read_log
from shopd.system.files import InputError
from shopd.system.settings import config_from_arguments

__all__ = ["InputError", "ReplayResult", "replay"]


def replay(
    events: str | PathLike[str] | Iterable[Mapping[str, object] | str | bytes],
    config: str | PathLike[str] | Mapping[str, object] | None = None,
    *,
    solver: str | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
) -> ReplayResult:
    """Run a log file, or events, through the planner, as `shopd replay --json` does. No SHOPD_* setting applies.

    `config` is a TOML file or a mapping of its shape, which the keywords override. Without `time_limit`, the seconds
    for each reschedule, the work is fixed and the result repeats. A bad event is skipped and listed in `rejections`;
    any other bad input raises InputError.
    """
    settings = config_from_arguments(config, solver=solver, seed=seed, time_limit=time_limit, threads=threads)
    lines = list(read_log(Path(events)) if isinstance(events, str | PathLike) else encode_log(events))
    if time_limit is not None:
        time_limit = settings.planning.time_limit
        solvers.warm_up(settings.planning.solver)  # or loading would use up the first search's time
    rejections: list[RejectedLine] = []

    def note_rejection(line: int, reason: str) -> None:
        rejections.append(RejectedLine(line=line, reason=reason))

    result = player.replay(lines, settings, time_limit=time_limit, on_rejected=note_rejection)
    with closing(result.store):
        return result.in_memory(rejections)
