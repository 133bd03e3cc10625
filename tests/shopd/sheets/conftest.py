"""Imports tables that are given as text."""

from datetime import UTC
from typing import NamedTuple

import pytest

from shopd.sheets import Imported, ImportNotes, ImportOptions, import_files


class Reading(NamedTuple):
    imported: Imported
    facts: dict

    @property
    def jobs(self):
        return {event["job"]: event for event in self.imported.events if event["type"] == "job_arrived"}

    @property
    def minutes(self):
        """By job, each step's machines with their minutes."""
        return {
            name: [{machine: time / 60 for machine, time in step["machines"].items()} for step in job["operations"]]
            for name, job in self.jobs.items()
        }

    @property
    def warnings(self):
        return "\n".join(self.facts.get("Look at", ()))


@pytest.fixture
def read_files():
    def read(paths, **options):
        notes = ImportNotes()
        return Reading(import_files(paths, ImportOptions(**{"timezone": UTC} | options), notes), notes.facts())

    return read


@pytest.fixture
def read(tmp_path, read_files):
    def read(*texts, **options):
        paths = [tmp_path / f"table{number}.csv" for number in range(1, len(texts) + 1)]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text, "utf-8")
        return read_files(paths, **options)

    return read
