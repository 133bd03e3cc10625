"""Local search on the disjunctive graph, and the islands that run it on threads."""
