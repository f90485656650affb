import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.inside import Originals
from hydrolab.lab.run import with_defaults
from hydrolab.lab.sweep.design import make_design
from hydrolab.lab.sweep.page import write_report
from hydrolab.lab.sweep.store import Record, Store
from hydrolab.lab.sweep.table import Spool, make_table
from hydrolab.plots import sweeps

GRID = pd.DataFrame([(x, y, 10 * x + y) for x in (1, 2, 3) for y in (0, 4)], columns=[*"xyf"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_response_curves_and_the_heat_map_show_the_table():
    lines = sweeps.response_curves(GRID, "x", "f", by="y").axes[0].lines
    assert {n.get_label(): list(n.get_ydata()) for n in lines} == {
        "0": [10, 20, 30],
        "4": [14, 24, 34],
    }
    cells = sweeps.heat_map(GRID.drop(index=5), "x", "y", "f").axes[0].images[0].get_array()
    assert cells.tolist() == [[10, 20, 30], [14, 24, None]]


def test_a_tornado_runs_from_the_mean_or_the_base_with_the_widest_on_top():
    def bars(table, **options):
        axes = sweeps.tornado(table, ["x", "y"], "f", **options).axes[0]
        assert [label.get_text() for label in axes.get_yticklabels()] == ["y", "x"]
        return axes.patches[0].get_x(), [list(each.datavalues) for each in axes.containers]

    assert bars(GRID) == (22, [[-2, -10], [2, 10]])
    assert bars(GRID.iloc[[2, 0, 4, 3]], one_at_a_time=True) == (20, [[0, -10], [4, 10]])


def test_index_bars_carry_their_intervals():
    found = pd.DataFrame({"first": [0.5], "first_ci": [0.1], "total": [0.7], "total_ci": [0.2]})
    whiskers = sweeps.index_bars(found, "f").axes[0].collections
    ends = [each.get_segments()[0][:, 0] for each in whiskers]
    np.testing.assert_allclose(ends, [[0.5, 0.9], [0.4, 0.6]])


@pytest.mark.parametrize(
    ("design", "captions"),
    [
        ({"seeds": 3}, ["Each seed"]),
        ({"grid": {"act": ["$\\bad$", "_b"], "x": [1, 2, 9]}}, ["Response", "Heat map", "Tornado"]),
        ({"grid": {"x": [1, 9], "y": [1, 2], "data": [None, "probe.py"]}}, ["Tor", "Mean", "Heat"]),
        ({"grid": {"x": [0, 2, 9], "n": [3]}, "one_at_a_time": True, "seeds": 2}, ["Tor", "Resp"]),
        ({"ranges": {"x": (0, 1), "y": (1, 9, "log")}, "sobol": 4}, ["Sobol indices", "Every"]),
        ({"cases": [{"x": 1}, {"x": 9}, {"x": 2, "act": "b"}]}, ["Every case"]),
    ],
)
def test_the_page_has_the_plots_that_fit_the_design(probe, tmp_path, design, captions):
    notebook = find_notebook(probe.path)
    design = make_design(notebook, **design)
    with (tmp_path / "spool").open("w+b") as file:
        spool = Spool(file)
        for case in design:
            v = with_defaults(notebook, case)
            good = Record({"../f $_$": v["x"] + v["y"] + v["seed"], "same": 1}, "stand-in")
            spool.add(Store.name(v), Record(error="Timeout: late") if v["x"] == 9 else good)
        table = make_table(notebook, design, spool, Originals(notebook))
    (tmp_path / "page").mkdir()
    notes = write_report(tmp_path / "page", tmp_path, notebook, table, ["sane"])
    assert notes == ["Not drawn. Unknown result 'sane'. Did you mean 'same'?"]
    html = (tmp_path / "page/index.html").read_text()
    pictures = re.findall(r'<img src="(.+?)" alt=".+?\$\. (.+?)">', html)
    assert len(pictures) == len(captions)
    for (file, caption), start in zip(pictures, captions, strict=True):
        assert caption.startswith(start)
        assert (tmp_path / "page" / file).parent == tmp_path / "page/figures"
        assert (tmp_path / "page" / file).is_file()
    assert "stand-in data" in html
    assert not plt.get_fignums()
