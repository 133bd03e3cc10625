"""A replay's result, for people."""

from shopd.cli.terminal import print_facts
from shopd.replaying.result import Replay
from shopd.text.values import format_time
from shopd.text.words import counted, span


def print_summary(result: Replay) -> None:
    print_facts(_summary(result))
    if result.baseline.jobs_finished:
        _print_beside_the_record(result)


def _summary(result: Replay) -> dict[str, str]:
    facts = {"Events": f"{result.applied:,} applied, {result.duplicate:,} duplicate, {result.rejected:,} rejected"}
    history = result.history
    if history.held:
        facts["Held"] = f"{counted(len(history.held), 'job')} could not be finished, such as {history.held[0]}"
    if not history.operations:
        return facts | {"Work": "none was carried out"}
    jobs = f"{counted(history.jobs_finished, 'job')} finished, {history.jobs_cancelled:,} cancelled"
    late = f"{counted(history.jobs_late, 'job')} late, by {span(history.weighted_tardiness)} weighted by priority"
    return facts | {
        "Work": f"{jobs}, {counted(history.operations, 'operation')}",
        "Period": f"{format_time(result.start)} to {format_time(result.end)}",
        "Makespan": f"{span(result.makespan)} ({result.makespan} s)",
        "Flow time": f"{span(history.mean_flow_time)} on average, from a job's arrival to its finish",
        "Tardiness": late if history.jobs_late else "no job was late",
        "Utilization": _load(result.utilization, "on"),
        **({"Resources": _load(result.resource_utilization, "for")} if result.state.resources else {}),
        "Reschedules": f"{result.reschedules:,}, which moved {counted(result.moved_operations, 'operation')}",
        "Validation": f"{counted(result.validation_failures, 'plan')} failed",
    }


def _load(ratios: dict[str, float], preposition: str) -> str:
    busiest = max(ratios, key=ratios.__getitem__)
    return f"{sum(ratios.values()) / len(ratios):.0%} on average, {ratios[busiest]:.0%} {preposition} {busiest}"


def _print_beside_the_record(result: Replay) -> None:
    ours, theirs = result.history, result.baseline
    rows = {
        "": ("shopd", "Recorded"),
        "Makespan": (span(result.makespan), span(result.recorded_makespan)),
        "Mean flow time": (span(ours.mean_flow_time), span(theirs.mean_flow_time)),
    }
    if theirs.jobs_with_due:
        rows["Late jobs"] = f"{ours.jobs_late:,}", f"{theirs.jobs_late:,}"
        rows["Tardiness"] = span(ours.weighted_tardiness), span(theirs.weighted_tardiness)
    print()
    print_facts({name: f"{replayed:<14}{recorded}" for name, (replayed, recorded) in rows.items()})
    print("\nThe two are not like for like:", *theirs.caveats(result.rejected), sep="\n- ")
