import json
import os
import pathlib
import subprocess

import pytest

ROOT = pathlib.Path(__file__).resolve().parents[2]


def pytest_configure(config):
    config.addinivalue_line("filterwarnings", "error::kolmo.KolmoWarning")


@pytest.fixture(scope="session", autouse=True)
def binary(tmp_path_factory):
    """This checkout's kolmo, unless KOLMO_BINARY names another."""
    if "KOLMO_BINARY" not in os.environ:
        os.environ["KOLMO_BINARY"] = str(tmp_path_factory.mktemp("bin") / "kolmo")
        subprocess.run(["go", "build", "-o", os.environ["KOLMO_BINARY"], "./cmd/kolmo"], cwd=ROOT, check=True)
    os.environ["PYTHONPATH"] = str(ROOT / "python")  # for the tests that start a Python of their own
    return os.environ["KOLMO_BINARY"]


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture
def command(binary):
    """Runs the binary itself, and returns its JSON rows and its standard error."""
    def run(*args):
        done = subprocess.run([binary, *map(str, args), "--format=json"], capture_output=True, text=True)
        return [json.loads(line) for line in done.stdout.splitlines()], done.stderr
    return run


@pytest.fixture
def book():
    """Black and Scholes price this put at 5.573526."""
    return {
        "market": {"rate": 0.05, "assets": [{"name": "AAA", "spot": 100, "vol": 0.2}]},
        "contracts": [{"id": "put", "type": "put", "strike": 100, "maturity": 1}],
    }
