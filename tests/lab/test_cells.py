import ast

import pytest
from nbformat import v4

from hydrolab.lab import kernel
from hydrolab.lab.catalog import list_notebooks
from hydrolab.lab.cells import code_to_run
from hydrolab.lab.run import run_notebook


def statements(cells):
    return [(tree, cell.tags) for cell in cells if (tree := ast.unparse(ast.parse(cell.source)))]


def test_the_cells_of_our_notebooks_are_those_that_jupytext_reads():
    for notebook in list_notebooks():
        quick, exact = (code_to_run(notebook.path, is_own=each) for each in (False, True))
        assert statements(quick) == statements(exact), notebook.name


@pytest.mark.parametrize(
    ("text", "sources"),
    [
        ("# %%\n# %time x = 1\n", ["%time x = 1"]),
        ("# %%\nx = '''\n# %%\n'''\n", ["x = '''\n# %%\n'''"]),
        ("# %% [raw]\nnot_code\n\n# %% Title\nx = 1\n", ["x = 1"]),
    ],
)
def test_the_cells_of_your_own_notebook_are_left_to_jupytext(tmp_path, text, sources):
    (tmp_path / "own.py").write_text(text)
    assert [cell.source for cell in code_to_run(tmp_path / "own.py", is_own=True)] == sources


def test_the_callers_own_cells_get_the_outputs_even_if_one_fails():
    cells = [v4.new_code_cell("print(7)"), v4.new_code_cell("1 / 0")]
    node = v4.new_notebook()
    node.cells = list(cells)
    assert kernel.execute(node) == kernel.Failure("ZeroDivisionError", "division by zero")
    assert cells[0].outputs[0].text == "7\n" and node.cells == cells


def test_a_cells_progress_bar_reaches_the_terminal_and_an_allowed_error_passes(tmp_path, capfd):
    (tmp_path / "own.py").write_text(
        '# %% tags=["parameters"]\nsizes = {\n  "a=b": 1,  # odd = 2\n}\n'
        '# %% tags=["raises-exception"]\n1 / 0\n'
        "# %%\nimport sys\nprint('chatter\\n\\r10%\\r90%', file=sys.stderr)\n"
    )
    run = run_notebook(tmp_path / "own.py", {"sizes": {}}, out=tmp_path / "run", progress=True)
    said = capfd.readouterr().err
    assert not run.error and "\r90%" in said and "chatter" not in said
    assert "papermill-error-cell-tag" not in (tmp_path / "run/notebook.ipynb").read_text()
