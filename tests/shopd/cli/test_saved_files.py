"""Logs, configurations and instances as people save them give the same result as clean ones, or a clear refusal."""

import json
import re
import unicodedata

import pytest

from shopd.system.files import EncodingError, InputError, read_text
from shopd.system.settings import load_config

EVENTS = [
    {"type": "job_arrived", "time": "2026-03-13T14:00:00Z", "job": "Größe", "operations": [{"machines": {"Säge": 60}}]},
    {"type": "machine_down", "time": "2026-03-13T14:00:30Z", "machine": "Säge"},
]
LOG = "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in EVENTS)
CONFIG = 'shop = "Süd"\n[calendars.days]\nmon = ["06:00-14:00"]\nholidays = ["2026-12-25"]\n'
INSTANCES = {"shop.txt": "2 2\n0 3 1 4\n1 5 0 2 # Säge\n", "shop.fjs": "2 2 1.5\n1 2 1 3 2 4\n1 1 1 9 # Säge\n"}


def encoded(encoding, mark=""):
    return lambda text: (mark + text).encode(encoding)


def replaced(old, new):
    return lambda text: re.sub(old, new, text).encode()


ANY_FILE = {
    **{f"{name} with a mark": encoded(name, "\ufeff") for name in ("utf-8", "utf-16le", "utf-16be", "utf-32le")},
    **{name: encoded(name) for name in ("utf-16le", "utf-16be", "cp1252")},
    "accents apart from their letters": lambda text: unicodedata.normalize("NFD", text).encode(),
    "CRLF": replaced("\n", "\r\n"),
    "CR": replaced("\n", "\r"),
    "empty lines": replaced(r"^|\n", "\n \t\n"),
    "no last line end": replaced(r"\n\Z", ""),
    "tabs": replaced(" ", "\t"),
    "padding": replaced(" |(?=\n)", "  "),
}
TIMES = r"2026-03-13 14:00:\1", r"13.03.2026 14:00:\1", r"13/3/2026 15:00:\1 +01:00", r"3/13/2026 2:00:\1 PM"
TIMES += r"2026/03/13 14:00:\1", r"Fri, 13 Mar 2026 14:00:\1 GMT", r"2026-03-13T14:00:\1,000Z"
LOGS = {
    **ANY_FILE,
    "joined files": replaced("\n", "\n\ufeff"),
    "array": lambda _: json.dumps(EVENTS).encode(),
    "indented array": lambda _: json.dumps(EVENTS, indent=2).encode("utf-16"),
    "array with an event to a line": lambda text: ("[" + ",\n".join(text.splitlines()) + "]").encode(),
    "indented events": lambda _: "\n".join(json.dumps(event, indent=2) for event in EVENTS).encode(),
    **{spelling: replaced(r"2026-03-13T14:00:(\d\d)Z", spelling) for spelling in TIMES},
}
DAYS = "2026-12-25", "20261225", '"25.12.2026"', '"12/25/2026"', '"2026/12/25"', '"25-Dec-2026"', '"December 25, 2026"'
CONFIGS = {**ANY_FILE, "title": replaced("^", "# Werk Süd\n"), **{day: replaced('"2026-12-25"', day) for day in DAYS}}
INSTANCE_FORMS = {
    **ANY_FILE,
    "title": replaced("^", "instance 7\n+++++\n2x2 shop, 1963\n"),
    "comment": replaced("^", "# 9 9\n"),
    "decimal comma": replaced(r"\.", ","),
    "semicolons": lambda text: re.sub(" #.*|(?=\n)", ";;", text).replace(" ", ";").replace(".", ",").encode(),
    "commas": lambda text: (",,,\n" + re.sub(" #.*", ",,", text).replace(" ", ",")).encode(),
}


@pytest.fixture
def save(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content)
        return tmp_path / name

    return save


@pytest.fixture
def replay(shopd, save):
    config = save("utc.toml", b'timezone = "UTC"\nplanning.work = 10')
    return lambda content: shopd("replay", save("log.jsonl", content), "--config", config, "--json")


@pytest.mark.parametrize("form", LOGS)
def test_a_log_replays_as_the_clean_one(replay, form):
    result = json.loads(replay(LOGS[form](LOG)).out)
    assert result == json.loads(replay(LOG.encode()).out)
    assert (result["events"]["applied"], result["operations"][0]["machine"]) == (2, "Säge")


@pytest.mark.parametrize("form", CONFIGS)
def test_a_configuration_reads_as_the_clean_one(save, form):
    assert load_config(save("a.toml", CONFIGS[form](CONFIG))) == load_config(save("b.toml", CONFIG.encode()))


@pytest.mark.parametrize("form", INSTANCE_FORMS)
@pytest.mark.parametrize("name", INSTANCES)
def test_an_instance_solves_as_the_clean_one(shopd, save, name, form):
    def solve(name, content):
        return json.loads(shopd("solve", save(name, content), "--time-limit", 0, "--threads", 1, "--json").out)

    clean = solve(name, INSTANCES[name].encode())
    assert solve(name.upper(), INSTANCE_FORMS[form](INSTANCES[name]))["operations"] == clean["operations"]
    assert clean["lower_bound"] == 9


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\nSüd\n".encode() + "Süd".encode("cp1252"), "line 3: looks like Windows-1252, but line 2 like UTF-8"),
        ("Süd\n".encode("cp1252") + "Süd".encode(), "line 2: looks like UTF-8, but line 1 like Windows-1252"),
        ("Süd ".encode("cp1252") + "Süd".encode(), "line 1: not UTF-8"),
        ("\ufeffa\n".encode() + "Süd".encode("cp1252"), "line 2: not UTF-8"),
        ("a\nb".encode("utf-16")[:-1], "line 2: not UTF-16LE"),
        *((word.encode(page), "line 1: not UTF-8") for word, page in [("Пила", "cp1251"), ("Piła", "cp1250")]),
        *(("Säge".encode(page), "line 1: not UTF-8") for page in ("cp850", "mac_roman")),
    ],
)
def test_mixed_or_doubtful_text_is_refused_with_line_cause_and_fix(save, content, message):
    with pytest.raises(EncodingError, match=f"{message}.*; save the file as UTF-8"):
        read_text(save("a.txt", content))


def test_windows_1252_is_announced_and_a_named_encoding_settles_it(save, caplog):
    file = save("a.txt", "a\nčep".encode("cp1250"))
    assert read_text(file, "cp1250") == "a\nčep"
    assert not caplog.text
    assert read_text(file) == "a\nèep"
    assert "read as Windows-1252, which gives 'è' in line 2" in caplog.text


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (LOG.replace("2026-03-13T", "03/04/2026 ").encode(), "could be 2026-04-03 or 2026-03-04"),
        (LOG.replace("2026-03-13T14:00:00Z", "202603131400").encode(), "could be a date or Unix seconds"),
        (LOG.encode("cp850"), "not valid JSON"),
        (b"Export of March", "not valid JSON"),
    ],
)
def test_a_doubtful_line_of_a_log_is_rejected_alone(replay, line, reason):
    ran = replay(line.splitlines()[0] + b"\n" + LOG.encode())
    assert json.loads(ran.out)["events"] == {"applied": 2, "duplicate": 0, "rejected": 1}
    assert re.search(f"line 1: .*{reason}", ran.err)


def test_faults_in_indented_json_are_placed_by_line(replay):
    text = json.dumps([EVENTS[1], {"type": "machine_up"}], indent=2)
    assert "line 7: machine: is required" in replay(text.encode()).err
    for broken, message in (text[:-1], "cut short"), (text.replace('"machine":', "machine:"), "line 5: not valid JSON"):
        ran = replay(broken.encode())
        assert ran.status == 2 and message in ran.err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONFIG.replace("2026-12-25", "03/04/2026"), "holidays.0: '03/04/2026' could be 2026-04-03 or 2026-03-04"),
        (CONFIG.replace("2026-12-25", "25.12.26"), "holidays.0: must be a date such as"),
        ("Our shop\n" + CONFIG, "not valid TOML.*line 1"),
        ("[planning]\ntime_limit = 1,5", "not valid TOML.*line 2"),
        ("[Planning]", "did you mean planning"),
    ],
)
def test_a_configuration_that_is_ambiguous_or_no_toml_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        load_config(save("a.toml", text.encode()))
