"""Results-only execution: the cells run in IPython, with no kernel and with imports already done.

On Linux each case runs in a fork of the warm process, so nothing that it changes reaches the next.
Elsewhere a fork is unsafe or absent: cases share the process, and each gets an empty namespace.
"""

import ast
import gc
import importlib
import json
import os
import sys
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

from hydrolab.lab.cells import DIED, Cell, Failure
from hydrolab.lab.watch import INSTALLED

FORKS = sys.platform == "linux"


class _Silent(InteractiveShell):
    def enable_matplotlib(self, gui: str | None = None) -> tuple[None, str]:
        return None, "agg"

    def showtraceback(self, *arguments: Any, **options: Any) -> None:
        pass


def _is_library(module: str) -> bool:
    """Installed code may be imported ahead of a case. The user's own modules may not."""
    spec = find_spec(module.partition(".")[0])
    origin = Path(spec.origin if spec and spec.origin else "")
    return any(origin.is_relative_to(folder) for folder in INSTALLED)


class WarmShell:
    """Runs one notebook's cells many times. A case must not inherit the ``private`` descriptors."""

    def __init__(self, cells: list[Cell], private: Collection[int]) -> None:
        os.environ.update(HYDROLAB_RESULTS_ONLY="1", MPLBACKEND="agg")
        config = Config({"HistoryManager": {"enabled": False}})
        self._shell = _Silent.instance(config=config, ipython_dir=tempfile.gettempdir())
        self._shell.display_formatter.active_types = []  # type: ignore[union-attr]
        self._cells = [(cell.source, cell.tags) for cell in cells]
        self._private, self._numba_is_warm = private, False
        self._wanted = list(self._imports())
        packages = (i for i, each in enumerate(sys.path) if each.endswith("-packages"))
        sys.path.insert(next(packages, 0), "")  # where a kernel has the current folder

    def _imports(self) -> Iterator[str]:
        for source, _ in self._cells:
            with suppress(SyntaxError, ValueError):
                for statement in ast.parse(self._shell.transform_cell(source)).body:
                    if isinstance(statement, ast.Import):
                        yield from (alias.name for alias in statement.names)
                    elif isinstance(statement, ast.ImportFrom) and statement.module:
                        yield statement.module
                        yield from (f"{statement.module}.{alias.name}" for alias in statement.names)

    def warm_up(self) -> None:
        """Import what the notebook names, and what the last case turned out to need."""
        for module in self._wanted:
            with suppress(Exception):  # the case will meet the same error, and report it
                if module not in sys.modules and _is_library(module):
                    importlib.import_module(module)
        if FORKS and "numba" in sys.modules and not self._numba_is_warm:
            sys.modules["numba"].njit(lambda: 0)()  # its first call loads the compiler
            self._numba_is_warm = True
        self._wanted = []
        if FORKS:
            gc.freeze()  # or a collection in the fork would copy every page

    def execute(self, given: Mapping[str, Any], first: str = "") -> Failure | None:
        """Run ``first``, and the cells with these values where papermill would put them."""
        cells = [(first, []), *self._cells]
        place = next((i for i, (_, tags) in enumerate(cells, 1) if "parameters" in tags), 0)
        cells.insert(place, ("\n".join(f"{name} = {value!r}" for name, value in given.items()), []))
        if FORKS:
            return self._in_fork(cells)
        folder = Path.cwd()
        try:
            return self._run_cells(cells)
        finally:
            os.chdir(folder)
            self._shell.reset()
            if "matplotlib.pyplot" in sys.modules:
                sys.modules["matplotlib.pyplot"].close("all")

    def _in_fork(self, cells: list[tuple[str, list[str]]]) -> Failure | None:
        with tempfile.TemporaryFile("w+", encoding="ascii") as answer:
            if not (pid := os.fork()):
                try:
                    for descriptor in self._private:
                        os.close(descriptor)
                    if "numpy.random" in sys.modules:
                        sys.modules["numpy.random"].seed()  # as unseeded as in a new kernel
                    loaded = set(sys.modules)
                    failure = self._run_cells(cells)
                    fresh = [name for name in sys.modules if name not in loaded]
                    json.dump([failure and vars(failure), fresh], answer)
                    answer.flush()
                finally:
                    os._exit(0)
            os.waitpid(pid, 0)
            answer.seek(0)
            try:
                failed, self._wanted = json.load(answer)
            except ValueError:
                return DIED
        return Failure(**failed) if failed else None

    def _run_cells(self, cells: list[tuple[str, list[str]]]) -> Failure | None:
        """As under papermill, two tags count."""
        for source, tags in cells:
            if "skip-execution" in tags:
                continue
            done = self._shell.run_cell(source, store_history=True)
            error = done.error_before_exec or done.error_in_exec
            if error is not None and "raises-exception" not in tags:
                clean_exit = isinstance(error, SystemExit) and str(error) in ("", "0")
                return None if clean_exit else Failure(type(error).__name__, str(error))
        return None
