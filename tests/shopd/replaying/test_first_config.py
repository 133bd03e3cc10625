from shopd.replaying.first_config import first_config
from shopd.sheets import Imported, ImportNotes, ImportOptions

EARLY, LATE = {"mon": ["06:00-14:00"]}, {"tue": ["14:00-22:00"]}
EVENTS = [{"operations": [{"machines": {"saw": 60, "mill": 60}}]}]
SHEETS = {"calendar": "shifts", "calendars": {"shifts": EARLY}, "machines": {"saw": {"needs": ["a"], "mttr": 1}}}


def config(own, events=EVENTS, week=None, **tables):
    return first_config(own, Imported(events, tables=tables), week, ImportNotes())


def test_the_file_beats_the_sheets():
    assert config({"calendars": {"shifts": LATE}, "machines": {"saw": {"mttr": 2}}}, **SHEETS) == {
        "planning": {"objective": "makespan"},
        "calendar": "shifts",
        "calendars": {"shifts": LATE},
        "machines": {"saw": {"needs": ["a"], "mttr": 2}, "mill": {}},
    }


def test_typed_shifts_beat_the_files_and_keep_its_holidays():
    holidays = {"holidays": ["2097-01-01"]}
    document = config({"calendar": "own", "calendars": {"own": LATE, "shifts": LATE | holidays}}, week=EARLY, **SHEETS)
    assert (document["calendar"], document["calendars"]) == ("shifts", {"own": LATE, "shifts": EARLY | holidays})


def test_the_files_own_list_of_machines_is_complete():
    assert config({"machines": {"saw": {}}})["machines"] == {"saw": {}}


def test_people_are_taken_from_the_orders_only_if_none_are_listed():
    events = [{"operations": [{"machines": {"saw": 60}, "needs": ["Anna"]}]}]
    assert config({}, events)["resources"] == {"Anna": {}}
    assert config({"resources": {"Ben": {}}}, events)["resources"] == {"Ben": {}}


def test_a_large_book_gets_a_longer_search():
    assert config({}, EVENTS * 10_000)["planning"]["work"] == 1_500_000


def test_families_and_skills_of_the_file_are_known_names():
    own = {"machines": {"saw": {"setup": {"Steel": {"Brass": 60}}}}, "resources": {"Anna": {"skills": "welding"}}}
    options = ImportOptions().with_names_of(own)
    assert (options.known_families, options.known_needs) == (["Steel", "Brass"], ["Anna", "welding"])
