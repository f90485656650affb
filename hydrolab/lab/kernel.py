"""Executing a notebook with papermill, on this interpreter."""

import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import papermill
import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_core.utils import run_sync
from nbclient.exceptions import DeadKernelError
from nbformat import NotebookNode
from papermill.engines import NBClientEngine

from hydrolab._figure_options import FigureOptions
from hydrolab._files import write_text
from hydrolab.lab.cells import DIED, Failure, parse_notebook
from hydrolab.lab.inside import as_variables, never_applied
from hydrolab.lab.processes import kill_family
from hydrolab.lab.threads import ONE_THREAD

logging.getLogger("papermill").addHandler(logging.NullHandler())  # we report failures ourselves
logging.getLogger("asyncio").addFilter(  # after Ctrl-C nobody awaits the cell whose kernel we kill
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], DeadKernelError))
)

#: Seconds to wait on a busy machine for a kernel to start, and for a cell's last outputs.
_PATIENCE = {"start_timeout": 180, "iopub_timeout": 60}


@dataclass(frozen=True)
class Enclosure:
    """How to run somebody else's code.

    ``command`` goes before Python's own, and ``folder`` takes the kernel's sockets. The kernel is
    ended as soon as ``takes_too_much`` is true of its process.
    """

    command: Sequence[str]
    folder: Path
    takes_too_much: Callable[[psutil.Process], bool]


def read_notebook(path: Path) -> NotebookNode:
    """A ``.py`` or ``.ipynb`` notebook with no outputs and no parameters from an earlier run."""
    node = parse_notebook(path)
    node.cells = [c for c in node.cells if "injected-parameters" not in c.metadata.get("tags", [])]
    for cell in node.cells:
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = [], None
    node.metadata.pop("jupytext", None)  # the executed copy has no pair
    node.metadata.kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return node


def with_parameters(node: NotebookNode, values: Mapping[str, Any]) -> NotebookNode:
    """A copy with the values written as literals in a cell after the ``parameters`` cell."""
    copy = papermill.execute_notebook(node, None, dict(values), prepare_only=True)
    copy.metadata.papermill.input_path = None  # it would hold the whole notebook once more
    return copy


class _ProgressBars:
    """Of all that a cell writes to its standard error, passes on the progress bars."""

    def write(self, text: str) -> None:
        if "\r" in text:
            state = text.rpartition("\r")[2].partition("\n")[0]
            print(f"\r{state}\x1b[K", end="", file=sys.stderr)

    def flush(self) -> None:
        sys.stderr.flush()


class _OwnPython(AsyncKernelManager):
    """Starts this interpreter, whichever kernels are registered on the machine."""

    last_client: Any = None
    environment: Mapping[str, str] = {}
    command: Sequence[str] = ()

    def client(self, **options: Any) -> Any:
        self.last_client = super().client(**options)
        return self.last_client

    @property
    def kernel_spec(self) -> KernelSpec:
        program = [*self.command, sys.executable, "-m", "ipykernel_launcher"]
        flags = ["-f", "{connection_file}", "--HistoryManager.enabled=False"]
        # Importing and drawing make many objects and little garbage, so collect it less often.
        flags.append("--IPKernelApp.exec_lines=__import__('gc').set_threshold(50_000)")
        return KernelSpec(argv=program + flags, language="python")

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        scratch = str(Path(self.connection_file).parent)
        env = {**os.environ, **ONE_THREAD, **self.environment, "IPYTHONDIR": scratch}
        env["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
        env.pop("HYDROLAB_RESULTS_ONLY", None)  # a kernel always makes the whole run
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        await super().start_kernel(**{**options, "env": env, **quiet})

    @property
    def pid(self) -> int | None:
        """The kernel's process, while it has one."""
        return getattr(self.provisioner, "pid", None) if self.has_kernel else None


@contextmanager
def _kernel(
    figures: FigureOptions, enclosure: Enclosure | None, is_late: Callable[[], bool]
) -> Iterator[_OwnPython]:
    """A kernel for papermill to start. It ends with the block, or as soon as it ``is_late``."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.5 if enclosure else 0.1):
            if pid := manager.pid:
                with suppress(psutil.Error):
                    if is_late() or (enclosure and enclosure.takes_too_much(psutil.Process(pid))):
                        kill_family(pid)

    with tempfile.TemporaryDirectory(prefix="hydrolab-", ignore_cleanup_errors=True) as own:
        scratch = str(enclosure.folder) if enclosure else own
        manager = _OwnPython(connection_file=str(Path(scratch, "kernel.json")))
        manager.command = enclosure.command if enclosure else ()
        manager.environment = figures.as_environment()
        # Kernels that start together race for TCP ports. A socket's path is at most 103 bytes.
        if os.name == "posix" and len(scratch.encode()) < 90:
            manager.transport, manager.ip = "ipc", str(Path(scratch, "ipc"))
        threading.Thread(target=watch, daemon=True).start()
        try:
            yield manager
        finally:
            done.set()
            if manager.last_client:  # nbclient leaves the sockets open when it is given a manager
                manager.last_client.stop_channels()
            if manager.pid:
                kill_family(manager.pid)
                run_sync(manager.shutdown_kernel)(now=True)


def execute(
    node: NotebookNode,
    *,
    timeout_s: float | None = None,
    stop: threading.Event | None = None,
    progress: bool = False,
    figures: FigureOptions | None = None,
    enclosure: Enclosure | None = None,
) -> Failure | None:
    """Run the cells in place, in the current folder. Setting ``stop`` acts like Ctrl-C."""
    deadline = time.monotonic() + (timeout_s or float("inf"))
    stop = stop or threading.Event()
    shown = {"progress_bar": progress, "stderr_file": _ProgressBars() if progress else None}
    node.metadata.setdefault("papermill", {})

    def is_late() -> bool:
        return stop.is_set() or time.monotonic() > deadline

    for _ in range(3):  # a kernel that lost a race for its ports never answers
        try:
            with _kernel(figures or FigureOptions(), enclosure, is_late) as manager:
                # papermill's engine works on our own cells, where execute_notebook makes a copy.
                NBClientEngine.execute_notebook(node, "python3", km=manager, **shown, **_PATIENCE)
            failure = _first_error(node)
            break
        except DeadKernelError:
            failure = DIED
            break
        except RuntimeError as error:
            failure = Failure("KernelDied", f"The kernel did not start: {error}")
            if is_late():
                break
    if stop.is_set():
        raise KeyboardInterrupt
    if failure and is_late():
        return Failure("Timeout", f"Not finished after {timeout_s:g} s.")
    return failure


def _first_error(node: NotebookNode) -> Failure | None:
    for cell in node.cells:
        if cell.metadata.get("papermill", {}).get("exception"):
            for output in cell.get("outputs", []):
                clean_exit = output.get("ename") == "SystemExit" and output.evalue in ("", "0")
                if output.output_type == "error" and not clean_exit:
                    return Failure(output.ename, re.sub(r"\x1b\[[\d;]*m", "", output.evalue))
    return None


def write_notebook(node: NotebookNode, path: Path) -> None:
    """Save a notebook."""
    write_text(path, nbformat.writes(node) + "\n")


def execute_into(
    staged: Path,
    source: NotebookNode,
    given: Mapping[str, Any],
    shown: Mapping[str, Any],
    first: str = "",
    **options: Any,
) -> Failure | None:
    """Execute with ``given``, and save ``notebook.ipynb`` in ``staged``.

    The saved notebook has the values ``shown``: the user's paths in place of temporary ones. The
    code ``first`` runs before its cells, and is not saved.
    """
    node = with_parameters(source, as_variables(given, staged))
    ours = [nbformat.v4.new_code_cell(first)] if first else []
    node.cells = ours + node.cells
    failure = execute(node, **options) or never_applied(given, staged)
    del node.cells[: len(ours)]
    final = with_parameters(source, as_variables(shown))
    node.metadata.papermill.parameters = final.metadata.papermill.get("parameters", {})
    for cell, final_cell in zip(node.cells, final.cells, strict=True):
        cell.source = final_cell.source
    if failure:  # partial results must not pass for whole ones
        shutil.rmtree(staged, ignore_errors=True)
    staged.mkdir(exist_ok=True)
    write_notebook(node, staged / "notebook.ipynb")
    return failure
