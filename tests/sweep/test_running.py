import json
import subprocess
import sys

import nbformat
import pandas as pd
import psutil
import pytest

from hydrolab import InputError
from hydrolab.lab import fingerprint, run
from hydrolab.lab.catalog import find_notebook
from hydrolab.lab.sweep import indices, page, sweep
from hydrolab.lab.worker import case, shell

FAST = {"results_only": True, "jobs": 1}


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr(page, "_PLOTTED", 0)


def test_a_full_sweep_writes_rows_and_run_folders_and_survives_its_cases(probe, tmp_path):
    table = sweep(probe.path, grid={"act": ["raise", "die", "work"]}, parameters={"x": 2}, out="a")
    assert list(table) == [
        *("act", "x", "y", "n", "seed", "data"),
        *("value", "parts.draw", "parts.deep.square", "parts.deep.none"),
        *("status", "error", "folder"),
    ]
    assert list(table.status) == ["failed", "failed", "ok"]
    assert [error.partition(":")[0] for error in table.error] == ["ValueError", "KernelDied", ""]
    saved = pd.read_csv("a/results.csv", converters={"parts.draw": str})
    assert saved.value.isna().tolist() == [True, True, False]
    assert saved.loc[2, ["value", "parts.deep.square"]].tolist() == [6, 4]
    assert float(saved["parts.draw"][2]) == table["parts.draw"][2]

    failed = nbformat.read(tmp_path / "a" / table.folder[0] / "notebook.ipynb", as_version=4)
    assert failed.cells[-2].outputs[-1].ename == "ValueError"
    assert table.folder[0].split("/")[1] in failed.cells[-3].source  # not a scratch folder's name
    assert run.run_notebook(probe.path, {"x": 2}, out=f"a/{table.folder[2]}").reused

    probe.runs()
    assert sweep(probe.path, grid={"x": [2]}, out="a", **FAST).attrs["reused"] == 1
    (tmp_path / "a" / table.folder[2] / "results.json").write_text('{"value": 99}')
    assert sweep(probe.path, grid={"x": [2]}, out="a", **FAST).value[0] == 6
    assert probe.runs() == 1


def test_each_way_of_failing_costs_one_case_and_sets_the_exit_status(probe, start, tmp_path):
    grid = "act=raise,die,hang,garble,work"
    options = ("--results-only", "--jobs", 1, "--timeout", 5, "--out", "a")
    command = start("hydrolab", "sweep", probe.path, "--grid", grid, *options)
    probe.wait_gone(probe.hanging())
    said, complained = command.communicate()
    assert command.returncode == 1
    assert "5 cases: 1 ok (0 reused), 4 failed" in said
    assert "act=hang failed. Timeout: Not finished after 5 s." in complained
    table = pd.read_csv(tmp_path / "a/results.csv")
    assert list(table.status) == ["failed"] * 4 + ["ok"]
    for error, why in zip(table.error, ("=1+1", "died", "Timeout", "results.json"), strict=False):
        assert why in error
    html = (tmp_path / "a/index.html").read_text()
    assert "&lt;script&gt;no" in html
    assert "<script>" not in html and "<b>probe</b>" not in html


def test_a_process_serves_case_after_case_and_ends_when_no_more_come(probe, tmp_path, monkeypatch):
    """As on a worker whose coordinator was killed, nobody says that the sweep is over."""
    job = case.Job(find_notebook(probe.path), results_only=True, timeout_s=None, cwd=tmp_path)
    case.run_case(job, {"x": 1}, "a")
    (runner,) = case._resting
    process = psutil.Process(runner.process.pid)
    monkeypatch.setattr(case, "_REST_S", 0.1)
    assert json.loads(case.run_case(job, {"x": 2}, "b").files["results.json"])["value"] == 6
    probe.wait_gone([process])
    probe.wait_until(lambda: not runner.scratch.exists(), "its folder has gone")
    assert not case._resting


def test_a_kernel_that_hangs_is_timed_out(probe):
    table = sweep(probe.path, grid={"act": ["hang"]}, timeout_s=2)
    assert table.error[0] == "Timeout: Not finished after 2 s."


def test_a_case_is_reused_only_while_all_that_it_rests_on_is_unchanged(
    probe, tmp_path, monkeypatch
):
    data = tmp_path / "data.txt"
    data.write_text("10")

    def again(xs=(1, 2), **options):
        grid, fixed = {"x": xs}, {"data": data}
        table = sweep(probe.path, grid=grid, parameters=fixed, out="a", **FAST, **options)
        return probe.runs(), list(table.value)

    assert again() == (2, [13, 16])
    assert again() == (0, [13, 16])
    assert again([3, 2, 3, 1]) == (1, [19, 16, 19, 13])
    data.write_text("20")
    assert again() == (2, [23, 26])
    probe.path.write_text(probe.path.read_text().replace("3 * x", "4 * x"))
    assert again() == (2, [24, 28])
    monkeypatch.setattr("hydrolab.lab.fingerprint.code_hash", lambda: "edited")
    assert again() == (2, [24, 28])
    for path in (tmp_path / "a/cases").iterdir():
        text = path.read_text()
        path.write_text(text.replace("24.0", "25.0") if "24.0" in text else text[:50])
    assert again() == (2, [24, 28])
    assert again(force=True) == (2, [24, 28])


def test_a_case_runs_again_when_a_module_or_a_file_that_it_read_changes(probe, tmp_path):
    extra = "import helper\ntotal = helper.VALUE + float(Path('more.txt').read_text())"
    probe.path.write_text(probe.path.read_text().replace("total = 0", extra))

    def again(file, text):
        (tmp_path / file).write_text(text)
        table = sweep(probe.path, grid={"x": [0]}, **FAST, out="a")
        return table.attrs["reused"], table.value[0]

    (tmp_path / "helper.py").write_text("VALUE = 1")
    assert [again("more.txt", "10"), again("more.txt", "10")] == [(0, 11), (1, 11)]
    assert again("more.txt", "20") == (0, 21)
    assert again("helper.py", "VALUE = 30") == (0, 50)
    assert not list((tmp_path / "a").glob("*.edited*"))
    (tmp_path / "a/results.csv").write_text("my notes")
    assert again("unread.txt", "") == (1, 50)
    assert (tmp_path / "a/results.edited-1.csv").read_text() == "my notes"


def test_a_case_whose_input_changed_under_it_is_not_reused(probe, tmp_path):
    for _ in range(2):
        (tmp_path / "data.txt").write_text("1")
        sweep(probe.path, cases=[{"act": "edit", "data": "data.txt"}], out="a", **FAST)
        assert probe.runs() == 1


def test_a_folder_that_is_not_ours_or_is_newer_is_left_alone(probe, tmp_path):
    with pytest.raises(InputError, match="did not write"):
        sweep(probe.path, seeds=1, out=tmp_path)
    (tmp_path / "sweep.json").write_text('{"format": "hydrolab-sweep", "format_version": 2}')
    with pytest.raises(InputError, match="newer hydrolab"):
        sweep(probe.path, seeds=1, out=tmp_path)


def test_morris_effects_of_a_linear_notebook_are_its_slopes_times_the_ranges(probe):
    ranges = {"x": (0, 2), "y": (-1, 4)}
    table = sweep(probe.path, ranges=ranges, morris=4, seeds=2, out="a", **FAST)
    assert indices(table, "value").mu_star.to_dict() == pytest.approx({"x": 6, "y": 5})
    saved = pd.read_csv("a/indices.csv").set_index(["result", "parameter"])
    assert saved.mu["value", "y"] == pytest.approx(5)


TRICKY = """
# %% tags=["parameters"]
x: float = 1.0
status: str = "=it's \\"é\\"\\n"
out = None

# %%
%matplotlib inline
import asyncio, math
import numpy as np
import pandas as pd
from hydrolab.plots import subplots
from hydrolab.report import Report
import helper

report = Report(out)
seen = globals().get("seen", 0) + 1
math.cases = getattr(math, "cases", 0) + 1
await asyncio.sleep(0)
display(x)
x * 2

# %% tags=["raises-exception"]
doubled = _
1 / 0

# %%
figure, axes = subplots()
axes.plot([0, x])
report.figure("line", figure, "A line")
report.table("rows", pd.DataFrame({"a": [x]}))
report.values(x=x, seen=seen, doubled=doubled, helped=helper.VALUE, length=len(status))
report.values(root=np.random.default_rng(1).normal() / x, in_module=math.cases, by={"a.b": 1})
report.values(unseeded=np.random.random(), skipped=report.results_only)
raise SystemExit(0)

# %%
report.values(unreachable=1)
"""


def test_results_only_gives_the_numbers_of_a_kernel_in_a_fresh_namespace(probe, tmp_path):
    (tmp_path / "tricky.py").write_text(TRICKY, encoding="utf-8")
    (tmp_path / "helper.py").write_text("VALUE = 7")
    design = {"grid": {"x": [0.1, 3]}, "parameters": {"status": '=say "\\n"\n😀'}}
    full = sweep("tricky.py", **design, out="full", jobs=2)
    fast = sweep("tricky.py", **design, out="fast", **FAST)
    assert list(full.error) == ["", ""]
    apart = ["folder", "unseeded", "skipped"] + ([] if shell.FORKS else ["in_module"])
    pd.testing.assert_frame_equal(
        full.drop(columns=apart), fast.drop(columns=apart), check_exact=True
    )
    assert (list(fast.seen), list(fast["result.x"])) == ([1, 1], [0.1, 3])
    assert fast.unseeded.nunique() == 2
    assert (list(full.skipped), list(fast.skipped)) == ([0, 0], [1, 1])
    assert (tmp_path / "full" / full.folder[0] / "figures/line.png").is_file()
    assert not (tmp_path / "fast/runs").exists()
    assert pd.read_csv("fast/results.csv")["parameter.status"][0].startswith("'=say")


def test_without_fork_each_case_still_gets_a_fresh_namespace(tmp_path):
    script = """
import json
from hydrolab.lab.cells import Cell
from hydrolab.lab.worker import shell
shell.FORKS = False
cell = Cell("code", "assert 'seen' not in globals(); seen = 1 / x", [])
warm = shell.WarmShell([cell], ())
failures = [warm.execute({"x": x}) for x in (1, 0, 2)]
print(json.dumps([each and each.kind for each in failures]))
"""
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True)
    assert json.loads(said) == [None, "ZeroDivisionError", None]


def test_a_script_with_no_main_guard_gets_the_same_table_for_any_number_of_jobs(probe, tmp_path):
    (tmp_path / "script.py").write_text(
        "from hydrolab.lab.sweep import sweep\n"
        "print('once')\n"
        "design = dict(grid={'x': [1, 2]}, seeds=3, results_only=True)\n"
        "one, three = (sweep('probe.py', **design, jobs=jobs) for jobs in (1, 3))\n"
        "print(one.equals(three), list(three.value), three['parts.draw'].nunique())\n"
    )
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("once\nTrue [3.0, 3.0, 3.0, 6.0, 6.0, 6.0] 3\n", "")


def test_a_study_is_run_again_when_the_notebook_that_it_sweeps_changes():
    assert "malik1991/storage_case" in fingerprint.source_hashes(
        find_notebook("malik1991/sensitivity")
    )
