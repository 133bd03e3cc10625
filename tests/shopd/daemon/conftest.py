import subprocess

import pytest

from benchmarks.rig import HOST
from shopd.planning.search import Search
from solvers import Budget


@pytest.fixture
def searches_by_work(monkeypatch):
    """For a test that counts on what a search finds. On a busy machine, its time could pass before its first move."""
    run = Search.run
    monkeypatch.setattr(Search, "run", lambda search, _, *others: run(search, Budget(work=2000), *others))


@pytest.fixture(scope="session")
def certificates(tmp_path_factory):
    """A folder with NAME.pem and NAME.key for an authority, its broker and client, and a stranger to it."""
    folder = tmp_path_factory.mktemp("certificates")

    def make(name, *extensions, issuer=None):
        command = f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN={name}"
        command += f" -out {name}.pem -keyout {name}.key" + (f" -CA {issuer}.pem -CAkey {issuer}.key" if issuer else "")
        command += "".join(f" -addext {each}" for each in extensions)
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True)

    make("authority", "keyUsage=keyCertSign")
    make("stranger", "keyUsage=keyCertSign,digitalSignature")
    make("broker", "basicConstraints=CA:FALSE", f"subjectAltName=IP:{HOST}", issuer="authority")
    make("client", "basicConstraints=CA:FALSE", issuer="authority")
    return folder
