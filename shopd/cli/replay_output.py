"""What `replay` and `plan` hand out alike."""

import sys
from collections.abc import Mapping, Sequence
from datetime import UTC
from pathlib import Path

from shopd.cli.output_files import write_bytes, write_csv
from shopd.config.config import Config
from shopd.replaying.history import COLUMNS, LOCAL_COLUMNS
from shopd.replaying.result import Replay
from shopd.system.files import InputError


def print_json(result: Replay) -> None:
    sys.stdout.writelines(result.as_json())
    print()


def write_table(path: Path, result: Replay, config: Config) -> None:
    columns = (
        *COLUMNS,
        *(["resources"] if config.resources else []),
        *(["step"] if result.history.has_step_numbers else []),
        *(LOCAL_COLUMNS if config.timezone else []),
    )
    zone = config.timezone or UTC
    write_csv(path, columns, (record.row() | record.local_times(zone) for record in result.store.records()))


def write_workbook(
    path: Path, result: Replay, config: Config, notes: Mapping[str, Sequence[str]], left_out: Mapping[str, str]
) -> None:
    """Of the plan that was in force when the log ended."""
    from shopd.sheets.output.plan_workbook import plan_workbook

    if (plan := result.state.plan) is None or plan.model is None:
        raise InputError(f"{path}: not written, as nothing was planned")
    write_bytes(path, plan_workbook(plan, config.timezone or UTC, notes, left_out))
