"""A value that is changed by name must give what the same edit of the file gives."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from hydrolab import InputError
from hydrolab.cli import main
from hydrolab.datasets import brosig2013
from hydrolab.datasets.changes import Original, with_changes
from hydrolab.lab.catalog import find_notebook, list_notebooks
from hydrolab.lab.cells import read_cells
from hydrolab.lab.inside import Originals
from hydrolab.lab.reproduce import reproduce
from hydrolab.lab.run import input_hashes, run_notebook, with_defaults
from hydrolab.lab.sweep import inputs, sweep
from hydrolab.records.cascade_file import read_cascade
from hydrolab.records.components_file import read_components
from hydrolab.records.fleet_file import read_fleet
from hydrolab.records.plant_file import read_plant

CASCADE = """[[dam]]
code = "top"
min_forebay_m = 100
max_forebay_m = 102
area_km2 = 10
efficiency = 0.9
max_turbine_m3s = 500
tailrace = { constant_m = 70, m_per_m3s = 0.001 }
"""
PLANT = """head_unit = "ft"
flow_unit = "cfs"
[[unit]]
name = "Big One"
count = 2
capacity_mw = 50
zones_mw = [[20, 30]]
polynomial = { head_range = [300, 400], A = 100, B = 45 }
"""
COMPONENTS = """[duty]
start_stop = 3
[[component]]
name = "seal"
cost = 1000
life_years = 10
shares = { start_stop = 1 }
"""
UNITS = """name,capacity_mw,count,mttf_h,mttr_h,cost_per_mwh,start_up_cost
coal.1,200,2,950,50,20,4000
gas,50,1,900,100,60,300
"""
FILES = {
    "cascade": (CASCADE, read_cascade),
    "plant": (PLANT, read_plant),
    "components": (COMPONENTS, lambda path: read_components(path, brosig2013.unit())),
    "units": (UNITS, read_fleet),
}
NOTEBOOK = """# %% tags=["parameters"]
cascade: "Path | None" = None
scale: float = 1.0
out: "Path | None" = None

# %%
import json, pathlib
from hydrolab.datasets.changes import with_changes
from hydrolab.records.cascade_file import read_cascade

(dam,) = with_changes("cascade", read_cascade(cascade), globals()).dams
volume = scale * dam.area_km2 * (dam.max_forebay_m - dam.min_forebay_m)
pathlib.Path(out, "results.json").write_text(json.dumps({"volume": volume}))
"""


@pytest.fixture
def river(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hydrolab.lab.run.code_hash", lambda: "fixed")
    Path("pond.py").write_text(NOTEBOOK)
    Path("river.toml").write_text(CASCADE)
    return {"cascade": "river.toml"}


@pytest.mark.parametrize(
    ("name", "value", "old", "new"),
    [
        ("cascade.TOP.area_km2", 60, "area_km2 = 10", "area_km2 = 60"),
        ("cascade.top.tailrace.m_per_m3s", 0.002, "0.001", "0.002"),
        ("cascade.top.max_spill_m3s", 90, "efficiency", "max_spill_m3s = 90\nefficiency"),
        ("plant.big_one.capacity_mw", 70, "= 50", "= 70"),
        ("plant.Big One.zones_mw", [[10, 15]], "20, 30", "10, 15"),
        ("components.seal.cost", 5, "1000", "5"),
        ("components.seal.life_years", 20, "= 10\n", "= 20\n"),
        ("units.coal.1.capacity_mw", 300, ",200,", ",300,"),
        ("units.coal.1.count", 3, "200,2", "200,3"),
        ("units.gas.mttr_h", 25, "900,100", "900,25"),
        ("units.gas.start_up_cost", 900, ",300", ",900"),
    ],
)
def test_a_change_is_the_same_as_editing_the_file(tmp_path, name, value, old, new):
    kind = name.partition(".")[0]
    (text, read), path = FILES[kind], tmp_path / "system.txt"
    path.write_text(text)
    before = read(path)
    changed = with_changes(kind, before, {kind: path, "system_changes": {name: value}})
    assert path.read_text() == text and changed != before
    path.write_text(text.replace(old, new))
    assert changed == read(path)
    np.testing.assert_allclose(Original(kind, {kind: path}).value(name), value)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("cascade.wan.area_km2", 60),
        ("plant.u1.capacity_mw", 70),
        ("components.turbine_runner.life_years", 12),
        ("units.NU-a1.cost_per_mwh", 9),
        ("units.NU-a1.start_up_cost", 9000),
        ("units.NU-a1.mttf_h", 2000),
        ("units.NU-a1.count", 2),
    ],
)
def test_a_built_in_system_takes_the_value(name, value):
    kind = name.partition(".")[0]
    built_in = Original(kind, {})
    assert built_in.value(name) != value
    assert Original(kind, {}, built_in.changed({name: value})).value(name) == pytest.approx(value)


def test_every_study_with_a_system_file_lets_its_values_change():
    for notebook in list_notebooks():
        files = {name for name, each in notebook.parameters.items() if each.kind == "Path"}
        assert files & set(FILES) <= set(notebook.systems), notebook.name


@pytest.mark.parametrize(
    ("notebook", "name", "value", "cause"),
    [
        ("cascade_schedule", "cascade.wann.area_km2", "1", "Did you mean 'wan'?"),
        ("cascade_schedule", "cascade.wan.area", "1", "Did you mean 'area_km2'?"),
        ("cascade_schedule", "cascade.area_km2", "1", "cascade.<dam>.<key>"),
        ("cascade_schedule", "cascade.wan.area_km2", "-1", "With cascade.wan.area_km2 = -1"),
        ("cascade_schedule", "cascade.wan.area_km2", "big", "a finite number"),
        ("cascade_schedule", "plant.u1.min_mw", "1", "only inside cascade"),
        ("plant_dispatch", "plant.u1.zones_mw", "[20, 30]", "a list of pairs"),
        ("production_cost", "units.NU-a1.count", "1.5", "a whole number"),
    ],
)
def test_a_bad_name_or_value_exits_2_before_anything_runs(
    tmp_path, capsys, notebook, name, value, cause
):
    with pytest.raises(SystemExit, match=r"^2$"):
        main(["run", f"studies/{notebook}", "-p", name, value, "--out", str(tmp_path / "run")])
    assert cause in capsys.readouterr().err and not any(tmp_path.iterdir())


class Reached(Exception):
    """Stops a notebook once it has built its system."""


IN_PAPERS = {
    "hamann2015/predictive_control": {"tailrace": "two_mode"},
    "hamann2015/state_estimation": {},
    "hamann2015/control_case": {"ramp_m3s_per_h": 600.0},
    "bechtel2014/evaluation": {"least_mw": 3.0},
    "bechtel2014/plant_case": {"least_mw": 3.0, "zone_width": 1.2},
    "brosig2013/rule_control": {"cost_level": 0.5},
    "brosig2013/controllers": {},
    "malik1991/pumped_storage": {},
}


def test_these_are_the_papers_notebooks_that_take_values_inside():
    names = {each.name for each in list_notebooks() if each.systems}
    assert {name for name in names if not name.startswith("studies/")} == set(IN_PAPERS)


@pytest.mark.parametrize(("name", "given"), IN_PAPERS.items())
def test_a_change_is_checked_on_the_system_that_the_papers_notebook_builds(
    monkeypatch, name, given
):
    notebook = find_notebook(name)
    values = with_defaults(notebook, given)
    checked = Originals(notebook)._original(*notebook.systems, values).changed({})

    def stop_at_that_system(kind, system, variables):
        if repr(system) == repr(checked):
            raise Reached
        return system

    monkeypatch.setattr("hydrolab.datasets.changes.with_changes", stop_at_that_system)
    monkeypatch.setenv("HYDROLAB_RESULTS_ONLY", "1")
    variables = {}
    with pytest.raises(Reached):
        for cell in read_cells(notebook.path):
            exec(cell.source if cell.kind == "code" else "", variables)
            variables.update(given if "parameters" in cell.tags else {})


def test_a_sweep_varies_a_value_inside_a_papers_system():
    options = {"results_only": True, "jobs": 1, "one_at_a_time": True}
    table = sweep("bechtel2014/plant_case", grid={"plant.u1.min_mw": [8]}, **options)
    assert table["plant.u1.min_mw"].tolist() == [4, 8]  # the notebook's least_mw, not the studies'
    assert table.control_pct[0] != table.control_pct[1]


@pytest.mark.parametrize(
    ("name", "cause"),
    [("cascade.wann.area_km2", "Did you mean 'wan'"), ("plant.u1.min_mw", "only inside cascade")],
)
def test_a_variation_checks_a_value_inside_before_anything_runs(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        reproduce(["hamann2015"], out=tmp_path / "varied", parameters={name: 1})
    assert not any(tmp_path.iterdir())


def test_a_run_records_the_value_and_the_one_that_it_replaced(river):
    run = run_notebook("pond.py", river | {"cascade.top.area_km2": "60"}, out="run")
    record = json.loads(Path("run/run.json").read_text())
    assert run.results == {"volume": 120}
    assert record["parameters"]["cascade.top.area_km2"] == 60
    assert record["replaced"] == {"cascade.top.area_km2": 10}
    assert "Inside river.toml" in Path("run/index.html").read_text()


def test_sweeps_vary_it_and_show_the_files_value_where_a_case_leaves_it(river):
    options = {"parameters": river, "results_only": True, "jobs": 1}
    grid = {"cascade.top.area_km2": [5], "scale": [3]}
    table = sweep("pond.py", grid=grid, one_at_a_time=True, **options)
    assert table[[*grid, "volume"]].to_numpy().tolist() == [[10, 1, 20], [5, 1, 10], [10, 3, 60]]
    Path("cases.csv").write_text("cascade.top.max_forebay_m,scale\n105,\n,2\n")
    table = sweep("pond.py", cases="cases.csv", **options)
    assert table[["cascade.top.max_forebay_m", "volume"]].to_numpy().tolist() == [
        [105, 50],
        [102, 40],
    ]


def test_values_that_clash_only_together_stop_a_sweep_before_its_first_case(river):
    grid = {"cascade.top.min_forebay_m": [100, 101.5], "cascade.top.max_forebay_m": [102, 101]}
    with pytest.raises(InputError, match=r"min_forebay_m = 101.5, .*max_forebay_m = 101"):
        sweep("pond.py", grid=grid, parameters=river, out="sweep")
    assert not Path("sweep").exists()


def test_a_sheet_is_checked_hashed_and_shipped_as_its_workbook(tmp_path):
    openpyxl.Workbook().save(book := tmp_path / "book.xlsx")
    notebook, given = find_notebook("studies/production_cost"), {"units": f"{book}#Plan B"}
    assert notebook.check(given) == given
    with pytest.raises(InputError, match="no such file"):
        notebook.check({"units": f"{tmp_path}/none.xlsx#Plan B"})
    hashes = input_hashes(notebook, given, tmp_path / "out")
    assert hashes == input_hashes(notebook, {"units": str(book)}, tmp_path / "out")
    parcel = inputs.pack("units", given["units"], hashes["units"], tmp_path / "out")
    file, _, sheet = inputs.unpack([parcel], given, tmp_path / "worker", {})["units"].partition("#")
    assert sheet == "Plan B" and file != str(book) and Path(file).read_bytes() == book.read_bytes()
