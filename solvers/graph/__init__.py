"""A problem and a schedule as arrays, and how the one is timed and costed for the other."""
