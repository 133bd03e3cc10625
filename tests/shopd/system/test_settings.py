import pytest

from shopd.config.config import Config
from shopd.system.files import InputError
from shopd.system.settings import load_config


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "shop.toml"
    path.write_text('shop = "file"\n[planning]\nseed = 1\ntime_limit = 2\nwork = 3\n')
    return path


def test_flags_beat_variables_which_beat_the_file(file, monkeypatch):
    monkeypatch.setenv("SHOPD_SHOP", "variable")
    monkeypatch.setenv("SHOPD_SEED", "5")
    monkeypatch.setenv("SHOPD_PLANNING__TIME_LIMIT", "0.5")
    monkeypatch.setenv("SHOPD_STATE", "elsewhere")
    monkeypatch.setenv("SHOPD_BROKER", "")
    config = load_config(file, shop=None, seed=0)
    assert (config.shop, config.state.dir.name, config.mqtt.broker) == ("variable", "elsewhere", None)
    assert (config.planning.seed, config.planning.time_limit, config.planning.work) == (0, 0.5, 3)


def test_a_variable_can_name_the_file(file, monkeypatch):
    monkeypatch.setenv("SHOPD_CONFIG", str(file))
    assert load_config(None).shop == "file"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[planning]\ntime_limt = 1", "planning.time_limt: unknown key; did you mean planning.time_limit?"),
        ('solver = "swarm"', "solver: unknown key; did you mean planning.solver?"),
        ('[planning]\nprogress = "x"', "planning.progress: must be 'assumed' or 'reported', not 'x'"),
        ("planning = 3", "planning: must be a table"),
        ('machines = ["saw"]', "machines: must be a table"),
        ('timezone = "Mars/Olympus"', "timezone: "),
        ('timezone = "Europe"', "timezone: "),
        ('timezone = ""', "timezone: "),
        ("\nshop = line", "not valid TOML: Invalid value (at line 2"),
        pytest.param("a = " + "[" * 5000, "not valid TOML", id="deep"),
    ],
)
def test_a_fault_in_the_file_is_named(file, text, message):
    file.write_text(text)
    with pytest.raises(InputError) as error:
        load_config(file, seed=1)
    assert str(error.value).startswith(f"{file}: {message}")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("SHOPD_SEED", "SHOPD_SEED: must be a valid integer"),
        ("SHOPD_PLANNING__SEEED", "did you mean SHOPD_PLANNING__SEED"),
        ("SHOPD_PLANNING_SEED", "did you mean SHOPD_PLANNING__SEED"),
    ],
)
def test_a_faulty_variable_is_named(file, monkeypatch, name, message):
    monkeypatch.setenv(name, "many")
    with pytest.raises(InputError, match=message):
        load_config(file)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_from_windows_editors_read_the_same(file, encoding):
    file.write_bytes('shop = "Süd"\r\n'.encode(encoding))
    assert load_config(file).shop == "Süd"


def test_an_unknown_encoding_is_refused_with_its_line(file):
    file.write_bytes('\nshop = "Süd"'.encode("cp850"))
    with pytest.raises(InputError, match="line 2: not UTF-8"):
        load_config(file)


def test_the_full_example_shows_every_key_with_its_default(pytestconfig):
    path = pytestconfig.rootpath / "config/shopd.toml"
    example = load_config(path)
    for section in "planning", "risk", "mqtt", "http", "state":
        for key, default in getattr(Config(), section):
            line = next(line for line in path.read_text().splitlines() if line.lstrip("# ").startswith(f"{key} = "))
            assert getattr(getattr(example, section), key) == default or "default" in line.partition("#")[2]


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("[machines.Mill 1]", "Mill 1"),
        ("machines.Säge.mttr = 5", "Säge"),
        ("machines = { saw = {}, CNC/2 = {} }", "CNC/2"),
    ],
)
def test_a_name_that_toml_cannot_take_bare_is_to_be_quoted(tmp_path, text, name):
    (file := tmp_path / "shop.toml").write_text(f'shop = "a"\n{text}\n')
    with pytest.raises(InputError, match=f'line 2.*quote the name, as in "{name}"'):
        load_config(file)
