import pytest

from shopd.config.config import Config
from shopd.config.weekly_shifts import parse_week
from shopd.sheets.files.table import read_tables
from shopd.sheets.notes import ImportNotes
from shopd.sheets.options import ImportOptions
from shopd.sheets.plant.plant_tables import plant_tables
from shopd.system.files import InputError

EARLY, LATE = "06:00-14:00", "14:00-22:00"
SHIFTS = "Shift,Days,From,To\nEarly,mon-tue,6:00,14:00\nLate,Mo,14,22\n"


@pytest.fixture
def read(tmp_path):
    """Gives the plant, the names of the tables that are left, and what to look at."""

    def run(week=None, **files):
        notes, tables = ImportNotes(), []
        for name, text in files.items():
            (path := tmp_path / f"{name}.csv").write_text(text, "utf-8")
            tables += read_tables(path, ImportOptions(), notes)
        plant, left = plant_tables(tables, notes, week)
        Config(**plant)
        return plant, [table.name for table in left], " ".join(notes.facts().get("Look at", []))

    return run


def test_machines_and_people_name_join_or_spell_out_their_shifts(read):
    plant, _, doubts = read(
        machines='Machine,Shifts,Needed skill,Default setup (min)\nsaw,early,,5\nmill,"Early, Late",Milling,\n',
        operators="Operator,Skills,Shifts,Count\nAnna,milling; sawing,sat 6-14,\nCrew,milling,Early,3\n",
        tools="Tool,Quantity\njig,2\nvice\n",
        shifts=SHIFTS,
    )
    assert plant == {
        "calendars": {
            "Early": {"mon": [EARLY], "tue": [EARLY]},
            "Late": {"mon": [LATE]},
            "Early + Late": {"mon": [EARLY, LATE], "tue": [EARLY]},
            "sat 6-14": {"sat": [EARLY]},
        },
        "machines": {
            "saw": {"calendar": "Early", "setup_default": 300},
            "mill": {"calendar": "Early + Late", "needs": ["milling"]},
        },
        "resources": {
            "Anna": {"calendar": "sat 6-14", "skills": ["milling", "sawing"]},
            "Crew": {"calendar": "Early", "skills": ["milling"], "count": 3},
            "jig": {"count": 2, "tool": True},
            "vice": {"tool": True},
        },
    }
    assert not doubts


def test_german_sheets(read):
    plant, _, _ = read(
        Schichten="Tage;Von;Bis\nMo;6:00;14:00\n",
        Feiertage="Von;Bis\n24.12.2026;25.12.2026\n01.01.2027\n",
        Maschinen="Maschine\nSäge\nFräse\n",
        Rüstzeiten="Maschine;Von;Nach;Dauer (h)\nsäge;Stahl;Alu;0,5\n",
    )
    assert plant == {
        "calendar": "shifts",
        "calendars": {"shifts": {"mon": [EARLY], "holidays": ["2026-12-24", "2026-12-25", "2027-01-01"]}},
        "machines": {"Säge": {"setup": {"Stahl": {"Alu": 1800}}}, "Fräse": {}},
    }


def test_a_person_who_works_days_is_no_row_of_units(read):
    plant, _, _ = read(staff="Name,Shift\nAnna,days\nBen,days\n", shifts="Name,Days,From,To\ndays,mon,6,14\n")
    assert (list(plant["resources"]), plant["calendar"]) == (["Anna", "Ben"], "days")


def test_holidays_hold_for_typed_shifts_and_are_never_dropped_in_silence(read):
    holidays = "Date,Holiday\n2026-12-25,Christmas\n"
    plant, _, _ = read(parse_week("mon 6-14"), holidays=holidays)
    assert plant["calendars"][plant["calendar"]] == {"mon": [EARLY], "holidays": ["2026-12-25"]}
    assert "holidays are not used" in read(holidays=holidays)[2]


@pytest.mark.parametrize(
    "matrix",
    [
        "From / To (min),steel,alu\nsteel,-,20\nalu,10,0\n",
        ",steel,alu\nsteel,0,20 min\nalu,10 min,0\n",
        "Machine,From (min),steel,alu\nsaw,Steel,,20\nsaw,alu,10,x\n",
    ],
)
def test_a_matrix_of_setups(read, matrix):
    setup = read(machines="Machine\nsaw\n", setups=matrix)[0]["machines"]["saw"]["setup"]
    assert {(a.lower(), b.lower()): setup[a][b] for a in setup for b in setup[a]} == {
        ("steel", "alu"): 1200,
        ("alu", "steel"): 600,
    }


@pytest.mark.parametrize("name", ["machines", "setups", "shifts", "tools", "operators", "sheet1"])
@pytest.mark.parametrize(
    "work",
    [
        "Order,Machine,Operator,Tool,Days,From,To\nA,saw,Anna,jig,1,6,14\n",
        "Product,Machine,Setup,Tool\nshaft,saw,5,jig\n",
        "Ticket,Machine,Hours,Operator\nA,saw,1,Anna\n",
        "Ticket,Machine,From,To,Duration\nA,saw,2026-03-02 06:00,2026-03-02 07:00,1\n",
    ],
)
def test_work_is_left_whatever_its_file_is_called(read, name, work):
    assert read(**{name: work})[:2] == ({}, [name])


def test_headers_alone_can_show_the_kind(read):
    assert read(sheet1="Operator,Skills\nAnna,turning\n")[0] == {"resources": {"Anna": {"skills": ["turning"]}}}


@pytest.mark.parametrize(
    ("files", "doubt"),
    [
        ({"shifts": SHIFTS}, "works around the clock"),
        ({"machines": "Machine,Efficiency,Notes\nsaw,80%,old\n"}, "machines.csv: not used: Efficiency"),
    ],
)
def test_what_could_change_the_plan_is_named(read, files, doubt):
    assert doubt in read(**files)[2]


@pytest.mark.parametrize(
    ("files", "fault"),
    [
        ({"shifts": "Days,From,To\nmon-fry,6,14\n"}, "shifts.csv: line 2: .*'mon-fry' is neither"),
        ({"shifts": SHIFTS, "machines": "Machine,Shifts\nsaw,Night\n"}, "line 2: .*choose from Early, Late"),
        ({"machines": "Machine\nsaw\nSaw\n"}, "line 3: .*listed twice"),
        ({"machines": "Machine,Setup\nsaw,5\n"}, r"has no unit; .*'Setup \(min\)'"),
        ({"machines": "Machine,Skill\nsaw,sawng\n", "staff": "Name,Skills\nAnna,sawing\n"}, "nearest is 'sawing'"),
        ({"tools": "Tool,Count\njig,0\n"}, "column 'Count': '0' is no whole number"),
        ({"tools": "Tool,Count\n#REF!,1\n"}, "is a spreadsheet's error"),
        ({"setups": "From,To,Minutes\na,b,5\n"}, "names no machine"),
        ({"setups": "Machine,From,To,Minutes\nsaw,a,b,5\nsaw,a,b,6\n"}, "line 3: .*another time"),
        ({"setups": "Machine,From,To,Minutes\nsaw,a,A,5\n"}, "must be 0 or empty"),
        ({"setups": "Machine,Family,Cleaning\nsaw,a,5\n"}, "setups need the columns"),
    ],
)
def test_faults_name_their_place(read, files, fault):
    with pytest.raises(InputError, match=fault):
        read(**files)
