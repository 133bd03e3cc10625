"""Draws the demo: a live screen for a terminal, and plain lines for anything else."""

import statistics
import zlib
from collections.abc import Iterator
from itertools import groupby, product

from rich.console import Console, Group
from rich.live import Live
from rich.table import Table
from rich.text import Text

from shopd.demo.incidents import Incident, IncidentLog, Kind, PlanResponse
from shopd.demo.plant import MODEL, SPEED, time_of_day
from shopd.demo.runner import Demo
from shopd.text.words import counted, span
from simulation.plant_model import DAY

HORIZON = 3 * 3600
LABEL_WIDTH = 10
MACHINE_WIDTH, OPERATOR_WIDTH = 8, 9
CHART_MARGIN = MACHINE_WIDTH + OPERATOR_WIDTH
JOB_COLOURS = (31, 35, 61, 66, 70, 97, 101, 130, 133, 136, 25, 29)
"""Dark enough for white text, and none of them red, which is kept for breakdowns."""
DOWN = "bold white on red"
AWAY = "bold magenta"
SETUP, BREAK, WAITING = "░", "·", "-"
KIND_STYLES: dict[Kind, str] = {
    "arrived": "cyan",
    "is a rush order": "bold cyan",
    "is on hold": "yellow",
    "is released": "green",
    "needs rework": "yellow",
    "was paused": "yellow",
    "was reopened": "yellow",
    "broke down": "bold red",
    "is away": AWAY,
    "is back": "green",
}
LEVELS = "▁▂▃▄▅▆▇█"


def show(demo: Demo, frames: Iterator[None]) -> None:
    console, url = Console(), f"http://{demo.http}/"
    if not console.is_interactive:
        _show_lines(demo.incidents, url, frames)
        return
    with Live(console=console, auto_refresh=False) as live:
        for _ in frames:
            if not console.is_terminal:  # it has been closed
                break
            live.update(screen(demo.incidents, url, *console.size), refresh=True)


def _show_lines(log: IncidentLog, url: str, frames: Iterator[None]) -> None:
    """Each incident is printed once both its answers are in, or else at the end."""
    print(f"The plant is open. Watch it at {url}", flush=True)
    printed = 0
    for _ in frames:
        for incident in log.entries:
            if incident.number > printed and incident.optimized:
                print(plain_line(incident), flush=True)
                printed = incident.number
    for incident in log.entries:
        if incident.number > printed:
            print(plain_line(incident))


def screen(incidents: IncidentLog, address: str, width: int, height: int) -> Group:
    cells = max(width - CHART_MARGIN, 8)
    lines = [
        Text.assemble(
            ("shopd demo", "bold"), f"  {time_of_day(incidents.now)}  ", (f"{SPEED}x speed  {address}", "dim")
        ),
        _standing(incidents),
        _curve(incidents, max(width - LABEL_WIDTH, 8)),
        _lateness(incidents),
        _operators(incidents),
        _axis(incidents.now, cells),
        *(_queue(incidents, machine, cells) for machine in MODEL.machines),
        Text(f"{'':{CHART_MARGIN}}{SETUP} setup  {BREAK} break  {WAITING} waits for an operator  ! late", "dim"),
    ]
    for line in lines:
        line.no_wrap, line.overflow = True, "crop"
    return Group(*lines, _feed(incidents, rows=max(height - len(lines) - 3, 1)))


def plain_line(incident: Incident) -> str:
    line = f"{time_of_day(incident.time)} {_headline(incident)}: makespan {span(incident.makespan_before)}"
    for stage, answer in ("repaired", incident.repaired), ("optimized", incident.optimized):
        if answer:
            line += f", {stage} in {_milliseconds(answer.seconds)} ({_change(answer)})"
    return line


def closing_lines(incidents: IncidentLog) -> Iterator[str]:
    yield (
        f"In {span(incidents.now)} of shop time: {counted(incidents.operations_finished, 'operation')} finished, "
        f"{counted(incidents.breakdowns, 'breakdown')}, {counted(incidents.absences, 'absence')}, "
        f"{counted(incidents.plans, 'plan')} received."
    )
    if waits := [incident.repaired.seconds for incident in incidents.entries if incident.repaired]:
        median, longest = _milliseconds(statistics.median(waits)), _milliseconds(max(waits))
        yield f"From event to validated plan, over MQTT: {median} at the median, {longest} at most."


def _standing(incidents: IncidentLog) -> Text:
    if not incidents.plan:
        return Text("Waiting for the first plan", "dim")
    jobs = counted(len({bar.work.job for bar in incidents.plan.bars}), "job")
    bound = span(max(incidents.plan.least_end - incidents.now, 0))
    details = f"  lower bound {bound}  {jobs}  plan {incidents.plan.revision}, {incidents.plan.stage}"
    return Text.assemble("Makespan".ljust(LABEL_WIDTH), (span(incidents.makespan), "bold"), (details, "dim"))


def _lateness(incidents: IncidentLog) -> Text:
    label = "Late".ljust(LABEL_WIDTH)
    if not incidents.plan or not (late := incidents.plan.late):
        return Text.assemble(label, ("no job", "green"))
    worst = ", ".join(f"{job} by {span(late[job])}" for job in sorted(late, key=late.__getitem__, reverse=True)[:2])
    total = f"  {span(sum(late.values()))} in all; {worst}"
    return Text.assemble(label, (counted(len(late), "job"), "bold yellow"), (total, "dim"))


def _operators(incidents: IncidentLog) -> Text:
    """Those at work are named beside their machines."""
    parts = [Text(f"{len(incidents.posts)} of {len(MODEL.operators)} at work")]
    parts += (Text(f"{name} away until {time_of_day(back)}", AWAY) for name, back in incidents.away.items())
    if free := [name for name in MODEL.operators if name not in incidents.posts | incidents.away]:
        parts.append(Text(f"free: {', '.join(free)}", "dim"))
    return Text("Operators".ljust(LABEL_WIDTH)) + Text("  ").join(parts)


def _curve(incidents: IncidentLog, cells: int) -> Text:
    points = list(incidents.curve)[-cells:]
    low, high = min(points, default=0), max(points, default=0)
    bars = "".join(LEVELS[(point - low) * len(LEVELS) // (high - low + 1)] for point in points)
    return Text.assemble(("so far".ljust(LABEL_WIDTH), "dim"), (bars, "cyan"))


def _axis(now: int, cells: int) -> Text:
    axis = "now"
    for hour in range(now - now % 3600 + 3600, now + HORIZON, 3600):
        if len(axis) < (column := (hour - now) * cells // HORIZON) <= cells - 6:
            axis = f"{axis:<{column}}|{time_of_day(hour)}"
    return Text(" " * CHART_MARGIN + axis, "dim")


def _queue(incidents: IncidentLog, machine: str, cells: int) -> Text:
    """One row of the Gantt chart. A bar shows its job's number."""

    def cell(time: int) -> int:
        return min(max(round((time - incidents.now) * cells / HORIZON), 0), cells)

    def paint(start: int, end: int, label: str, style: str) -> None:
        row[cell(start) : cell(end)] = [(label, style)] * (cell(end) - cell(start))

    row = [("", "")] * cells
    late = incidents.plan.late if incidents.plan else {}
    for bar in incidents.plan.bars if incidents.plan else ():
        if bar.work.machine == machine:
            colour = JOB_COLOURS[zlib.crc32(bar.work.job.encode()) % len(JOB_COLOURS)]
            if bar.work.setup_start is not None:
                paint(bar.work.setup_start, bar.work.setup_start + MODEL.setups[machine], SETUP, "dim")
            label = bar.work.job.rpartition("-")[2] + "!" * (bar.work.job in late)
            paint(bar.work.start, bar.end, label, f"white on color({colour})")
            if bar.work.resumes is not None:
                paint(bar.work.start, bar.work.resumes, WAITING, f"color({colour})")
    today = incidents.now - incidents.now % DAY
    for day, (start, end) in product((today, today + DAY), MODEL.breaks.get(machine, ())):
        paint(day + start, day + end, BREAK, "dim")
    if machine in incidents.down:
        last = max(cell(incidents.down[machine]), 1)
        row[:last] = [("DOWN", DOWN)] * last
    operator = next((name for name, post in incidents.posts.items() if post == machine), "")
    line = Text.assemble(
        (machine.ljust(MACHINE_WIDTH), "bold red" if machine in incidents.down else ""),
        (operator.ljust(OPERATOR_WIDTH), "cyan"),
    )
    for (label, style), run in groupby(row):
        length = len(list(run))
        text = label * length if label in (SETUP, BREAK, WAITING) else label if len(label) < length else ""
        line.append(text.ljust(length), style)
    return line


def _feed(incidents: IncidentLog, rows: int) -> Table:
    table = Table(box=None, pad_edge=False, header_style="dim")
    table.add_column("Time", no_wrap=True)
    table.add_column("What happened", no_wrap=True, min_width=18)
    for heading in "Makespan", "Repaired", "in", "Optimized", "in":
        table.add_column(heading, no_wrap=True, justify="right")
    for incident in list(incidents.entries)[: -rows - 1 : -1]:
        table.add_row(
            time_of_day(incident.time),
            Text(_headline(incident), KIND_STYLES[incident.kind]),
            span(incident.makespan_before),
            *_cells(incident.repaired),
            *_cells(incident.optimized),
        )
    return table


def _cells(answer: PlanResponse | None) -> tuple[Text, str]:
    return (_change(answer), _milliseconds(answer.seconds)) if answer else (Text("…", "dim"), "")


def _change(answer: PlanResponse) -> Text:
    minutes = round(answer.change / 60)
    return Text(f"{minutes:+} min", "yellow" if minutes > 0 else "green") if minutes else Text("same", "dim")


def _headline(incident: Incident) -> str:
    subject = incident.names[0] if len(incident.names) == 1 else f"{len(incident.names)} jobs"
    return f"{subject} {incident.kind}"


def _milliseconds(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms"
