import json
import re
from pathlib import Path

import pytest
from PIL import Image

from hydrolab import InputError
from hydrolab.cli import main
from hydrolab.lab.run import FigureOptions, read_run, run_notebook

LESSON = r"""# %% [markdown]
# # A <i>small</i> lesson
# How large is $A = \pi r^2$?

# %% tags=["parameters"]
radius: float = 1.0  # Radius (m) in (0, 10]
name: str = "disc"  # What it is called
out: "Path | None" = None

# %%
from pathlib import Path
import pandas as pd
from IPython.display import HTML, display
from hydrolab.plots import subplots
from hydrolab.report import Report

report = Report(out, basis="stand-in", main={"area": "Area (m²)"})
report.answer("It is <b>large</b>.")
print(Path("lesson.py").absolute(), out)
report.notice(f"It is a {name}.")
report.values(rim=6.25 * radius, area={"whole": 3.125 * radius**2})

# %% [markdown]
# Before the figure. ![A sketch](sketch.svg)

# %%
figure, axes = subplots()
axes.plot([0, 1], [0, radius], label="rim")
report.figure("Figure 2.1", figure, "The rim")
report.table("Table 1", pd.DataFrame({"name": [name]}))
report.table("long", pd.DataFrame({"third": [1 / 3] * 60}), rows=0)
display(HTML("<script>go()</script>"))

# %% [markdown]
# After the figure.
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    root = tmp_path_factory.mktemp("lesson")
    (root / "lesson.py").write_text(LESSON)
    (root / "sketch.svg").write_text("<svg xmlns='http://www.w3.org/2000/svg'/>")
    values = ["-p", "radius", "2", "-p", "name", "<u>plate</u>"]
    flags = ["--figure-format", "pdf", "--figure-width", "3.5in", "--figure-dpi", "300"]
    out = root / "run"
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["run", str(root / "lesson.py"), *values, *flags, "--no-titles", "--out", str(out)])
    return out


def test_the_page_tells_the_run_in_order(folder):
    page = (folder / "index.html").read_text(encoding="utf-8")
    told = [
        *("It is &lt;b&gt;large", "rests on synthetic data", "Main results", "Area (m²), whole"),
        *("12.5", "What was changed", "Radius (m) <", "It is a", "How large is", "<math"),
        *("Before the figure", 'id="figure-2.1"'),
        *("Figure 2.1. The rim", 'id="table-1"', "After the figure", "0.33333", "10 more rows"),
        *("All 2 results", "numpy"),
    ]
    place = 0
    for each in told:
        place = page.index(each, place)
    assert read_run(folder).main == ["area"]


def test_the_page_is_one_file_in_which_text_stays_text(folder):
    page = (folder / "index.html").read_text(encoding="utf-8")
    addresses = re.findall(r'<[^>]* (?:src|href)="([^";]*)', page)
    assert addresses == ["data:,", "data:image/svg+xml", "data:image/png"]
    assert "<script" not in page and "<u>" not in page and "&lt;u&gt;plate" in page
    assert "hydrolab-partial" not in page and "lesson.py" in page
    assert str(folder.parent.parent) not in page and str(Path.cwd()) not in page


def test_figures_for_a_paper(folder):
    with Image.open(folder / "figures/figure-2.1.png") as image:
        assert image.width == 3.5 * 300
    drawing = (folder / "figures/figure-2.1.svg").read_text()
    assert ">Stand-in data</text>" in drawing and "The rim" not in drawing
    pdf = (folder / "figures/figure-2.1.pdf").read_bytes()
    assert b"/MediaBox [ 0 0 252 " in pdf  # points
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf  # TrueType, which can be edited


def test_a_run_is_reused_only_with_the_same_figure_options(folder, monkeypatch):
    def stop(*_, **__):
        raise InterruptedError

    record = json.loads((folder / "run.json").read_text())
    monkeypatch.setattr("hydrolab.lab.fingerprint.code_hash", lambda: record["hashes"]["code"])
    monkeypatch.setattr("hydrolab.lab.kernel.execute_into", stop)
    arguments = folder.with_name("lesson.py"), record["parameters"]
    assert run_notebook(
        *arguments, out=folder, figures=FigureOptions("pdf", 88.9, 300, False)
    ).reused
    with pytest.raises(InterruptedError):
        run_notebook(*arguments, out=folder)


@pytest.mark.parametrize(
    ("flag", "value", "cause"),
    [
        ("--figure-width", "90", "its unit"),
        ("--figure-width", "3mm", "50 to 500 mm"),
        ("--figure-dpi", "0", "dots per inch"),
        ("--figure-format", "doc", "'pdf'"),
    ],
)
def test_a_bad_figure_option_exits_2(small, capsys, flag, value, cause):
    with pytest.raises(SystemExit, match=r"^2$"):
        main(["run", small, flag, value, "--out", "run"])
    assert cause in capsys.readouterr().err and not Path("run").exists()
    with pytest.raises(InputError, match="Did you mean 'pdf'"):
        FigureOptions("pfd")
