"""The tables of the configuration, and the notations that they are written in."""
