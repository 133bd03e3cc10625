"""The fast case: tabu search on estimates from heads and tails, for the makespan of a shop without rules."""
