"""The package works on the lowest version of each library that it declares."""

import subprocess
import sys
import tomllib
import venv

import pytest

from hydrolab import _paths

pytestmark = pytest.mark.verify

#: A notebook of each paper, and a Sobol sweep for SALib.
COMMANDS = [
    "run bechtel2014/plant_controller",
    "run brosig2013/wear_simulation",
    "run hamann2015/control_case",
    "run malik1991/pumped_storage",
    "run starrett2016/synchronous_unit",
    "run studies/production_cost",
    "sweep malik1991/storage_case --range efficiency=0.6:0.9 --range size=0.5:1.5 --sobol 4 "
    "--results-only --jobs 1",
]


@pytest.fixture(scope="module")
def python(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lowest")
    venv.create(folder, with_pip=True)
    python = folder / ("Scripts" if sys.platform == "win32" else "bin") / "python"
    project = tomllib.loads((_paths.CONTENT / "pyproject.toml").read_text())["project"]
    lowest = [each.replace(">=", "==") for each in project["dependencies"]]
    install = [python, "-m", "pip", "install", "--quiet", *lowest, _paths.CONTENT]
    done = subprocess.run(install, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return python


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[1])
def test_it_runs_on_the_lowest_versions(python, tmp_path, command):
    arguments = [python, "-m", "hydrolab", *command.split(), "--out", "out"]
    done = subprocess.run(arguments, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
