import os

import pytest
from hypothesis import HealthCheck, settings

from fogway.emulator.cli import main
from fogway.emulator.engine.ray_session import ray_session
from fogway.emulator.inputs.cache import FOLDER_VARIABLE
from fogway.emulator.results.signing_key import KEY_VARIABLE
from support import USER_ENVIRONMENT  # taken before any Ray starts

os.environ[KEY_VARIABLE] = USER_ENVIRONMENT[KEY_VARIABLE] = "tests"  # so that they leave no key behind
os.environ[FOLDER_VARIABLE] = USER_ENVIRONMENT[FOLDER_VARIABLE] = "off"  # and no cache

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def ray():
    with ray_session():
        yield


@pytest.fixture
def fogway(capsys, tmp_path, monkeypatch):
    """Runs the command line in an empty folder, and gives its exit status, stdout and stderr."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(each) for each in arguments])
        return stop.value.code, *capsys.readouterr()

    return call


@pytest.fixture
def unrendered(monkeypatch):
    """Figures are built and their data is written, but their PNG and PDF files are empty, to save time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
