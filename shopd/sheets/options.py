"""What the user says about a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import tzinfo

from shopd.sheets.imported import Document, items_in, table_in


@dataclass(frozen=True)
class ImportOptions:
    timezone: tzinfo | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    """By role. An empty name leaves the role without a column."""
    encoding: str | None = None
    date_order: str | None = None
    decimal_mark: str | None = None
    duration_unit: int | None = None
    machine_separator: str | None = None
    breakdowns: Sequence[tuple[str, str]] = ()
    """The column and value that mark a row; `skips` likewise."""
    skips: Sequence[tuple[str, str]] = ()
    parallel: Mapping[str, int] = field(default_factory=dict)
    at: int | None = None
    """When the orders of an order list arrive."""
    merge: bool = True
    skip_bad_rows: bool = False
    sheets: Sequence[str] = ()
    """The sheets of workbooks to use. All, if it names none."""
    known_machines: Sequence[str] = ()
    known_families: Sequence[str] = ()
    known_needs: Sequence[str] = ()
    """Machines, families, resources and skills of the configuration, whose spelling the file's names take."""
    known_jobs: Mapping[str, str | None] = field(default_factory=dict)
    """The shop's, each with its product. They keep their names when an order gains or loses a part."""

    def with_names_of(self, plant: Document) -> "ImportOptions":
        """Adds to the known names those of a configuration, which need not have been validated."""
        machines, resources = table_in(plant, "machines"), table_in(plant, "resources")
        setups = [table_in(machine, "setup") for machine in machines.values()]
        families = [name for setup in setups for old in setup for name in (old, *table_in(setup, old))]
        skills = [skill for each in resources.values() for skill in items_in(each, "skills") if isinstance(skill, str)]
        return replace(
            self,
            known_machines=[*self.known_machines, *machines],
            known_families=[*self.known_families, *families],
            known_needs=[*self.known_needs, *resources, *skills],
        )
