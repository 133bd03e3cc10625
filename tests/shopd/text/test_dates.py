from datetime import UTC, date

import pytest

from shopd.text.dates import read_date
from shopd.text.values import format_time, parse_days, parse_time


def test_the_reader_gives_every_day_that_a_text_can_mean():
    assert read_date("03/04/05").days == {"dmy": date(2005, 4, 3), "mdy": date(2005, 3, 4), "ymd": date(2003, 4, 5)}
    assert read_date("3 April 2026").days == {"": date(2026, 4, 3)}
    assert read_date("2026-02-30").days == {}


@pytest.mark.parametrize(
    "spelling",
    [
        *("2026/4/3 14:05", "03.04.2026 14:05:00,9", "3. 4. 2026, 14:05 UTC", "2026. 4.03 14:05", "2026-4-3t16:05+02"),
        *("Fri, 3 Apr 2026 14:05:00 GMT", "April 3rd, 2026 at 2:05 PM", "3 avril 2026 09:05 -0500"),
    ],
)
def test_an_event_takes_a_spelling_that_can_mean_one_time(spelling):
    assert format_time(parse_time(spelling, UTC)) == "2026-04-03T14:05:00Z"


@pytest.mark.parametrize("spelling", ["03/04/2026", "3-4-2026 14:05", "Friday, 03 04 2026"])
def test_an_event_refuses_what_can_mean_two_days(spelling):
    with pytest.raises(ValueError, match="could be 2026-04-03 or 2026-03-04"):
        parse_time(spelling, UTC)


@pytest.mark.parametrize(
    "spelling",
    [
        *("13.04.26", "25-Mar-26", "04.13.2026", "46106,5", " 46106", "1774447500 ", "[2026, 3, 4]", "2026-4-3?"),
        *("3.4.2026 14.50", "3.4.2026 14:05 CET", "3.4.2026 14:05 GMT+1", "3.4.2026 6:00-8", "3.4.2026 0:30 pm"),
        *("3.4.2026 24:00", "20260403140500z"),
    ],
)
def test_events_and_holidays_refuse_what_a_sheet_may_guess(spelling):
    assert read_date(spelling).days
    with pytest.raises(ValueError, match="must be an RFC 3339 time"):
        parse_time(spelling, UTC)
    with pytest.raises(ValueError, match="must be a date such as"):
        parse_days(spelling)


def test_a_holiday_is_no_spreadsheet_number():
    with pytest.raises(ValueError, match="must be a date such as"):
        parse_days(46106)
