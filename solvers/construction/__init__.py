"""Schedules without search: by dispatch rule from nothing, or by repairing a draft."""
