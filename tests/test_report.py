import csv
import json

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from PIL import Image

from hydrolab.plots import subplots
from hydrolab.report import FigureOptions, Report

matplotlib.use("agg")
pytestmark = pytest.mark.filterwarnings("ignore:.*non-interactive")


def rows(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


def test_values_are_numbers_mappings_or_null(tmp_path):
    report = Report(tmp_path)
    report.values(a=np.float32(0.5), b=np.True_, c=np.nan, d=pd.Series({1: np.int64(2)}))
    assert json.loads((tmp_path / "results.json").read_text()) == {
        "a": 0.5,
        "b": 1,
        "c": None,
        "d": {"1": 2},
    }
    with pytest.raises(TypeError, match="Result e"):
        report.values(e=[1])


def test_a_table_keeps_every_digit_and_no_formula(tmp_path, capsys):
    names = ["=1+1", " @x", "-A1", "-3", '水, "a"\nb']
    Report(tmp_path).table(
        "Table 6.1", pd.DataFrame({"+name": names, "mw": [-1 / 3, 1, 2, 3, None]})
    )
    header, *body = rows(tmp_path / "tables/table-6.1.csv")
    assert header == ["'+name", "mw"]
    assert [row[0] for row in body] == ["'=1+1", "' @x", "'-A1", "-3", names[-1]]
    assert (float(body[0][1]), body[-1][1]) == (-1 / 3, "")
    assert "-0.3333\n" in capsys.readouterr().out


def test_a_figure_is_saved_with_its_data_and_its_mark(tmp_path):
    figure, (left, right) = subplots(1, 2)
    left.plot([0, 1], [2, 3], label="line")
    left.axhline(9)
    right.bar([4], [5], label="bar")
    Report(tmp_path, basis="stand-in").figure("Figure 2-7", figure, "Title")
    found = pd.read_csv(tmp_path / "figures/figure-2-7.csv").iloc[:, :4].to_numpy().tolist()
    assert found == [[1, "line", 0, 2], [1, "line", 1, 3], [2, "bar", 4, 5]]
    assert set(pd.read_csv(tmp_path / "figures/figure-2-7.csv").rests_on) == {
        "synthetic data (a stand-in)"
    }
    drawing = (tmp_path / "figures/figure-2-7.svg").read_text()
    assert "Figure 2-7. Title" in drawing and "Stand-in data" in drawing


def test_a_narrow_figure_keeps_its_width_and_seven_points_by_breaking_its_legend(tmp_path):
    figure, axes = subplots()
    for number in range(5):
        axes.plot([0, number], label=f"A curve with a long name, number {number}")
    axes.set_xlabel("A label that is far too long to stand on one line of a narrow column " * 2)
    figure.legend(loc="outside lower center", ncols=5)
    Report(tmp_path, figures=FigureOptions(width_mm=90, dpi=254)).figure("a", figure, "Title")
    assert min(text.get_fontsize() for text in figure.findobj(Text) if text.get_text()) >= 7
    with Image.open(tmp_path / "figures/a.png") as image:
        assert image.width == pytest.approx(900, abs=1)


def test_without_a_folder_nothing_is_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    report = Report(None)
    report.values(a=1)
    report.figure("plain", subplots()[0], "Title")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("chosen", [{}, {"figure.constrained_layout.use": True}])
def test_a_figure_is_drawn_once_for_each_file(tmp_path, chosen):
    figure, axes = subplots()
    axes.plot([0, 1])
    drawn = []
    figure.canvas.mpl_connect("draw_event", drawn.append)
    with matplotlib.rc_context(chosen):
        Report(tmp_path).figure("a", figure, "Title")
    assert len(drawn) == len(["png", "svg"])
