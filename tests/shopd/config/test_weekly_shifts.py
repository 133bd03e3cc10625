import pytest

from shopd.config.plant import CalendarConfig
from shopd.config.weekly_shifts import WEEKDAYS, parse_week

EARLY = ["06:00-14:00"]


@pytest.mark.parametrize(
    "text",
    [
        "mon-fri 06:00-14:00",
        "Mo\u2013Fr 6\u201314 Uhr",
        "Monday to Friday: 6am - 2pm",
        "Mo.-Fr. 6.00 bis 14.00",
        "weekdays 0600-1400",
        "mon,tue, wed/thu and fri 6:00:00-14:00:00",
    ],
)
def test_spellings_of_one_week(text):
    assert parse_week(text) == dict.fromkeys(WEEKDAYS[:5], EARLY)


@pytest.mark.parametrize(
    ("text", "week"),
    [
        ("fri 6-14, 14-22; sat 6:00-12:00", {"fri": [*EARLY, "14:00-22:00"], "sat": ["06:00-12:00"]}),
        ("sun-mon 22-6", {"mon": ["22:00-06:00"], "sun": ["22:00-06:00"]}),
        ("mon 06:00-06:00", {"mon": ["06:00-06:00"]}),
        ("mon 9-5pm", {"mon": ["09:00-17:00"]}),
        ("täglich 6-14", dict.fromkeys(WEEKDAYS, EARLY)),
        ("24/7", {day: ["00:00-24:00"] for day in WEEKDAYS}),
    ],
)
def test_weeks_fit_a_calendar(text, week):
    assert parse_week(text) == week
    assert CalendarConfig(**week).mon == week.get("mon", [])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "does not end with a shift's hours"),
        ("mon-fri 6-14; sat", "does not end with a shift's hours"),
        ("6-14", "does not begin with days"),
        ("mon-fry 6-14", "'mon-fry' is neither days nor"),
        ("mon 6-25", "'25' is no time of day"),
        ("mon 9-5", "by day or over night"),
        ("mon 2-10pm", "by day or over night"),
    ],
)
def test_faults_name_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_week(text)
