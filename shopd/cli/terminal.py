"""What the commands show in the same way. Results go to standard output, and all else to standard error."""

import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from shopd.system.logs import printable


def warm_up(solver: str, local_search: str = "tabu") -> None:
    """Ctrl-C ends the process at once meanwhile, as the compiler would swallow the exception or garble it."""
    import solvers

    def announce() -> None:
        print("Compiling the solver. This happens once and takes up to a minute.", file=sys.stderr)

    with _handling(signal.SIGINT, signal.SIG_DFL):
        solvers.warm_up(solver, local_search, on_compile=announce)


@contextmanager
def interruption() -> Iterator[threading.Event]:
    """Turns Ctrl-C, SIGTERM and a hang-up into a request, so that a command can still give its result and tidy up."""
    request = threading.Event()

    def ask(*_: object) -> None:
        request.set()

    numbers = [signal.SIGINT, signal.SIGTERM]
    hang_up = getattr(signal, "SIGHUP", None)  # Windows has none
    if hang_up and signal.getsignal(hang_up) != signal.SIG_IGN:  # nohup has it ignored
        numbers.append(hang_up)
    with ExitStack() as handlers:
        for number in numbers:
            handlers.enter_context(_handling(number, ask))
        yield request


@contextmanager
def _handling(number: signal.Signals, handler: Callable[..., None] | signal.Handlers) -> Iterator[None]:
    usual = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, usual)


def progress_bar() -> Progress:
    """Shows only on a terminal, and leaves nothing behind."""
    console = Console(stderr=True, soft_wrap=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    return Progress(*columns, console=console, transient=True, disable=not console.is_terminal)


def print_facts(facts: Mapping[str, str]) -> None:
    width = max(map(len, facts))
    for name, fact in facts.items():
        print(f"{name:<{width}}  {fact}".replace("\n", "\n" + " " * (width + 2)))


def print_topics(topics: Mapping[str, Sequence[str]]) -> None:
    """Those that have any lines, which may quote a user's file."""
    print_facts({topic: "\n".join(map(printable, lines)) for topic, lines in topics.items() if lines})
