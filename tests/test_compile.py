"""Compiled code follows its source, and needs no place to keep its cache."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import caching

from hydrolab import _compile, _paths

LOOP = """
from hydrolab._compile import compiled
from hydrolab.river import power

@compiled
def total(flow):
    return power(flow)
"""
EQUATION = """
from hydrolab._compile import compilable
from hydrolab.river.constants import KAPPA

@compilable
def power(flow):
    return KAPPA * flow
"""


@pytest.fixture
def package(tmp_path):
    """A loop that calls an equation of another package, whose constant is in a third file."""
    root = tmp_path / "hydrolab"
    (root / "river").mkdir(parents=True)
    shutil.copy(_paths.PACKAGE / "_compile.py", root)
    (root / "__init__.py").touch()
    (root / "loop.py").write_text(LOOP)
    (root / "river/__init__.py").write_text("from hydrolab.river.equation import power")
    (root / "river/equation.py").write_text(EQUATION)
    (root / "river/constants.py").write_text("KAPPA = 9")
    return root


def run(package):
    """The loop's result, and how often it was compiled."""
    program = "from hydrolab.loop import total; print(total(2), len(total.stats.cache_misses))"
    environment = os.environ | {"PYTHONPATH": str(package.parent)}
    command = [sys.executable, "-B", "-c", program]
    printed = subprocess.check_output(command, cwd=package.parent, env=environment, text=True)
    return tuple(map(int, printed.split()))


def test_the_cache_is_used_until_an_imported_constant_changes(package):
    assert [run(package), run(package)] == [(18, 1), (18, 0)]
    (package / "river/constants.py").write_text("KAPPA = 8")
    assert run(package) == (16, 1)


def test_processes_that_start_together_compile_once_between_them(package):
    with ThreadPoolExecutor() as pool:
        assert sorted(pool.map(run, [package] * 2)) == [(18, 0), (18, 1)]


def test_it_works_where_no_folder_can_be_written(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)

    @_compile.compiled
    def double(value):
        return 2 * value

    assert double(4) == 8 and double.stats.cache_path is None
