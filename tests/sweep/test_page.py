import re

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.fingerprint import with_defaults
from hydrolab.lab.sweep.design import Design
from hydrolab.lab.sweep.page import write_report
from hydrolab.lab.sweep.sampling import Sample
from hydrolab.lab.sweep.store import Record, Store
from hydrolab.lab.sweep.table import make_table
from hydrolab.plots import sweeps

GRID = pd.DataFrame([(x, y, 10 * x + y) for x in (1, 2, 3) for y in (0, 4)], columns=[*"xyf"])


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def test_response_curves_and_the_heat_map_show_the_table():
    figure = sweeps.response_curves(GRID, "x", "f", by="y")
    assert {n.get_label(): list(n.get_ydata()) for n in figure.axes[0].lines} == {
        "y: 0": [10, 20, 30],
        "y: 4": [14, 24, 34],
    }
    assert [text.get_text() for text in figure.legends[0].texts] == ["0", "4"]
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
    design = Design(notebook, **design)
    records = {}
    for case in design:
        v = with_defaults(notebook, case)
        good = Record({"../f $_$": v["x"] + v["y"] + v["seed"], "same": 1}, "stand-in")
        records[Store.name(v)] = Record(error="Timeout: late") if v["x"] == 9 else good
    table = make_table(notebook, design, records)
    (tmp_path / "page").mkdir()
    notes = write_report(tmp_path / "page", tmp_path, notebook, table, ["sane"])
    assert notes[0] == "Not drawn. Unknown result 'sane'. Did you mean 'same'?"
    assert len(notes) == 1 + (design.kind == "sobol")  # so small a sample has not converged
    html = (tmp_path / "page/index.html").read_text()
    pictures = re.findall(r'<img src="(.+?)" alt=".+?\$\. (.+?)">', html)
    assert len(pictures) == len(captions)
    for (file, caption), start in zip(pictures, captions, strict=True):
        assert caption.startswith(start)
        assert file.startswith("data:image/png;base64,")  # so that the page can be sent alone
    assert len(list(tmp_path.glob("page/figures/*.png"))) == len(captions)
    assert "synthetic data" in html
    assert not plt.get_fignums()


def page_of(folder, name, record, **design):
    """The page and notes of a sweep in which ``record`` gives each case's outcome."""
    notebook = find_notebook(name)
    design = Design(notebook, **design)
    cases = [with_defaults(notebook, case) for case in design]
    table = make_table(notebook, design, {Store.name(values): record(values) for values in cases})
    notes = write_report(folder, folder, notebook, table, [])
    return (folder / "index.html").read_text(encoding="utf-8"), notes


def test_the_page_leads_with_the_main_results_and_links_to_each_cases_page(probe, tmp_path):
    def record(values):
        results = dict.fromkeys("abcde", values["x"]) | {"cost": {"fuel": -values["x"]}, "size": 7}
        results["size"] += 1e-12 * values["x"]  # rounding noise
        labels = {"cost": "Cost ($)", "size": "Size (MW)"}
        told = {"notices": ["Always.", *["Once."] * (values["x"] == 2)], "answer": "Yes."}
        return Record(results, folder="runs/one", main=list(labels), labels=labels, **told)

    (tmp_path / "runs/one").mkdir(parents=True)
    (tmp_path / "runs/one/index.html").touch()
    page, _ = page_of(tmp_path, probe.path, record, grid={"x": [1, 2]})
    assert re.findall("<h2>(.*)</h2>", page) == ["Cost ($), fuel", "Cases"]
    assert "<li>Always.</li><li>In 1 of the 2 cases that ran: Once.</li>" in page
    assert "least, <b>-2</b>, with First factor (m) = 2." in page
    assert "<b>Size (MW)</b> is the same in every case: 7." in page
    assert "<b>First factor (m) = 2. </b>Yes." in page and 'href="runs/one/index.html"' in page


def test_files_of_one_name_stay_apart_on_a_page_that_holds_no_path(probe, tmp_path):
    files = [tmp_path / year / "load.txt" for year in ("2019", "2020")]
    for file in files:
        file.parent.mkdir()
        file.touch()
    page, _ = page_of(tmp_path, probe.path, lambda v: Record({"f": 1}), grid={"data": files})
    assert ">2019/load.txt<" in page and ">2020/load.txt<" in page and str(tmp_path) not in page


def test_a_published_value_is_told_and_drawn(tmp_path):
    def record(values):
        return Record({"case_c_lolp": values["rts_peak_mw"] / 5e4})

    page, _ = page_of(
        tmp_path, "malik1991/pumped_storage", record, grid={"rts_peak_mw": [2900, 3100]}
    )
    assert "is <b>0.0569</b> (Table 6.10" in page
    line = sweeps.response_curves(GRID, "x", "f", published={"f": 25}).axes[0].lines[-1]
    assert list(line.get_ydata()) == [25, 25]
    line = sweeps.tornado(GRID, ["x", "y"], "f", published={"f": 25}).axes[0].lines[-1]
    assert list(line.get_xdata()) == [25, 25]


def test_a_small_sobol_sample_gets_a_warning(probe, tmp_path):
    def record(values):
        return Record({"f": values["x"] + 2 * values["y"]})

    ranges = {"x": (0, 1), "y": (0, 1)}
    page, (note,) = page_of(tmp_path, probe.path, record, ranges=ranges, sobol=8)
    assert "have not converged" in note and note in page


@pytest.mark.parametrize("size", [2, 8, 32, 128, 2048])
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_sobol_indices_pass_for_converged_only_near_ishigamis_closed_form(size, seed):
    sample = Sample("sobol", ("a", "b", "c"), size, seed)
    a, b, c = np.pi * (2 * sample.points().T - 1)
    values = np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a)
    found = sample.analyse(values)
    exact = [0.3139, 0.4424, 0, 0.5576, 0.4424, 0.2437]
    error = np.abs(np.subtract(found["first"] + found["total"], exact)).max()
    doubt = sample.doubt(values, found)
    assert doubt or error < 0.05
    assert not doubt or size < 2048
