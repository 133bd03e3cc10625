"""Weeks of arrivals and breakdowns, replayed: the weighted tardiness as a share of the best dispatch rule's."""

from statistics import fmean

import solvers
from benchmarks import instances, tables
from benchmarks.objectives import share
from benchmarks.plant_logs import HOUR, read, recorded_baselines, replayed

SECONDS = {"backlog-2000": 1.0, "weeks-1": 0.25, "weeks-2": 0.25}
"""For each search."""


def main() -> None:
    parser = instances.arguments(__doc__)
    parser.add_argument("--plants", nargs="+", choices=SECONDS, default=list(SECONDS))
    parser.add_argument("--seconds", type=float, help="for each search, in place of each plant's own")
    parser.add_argument("--seeds", type=int, default=1, help="runs to average over")
    parser.add_argument("--threads", type=int, default=2)
    options = parser.parse_args()
    baselines = recorded_baselines(options.data)
    solvers.warm_up()
    tables.header("Plant", "A search, s", "Best rule, weighted h late", "shopd, weighted h late", "Share", "Moved")
    for name in options.plants:
        plant, baseline = read(options.data, name), baselines[name].value
        seconds = SECONDS[name] if options.seconds is None else options.seconds
        runs = [replayed(plant, seconds, seed, options.threads) for seed in range(options.seeds)]
        late, moved = fmean(run.tardiness for run in runs), fmean(run.moved for run in runs)
        tables.row(name, seconds, round(baseline / HOUR), round(late / HOUR), share(late, baseline), round(moved))


if __name__ == "__main__":
    main()
