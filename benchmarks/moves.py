"""Work a second on one thread: tabu moves on textbook shops, and the annealing's units on order books."""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

from benchmarks import plants
from benchmarks.instances import arguments, load
from benchmarks.tables import header, row
from solvers import Budget, solve, warm_up

INSTANCES, BOOKS = ["ft10", "ta21", "ta41", "mk10", "dpp18a"], ["book-500", "book-3000"]
WORK = 100_000


def serve(data: Path) -> None:
    """Answers each name on standard input with the speed of one search."""
    warm_up()
    problems = {case.name: case.problem for case in load(data, INSTANCES)}
    problems |= {name: plants.load(data, name)[0] for name in BOOKS}
    for name in sys.stdin:
        began = time.process_time()
        work = solve(problems[name.strip()], Budget(work=WORK), threads=1).work
        print(work / (time.process_time() - began), flush=True)


def _server(checkout: Path, data: Path) -> subprocess.Popen:
    command, environment = [sys.executable, "-P", __file__, "--serve", "--data", data], {"PYTHONPATH": str(checkout)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    return subprocess.Popen(command, env=os.environ | environment, text=True, bufsize=1, **pipes)


def _speed(server: subprocess.Popen, name: str) -> float:
    server.stdin.write(name + "\n")
    return float(server.stdout.readline())


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--beside", type=Path, metavar="DIR", help="another version's checkout, to take turns with")
    parser.add_argument("--turns", type=int, default=15)
    parser.add_argument("--serve", action="store_true", help="for its own use")
    args = parser.parse_args()
    if args.serve:
        serve(args.data)
        return
    servers = [_server(each, args.data) for each in (Path(__file__).parents[1], args.beside) if each]
    header("Shop", "Work a second", *["Beside", "Ratio"] * bool(args.beside))
    for name in INSTANCES + BOOKS:
        turns = [[_speed(server, name) for server in servers] for _ in range(args.turns)]
        speeds = (f"{round(median(each), -3):,.0f}" for each in zip(*turns, strict=True))
        row(name, *speeds, *[median(ours / theirs for ours, theirs in turns)] if args.beside else [])
    for server in servers:
        server.communicate()


if __name__ == "__main__":
    main()
