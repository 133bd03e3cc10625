"""Plays an event log through the engine, and sums up what was carried out."""
