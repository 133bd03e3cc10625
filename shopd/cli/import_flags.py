"""The flags that say how to read a planner's files. `import`, `plan` and `sync` share them."""

import inspect
from collections.abc import Callable
from datetime import tzinfo
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal
from zoneinfo import ZoneInfo, available_timezones

import typer

from shopd.system.files import InputError
from shopd.text.dates import fixed_zone

if TYPE_CHECKING:
    from shopd.sheets import ImportOptions

Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="CSV files or workbooks: xlsx, xls or ods.")]

_MOST_PARALLEL = 1000


def _column(holds: str) -> Any:
    return typer.Option(metavar="COLUMN", help=holds, rich_help_panel="Columns: a header, a number, or '' for none")


def _form(settles: str, metavar: str | None = None) -> Any:
    return typer.Option(metavar=metavar, help=settles, rich_help_panel="What a file may leave open")


def with_import_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them as its first argument, the `ImportOptions`, but for any that it declares itself."""
    declared = inspect.signature(command).parameters
    _, *own = declared.values()
    flags = {name: each for name, each in inspect.signature(_options).parameters.items() if name not in declared}

    @wraps(command)
    def with_flags(**given: Any) -> None:
        command(_options(**{name: given.pop(name) for name in flags}), **given)

    parameters = [*own, *flags.values()]
    vars(with_flags)["__signature__"] = inspect.Signature(parameters)
    with_flags.__annotations__ = {each.name: each.annotation for each in parameters}
    return with_flags


def _options(
    timezone: Annotated[
        str | None,
        typer.Option(
            metavar="TZ", envvar="SHOPD_TIMEZONE", help="The zone of times without an offset, such as Europe/Berlin."
        ),
    ] = None,
    breakdown: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Take such rows as breakdowns. Repeatable.")
    ] = None,
    skip: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN=VALUE", help="Leave such rows out. Repeatable.")
    ] = None,
    parallel: Annotated[
        list[str] | None, typer.Option(metavar="STATION=N", help="Treat a station as N machines. Repeatable.")
    ] = None,
    sheet: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use only this sheet of a workbook. Repeatable.")
    ] = None,
    merge: Annotated[bool, typer.Option(help="Merge partial reports into operations.")] = True,
    skip_bad_rows: Annotated[bool, typer.Option("--skip-bad-rows", help="List unreadable rows and go on.")] = False,
    at: Annotated[str | None, typer.Option(metavar="TIME", help="When an order list's plan begins.")] = None,
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None, _form("How to read 03/04/2026: dmy, mdy or ymd.")
    ] = None,
    decimal: Annotated[
        Literal["point", "comma"] | None, _form("How to read 1,500: the decimal mark is a point or a comma.")
    ] = None,
    duration_unit: Annotated[str | None, _form("The unit where the file names none: s, min, h or d.", "UNIT")] = None,
    encoding: Annotated[str | None, _form("The code page of a CSV file, such as cp1250.", "NAME")] = None,
    machine_separator: Annotated[
        str | None, _form("What stands between machines in one cell; '' for none.", "TEXT")
    ] = None,
    order: Annotated[str | None, _column("The order.")] = None,
    order_line: Annotated[str | None, _column("What tells the jobs of one order apart.")] = None,
    step: Annotated[str | None, _column("A step's number.")] = None,
    activity: Annotated[str | None, _column("A step's name.")] = None,
    machine: Annotated[str | None, _column("The machine, or machines.")] = None,
    alternatives: Annotated[str | None, _column("Other machines that will do.")] = None,
    start: Annotated[str | None, _column("A report's start; or two columns, as 'Date+Time'.")] = None,
    end: Annotated[str | None, _column("A report's end.")] = None,
    duration: Annotated[str | None, _column("A step's duration, for the whole quantity.")] = None,
    setup: Annotated[str | None, _column("A setup time, which is added to the step.")] = None,
    piece_time: Annotated[str | None, _column("The time for each piece, where there is no duration.")] = None,
    base_quantity: Annotated[str | None, _column("For how many pieces that time is, if not for one.")] = None,
    wait: Annotated[str | None, _column("A time to wait after the step.")] = None,
    unit: Annotated[str | None, _column("The unit of a row's durations.")] = None,
    quantity: Annotated[str | None, _column("How many pieces.")] = None,
    product: Annotated[str | None, _column("The product, which has a routing or is in the catalogue.")] = None,
    due: Annotated[str | None, _column("The due date.")] = None,
    release: Annotated[str | None, _column("The earliest start.")] = None,
    priority: Annotated[str | None, _column("The order's weight: 3 matters more than 1.")] = None,
    family: Annotated[str | None, _column("The setup family.")] = None,
    status: Annotated[str | None, _column("Whether a row is open, on hold, done or cancelled.")] = None,
    operator: Annotated[str | None, _column("The person or skill that a step needs.")] = None,
    tool: Annotated[str | None, _column("The tool or fixture that a step needs.")] = None,
    parent: Annotated[str | None, _column("The order that this one is a part of.")] = None,
) -> "ImportOptions":
    given = locals().copy()
    from shopd.sheets import ImportOptions
    from shopd.sheets.roles.columns import ROLES

    zone = _zone(timezone) if timezone else None
    return ImportOptions(
        timezone=zone,
        columns={role: name for role in ROLES if (name := given.get(role)) is not None},
        encoding=encoding,
        date_order=date_order,
        decimal_mark={"point": ".", "comma": ",", None: None}[decimal],
        duration_unit=_unit(duration_unit) if duration_unit else None,
        machine_separator=machine_separator,
        breakdowns=[_mark("--breakdown", each) for each in breakdown or ()],
        skips=[_mark("--skip", each) for each in skip or ()],
        parallel=dict(map(_station, parallel or ())),
        at=_time(at, zone) if at else None,
        sheets=sheet or (),
        merge=merge,
        skip_bad_rows=skip_bad_rows,
    )


def _zone(name: str) -> tzinfo:
    known = {each.lower(): each for each in available_timezones()}.get(name.lower())
    if zone := ZoneInfo(known) if known else fixed_zone(name):
        return zone
    raise InputError(f"--timezone: unknown time zone {name!r}; give one such as Europe/Berlin, UTC or +01:00")


def _unit(word: str) -> int:
    from shopd.sheets.cells.units import UNITS

    if word.lower() not in UNITS:
        raise InputError(f"--duration-unit: must be s, min, h or d, not {word!r}")
    return UNITS[word.lower()]


def _mark(flag: str, text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"{flag}: must be COLUMN=VALUE, such as 'Report Type=B', not {text!r}")
    return column.strip(), " ".join(value.split())


def _station(text: str) -> tuple[str, int]:
    station, _, count = (part.strip() for part in text.rpartition("="))
    if not (station and count.isdecimal() and 0 < int(count) <= _MOST_PARALLEL):
        raise InputError(f"--parallel: must be STATION=N with N from 1 to {_MOST_PARALLEL}, not {text!r}")
    return station, int(count)


def _time(text: str, zone: tzinfo | None) -> int:
    from shopd.text.values import parse_time

    try:
        return parse_time(text, zone)
    except ValueError as error:
        raise InputError(f"--at: {error}") from error
