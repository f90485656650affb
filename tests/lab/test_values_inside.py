"""A value that is changed by name must give what the same edit of the file gives."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from hydrolab import InputError
from hydrolab.datasets import bechtel2014, brosig2013, hamann2015, malik1991
from hydrolab.datasets.changes import applied_changes, changes_in_words, with_changes
from hydrolab.lab.catalog import find_notebook, list_notebooks
from hydrolab.lab.fingerprint import input_hashes
from hydrolab.lab.parameters import read_parameters
from hydrolab.lab.run import run_notebook
from hydrolab.lab.sweep import sweep
from hydrolab.lab.worker import inputs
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
skip: bool = False
out: "Path | None" = None

# %%
import json, pathlib
from hydrolab.datasets.changes import with_changes
from hydrolab.records.cascade_file import read_cascade

river = read_cascade(cascade)
(dam,) = (river if skip else with_changes("cascade", river, globals())).dams
volume = scale * dam.area_km2 * (dam.max_forebay_m - dam.min_forebay_m)
pathlib.Path(out, "results.json").write_text(json.dumps({"volume": volume}))
"""


BUILT_IN = {
    "cascade": hamann2015.mid_columbia,
    "plant": bechtel2014.yellowtail,
    "components": brosig2013.unit,
    "units": lambda: malik1991.system("rts").units,
}


def value_in(system, name, variables=()):
    variables = {**dict(variables), "system_changes": {name: None}}
    assert with_changes(name.partition(".")[0], system, variables) is system
    return variables["_applied_changes"][name].old


@pytest.fixture
def river(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hydrolab.lab.fingerprint.code_hash", lambda: "fixed")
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
    np.testing.assert_allclose(value_in(changed, name, {kind: path}), value)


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
    built_in, variables = BUILT_IN[kind](), {"system_changes": {name: value}}
    assert changes_in_words(kind, variables) == ""
    assert value_in(with_changes(kind, built_in, variables), name) == pytest.approx(value)
    (change,) = applied_changes(kind, variables)
    assert change.new == value and change.parts[0] in ("wan", "u1", "Turbine Runner", "NU-a1")
    assert change.old == value_in(built_in, name) != value
    assert f" is {value} in place of " in changes_in_words(kind, variables)


def test_changes_in_one_inner_table_all_apply_and_leave_its_other_values():
    river = hamann2015.mid_columbia("two_mode")
    old = river.dams[place := river.codes.index("wel")].tailrace
    changes = {"free.m_per_m3s": 1e-4, "free.constant_m": 10, "free_gap_m": 9}
    variables = {"system_changes": {f"cascade.wel.tailrace.{k}": v for k, v in changes.items()}}
    new = with_changes("cascade", river, variables).dams[place].tailrace
    assert new.free.coefficients() == (10, 1e-4, old.free.m_per_forebay_m)
    assert (new.free_gap_m, new.encroached) == (9, old.encroached)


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
        ("cascade_schedule", "cascade.wan.tailrace.m_per_m3s", "-1e-4", "0 or more"),
        ("cascade_schedule", "cascade.wan.storage", "[170, 0]", "a list of pairs"),
        ("cascade_schedule", "plant.u1.min_mw", "1", "only inside cascade"),
        ("plant_dispatch", "plant.u1.zones_mw", "[20, 30]", "a list of pairs"),
        ("production_cost", "units.NU-a1.count", "1.5", "a whole number"),
    ],
)
def test_a_bad_name_or_value_is_refused(notebook, name, value, cause):
    kind = name.partition(".")[0]
    with pytest.raises(InputError) as refusal:
        changes = find_notebook(f"studies/{notebook}").check({name: value})
        with_changes(kind, BUILT_IN[kind](), {"system_changes": changes})
    assert cause in str(refusal.value)


def test_a_built_in_name_may_stand_in_place_of_a_path():
    (river,) = read_parameters("river: Path = None  # A file, or {nile, rhine}").values()
    assert river.check("rhine") == "rhine"
    with pytest.raises(InputError, match=r"no such file.*rhein.*nile, rhine"):
        river.check("rhein")


def test_a_change_that_is_never_applied_fails_a_run_and_a_case(river):
    given = river | {"cascade.top.area_km2": 60}
    with pytest.raises(InputError, match="area_km2 was never applied"):
        run_notebook("pond.py", given | {"skip": True}, out="run")
    assert not Path("run").exists()
    table = sweep(
        "pond.py", grid={"skip": [False, True]}, parameters=given, results_only=True, jobs=1
    )
    assert table.status.tolist() == ["ok", "failed"] and "never applied" in table.error[1]


def test_a_run_records_the_value_and_the_one_that_it_replaced(river):
    run = run_notebook("pond.py", river | {"cascade.top.area_km2": "60"}, out="run")
    record = json.loads(Path("run/run.json").read_text())
    assert run.results == {"volume": 120}
    assert record["parameters"]["cascade.top.area_km2"] == 60
    assert record["replaced"] == {"cascade.top.area_km2": 10}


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


def test_an_unknown_name_stops_a_sweep_at_its_first_case(river):
    options = {"parameters": river, "results_only": True, "one_at_a_time": True}
    with pytest.raises(InputError, match=r"no other was run.*Did you mean 'top'"):
        sweep("pond.py", grid={"cascade.topp.area_km2": [1, 2]}, **options)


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
