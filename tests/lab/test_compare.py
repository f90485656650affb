import csv
import shutil
from pathlib import Path

import matplotlib
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab._files import write_json
from hydrolab._folders import OutputFolder
from hydrolab.cli import main
from hydrolab.lab.compare import compare
from hydrolab.lab.overlay import overlay, read_points
from hydrolab.lab.run import read_run
from hydrolab.plots import subplots
from hydrolab.report import Report

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:.*non-interactive")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(out, results, draw=None, notebook="own.py", basis="printed", **record):
    """A run folder, as a notebook and ``run`` would leave it."""
    report = Report(out, basis)
    report.values(**results, show=False)
    if draw:
        figure, axes = subplots()
        draw(axes)
        report.figure("volume", figure, "A <b>figure</b>")
    OutputFolder(out, "run").mark(notebook=notebook, status="ok", **record)
    return out


def table(path):
    with Path(path).open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_the_command_writes_the_table_and_a_page_that_fits_a_phone(faults, capsys):
    def line(slope):
        return lambda axes: axes.plot([0, 1], [0, slope], label="level")

    paper = {"notebook": "malik1991/pumped_storage"}
    make(
        "a", {"case_c_lolp": 0.05, "same": {"x": 1}}, line(1), parameters={"p": 1, "q": 2}, **paper
    )
    odd = make(
        "=<i>$\\ 5$",
        {"case_c_lolp": 0.06, "same": {"x": 1}, "new": 3},
        line(2),
        basis="stand-in",
        parameters={"p": "<u>", "q": 2},
        **paper,
    )
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["compare", "a", odd, "--out", "both"])
    assert "Results that differ: 1 of 3." in capsys.readouterr().out
    assert table("both/compare.csv") == [
        ["result", "a", f"'{odd}"],
        ["case_c_lolp", "0.05", "0.06"],
        ["same.x", "1", "1"],
        ["new", "", "3"],
    ]
    page = Path("both/index.html").read_text(encoding="utf-8")
    for told in ("0.0569", "Table 6.10", "+20%", "rests on synthetic data", "runs overlaid"):
        assert told in page
    assert not any(tag in page for tag in ("<i>", "<u>", "<b>figure"))
    assert faults(Path("both").resolve()) == []


def test_different_notebooks_are_compared_on_shared_names_and_nothing_need_be_written():
    make("x/run", {"gain": 1, "own": 2})
    make("y/run", {"gain": 3, "other": 4}, notebook="copy.py")
    done = compare(["x/run", "y/run"])
    assert done.results.to_dict("index") == {"gain": {"x/run": 1, "y/run": 3}}
    assert list(done.inputs.index) == ["the notebook"] and done.page is None
    assert "<iframe sandbox" in done._repr_html_()
    assert sorted(path.name for path in Path().iterdir()) == ["x", "y"]


def test_folders_that_hold_only_results_are_compared():
    for name, value in (("a", 1), ("b", None)):
        write_json(Path(name, "results.json"), {"gain": value})
    done = compare(["a", "b"], out="both")
    assert done.inputs.empty and list(done.inputs) == ["a", "b"] and done.differing == ["gain"]
    assert table("both/compare.csv") == [["result", "a", "b"], ["gain", "1", ""]]
    assert "The parameters of a and b are not known" in done.page.read_text(encoding="utf-8")


def test_a_value_inside_a_file_and_a_files_content_are_differences():
    name, same = "cascade.wan.area_km2", {"hashes": {"inputs": {"cascade": "aaaaaaaa"}}}
    make("a", {"r": 1}, parameters={name: 60}, replaced={name: 59}, **same)
    make("b", {"r": 1}, parameters={}, **same)
    make("c", {"r": 1}, parameters={}, hashes={"inputs": {"cascade": "bbbbbbbb"}})
    assert compare(["a", "b", "c"]).inputs.to_dict("index") == {
        name: {"a": "60", "b": "59", "c": "unchanged"},
        "content of cascade": {"a": "#aaaaaa", "b": "#aaaaaa", "c": "#bbbbbb"},
    }


def test_runs_that_were_stored_with_format_1_are_compared_and_their_figures_stand_apart(tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "release/format_1.tar.xz", tmp_path)
    make("new", {"volume_m3": 50}, lambda axes: axes.plot([0, 1], [0, 50]))
    done = compare(["run", "new"], out="both")
    assert done.results.loc["volume_m3"].tolist() == [150, 50]
    page = done.page.read_text(encoding="utf-8")
    assert "since an earlier release saved a run" in page and page.count("<img") == 2
    with pytest.raises(InputError, match="sweep is not a run folder, but holds some"):
        compare(["run", "sweep"])


def overlaid(*drawings):
    runs = [make(f"r{number}", {}, draw) for number, draw in enumerate(drawings)]
    about = {run: read_run(run).figures["volume"] for run in runs}
    points = {run: read_points(Path(run, "figures/volume.csv")) for run in runs}
    (axes,) = overlay(points, about).axes
    return axes


def test_an_overlay_has_every_curve_with_the_axes_labels_and_scale():
    def draw(height):
        def on(axes):
            axes.semilogy([1, 2], [1, height], label="-low")
            axes.plot([1, 2], [5, 6], label=f"own {height}")
            axes.set(xlabel="Time (s)", ylabel="Power (MW)")

        return on

    axes = overlaid(draw(2), draw(3))
    assert [list(line.get_ydata()) for line in axes.lines] == [[1, 2], [5, 6], [1, 3], [5, 6]]
    assert [text.get_text() for text in axes.get_legend().texts] == ["-low", "own 2", "own 3"]
    assert (axes.get_xlabel(), axes.get_yscale()) == ("Time (s)", "log")
    first, _, third, _ = axes.lines
    assert first.get_color() == third.get_color() and first.get_ls() != third.get_ls()


def test_an_overlay_keeps_the_runs_limits_and_guide_lines():
    def draw(level):
        def on(axes):
            axes.plot([0, 9], [1, 900])
            axes.axvline(level, label=f"Best, {level}")
            axes.set_ylim(0, 10 * level)

        return on

    axes = overlaid(draw(2), draw(3))
    assert axes.get_ylim() == (0, 30)
    assert [line.get_xdata()[0] for line in axes.lines[2:]] == [2, 3]
    assert "cross it: Best, 2 (r0); Best, 3 (r1)." in compare(["r0", "r1"])._repr_html_()


def test_named_bars_and_times_are_overlaid_as_such():
    axes = overlaid(lambda a: a.bar(["u1", "u2"], [1, 2]), lambda a: a.bar(["u2", "u3"], [3, 4]))
    assert [label.get_text() for label in axes.get_xticklabels()] == ["u1", "u2", "u3"]
    times = pd.date_range("2013-03-02", periods=2, freq="h")
    axes = overlaid(lambda a: a.plot(times, [1, 2]), lambda a: a.plot(times, [3, 4]))
    assert list(axes.lines[1].get_xdata()) == list(times)


def test_figures_that_cannot_be_overlaid_stand_side_by_side():
    make("a", {}, lambda axes: (axes.plot([0, 1]), axes.set_ylabel("Head (m)")))
    make("b", {}, lambda axes: (axes.plot([0, 3]), axes.set_ylabel("Head (ft)")))
    make("c", {}, lambda axes: axes.imshow([[1, 2]]))
    make("d", {}, lambda axes: axes.fill_between([0, 1], [1, 1], [2, 3]))
    make("e", {}, lambda axes: (axes.plot([0, 2]), axes.contour([[0, 1], [1, 2]])))
    reasons = ("label an axis differently", "no plot of curves", "filled bands", "more than curves")
    for other, why in zip("bcde", reasons, strict=True):
        page = compare(["a", other], out="both").page.read_text(encoding="utf-8")
        assert why in page and page.count("<img") == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["a"], "two or more"),
        (["a", "none"], "no such folder"),
        (["a", "empty"], "empty is not a run folder"),
        (["a", "./a"], "given twice"),
        (["a", "apart"], "nothing in common"),
        (["a", "failed"], "failed, so it has no results. Timeout"),
        (["a", "broken"], "results.json cannot be read"),
        (["a", "b", "--out", "b", "--force"], "b is one of the runs"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(capsys, arguments, cause):
    for name in ("a", "b", "broken"):
        make(name, {"r": 1})
    make("apart", {"s": 1})
    make("failed", {}, error="Timeout")
    Path("broken/results.json").write_text("{")
    Path("empty").mkdir()
    with pytest.raises(SystemExit, match=r"^2$"):
        main(["compare", "--out", "both", *arguments])
    assert cause in capsys.readouterr().err and not Path("both").exists()
