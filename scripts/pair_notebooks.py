"""Generate each notebook's ``.ipynb`` from its ``.py``, with text outputs only, and pin its names.

One way only: ``jupytext --sync`` goes by file time, and after a checkout it can undo an edit.
Arguments are the starts of names, such as ``malik1991`` or ``studies/production_cost``.
"""

import sys
import tempfile
from pathlib import Path

import jupytext
import nbformat
import result_names

from hydrolab.lab import kernel
from hydrolab.lab.catalog import Notebook, list_notebooks


def text_only(outputs: list[nbformat.NotebookNode]) -> list[nbformat.NotebookNode]:
    """The outputs without pictures, and with printed text in one piece."""
    kept: list[nbformat.NotebookNode] = []
    for output in outputs:
        if "data" in output:
            output.data = {k: v for k, v in output.data.items() if k.startswith("text/")}
            output.metadata = {}
        if kept and output.output_type == "stream" and kept[-1].get("name") == output.name:
            kept[-1].text += output.text
        else:
            kept.append(output)
    return kept


def pair(notebook: Notebook) -> None:
    executed = kernel.read_notebook(notebook.path)
    with tempfile.TemporaryDirectory(prefix="hydrolab-") as out:
        for cell in executed.cells:
            if "out" in notebook.parameters and "parameters" in cell.metadata.get("tags", ()):
                cell.source += f"\nout = {out!r}"
        if failure := kernel.execute(executed):
            sys.exit(f"{notebook.name} failed. {failure.kind}: {failure.message}")
        if "out" in notebook.parameters:
            result_names.pin(notebook.name, Path(out))
    paired = jupytext.read(notebook.path)
    paired.metadata.jupytext.pop("text_representation", None)
    for index, (cell, ran) in enumerate(zip(paired.cells, executed.cells, strict=True)):
        cell.id = f"cell-{index}"
        if cell.cell_type == "code":
            cell.outputs, cell.execution_count = text_only(ran.outputs), ran.execution_count
    kernel.write_notebook(paired, notebook.path.with_suffix(".ipynb"))
    notebook.path.touch()  # JupyterLab refuses a pair whose .ipynb is the newer file
    print(notebook.name)


if __name__ == "__main__":
    for each in list_notebooks():
        if each.name.startswith(tuple(sys.argv[1:]) or ""):
            pair(each)
