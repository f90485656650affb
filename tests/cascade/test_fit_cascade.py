"""Fitting a river to its records: known truths, the printed areas, and bad input."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.cascade import (
    Cascade,
    Dam,
    Scenario,
    Tailrace,
    area_warnings,
    block_means,
    fit_area,
    fit_cascade,
    replay,
)
from hydrolab.datasets import hamann2015
from hydrolab.datasets.synthetic_river import RIVER, hourly_records
from hydrolab.lab.run import run_notebook
from hydrolab.records.cascade_file import read_cascade, read_known, write_cascade
from hydrolab.records.dam_records import check_areas, dam_tables, read_dams


@pytest.fixture
def frame():
    return hourly_records(np.random.default_rng(1))


def fitted(frame, known=None, codes=RIVER.codes):
    return fit_cascade(dam_tables(frame, codes), known)[1]


def saved(frame, folder):
    folder.mkdir()
    frame.rename_axis("time").to_csv(folder / "river.csv")
    return folder


def test_the_printed_areas_are_recovered_but_for_rock_island(records):
    printed = hamann2015.table("2-2").area_km2
    tables, _ = read_dams(records, list(printed.index), "2013-01-01", 365)
    river, fits = fit_cascade(tables, {"ris": {"area_km2": 12}})
    for code in ("chj", "wel", "rrh", "wan", "prd"):
        assert fits[code].area.identified and not fits[code].doubts
        assert fits[code].dam.area_km2 == pytest.approx(printed[code], rel=0.2)
    assert not fits["ris"].area.identified and fits["ris"].dam.area_km2 == 12
    assert not any(fit.area.travel_min for fit in fits.values())
    assert not area_warnings(river, tables)
    (warning,) = area_warnings(hamann2015.mid_columbia(), tables)
    assert warning.startswith("gcl: an area of 63 km2 contradicts")


def test_the_simulators_own_river_is_recovered_through_biased_meters():
    true = Cascade(
        [
            Dam("a", 190, 210, 30, 0.91, 1500, Tailrace(90, 1e-3, 0.5)),
            Dam("b", 140, 160, 12, 0.84, 1500, Tailrace(110, 2e-3), travel_min=240),
        ]
    )
    rng, hours = np.random.default_rng(0), 24 * 14
    inflow, *turbines = rng.uniform(500, 1100, (3, hours // 3)).repeat(180, axis=1)
    scenario = Scenario(0 * inflow, np.column_stack([inflow, 0 * inflow + 30]), [200, 150])
    run = replay(true, scenario, np.column_stack(turbines), [0, 30])
    series = {"a_inflow_m3s": inflow[::60] + np.linspace(-40, 40, hours)}
    for j, code in enumerate(true.codes):
        series[f"{code}_forebay_m"] = rng.normal(run.forebay_m[60::60, j], 0.01)
        series[f"{code}_tailwater_m"] = block_means(run.forebay_m[:-1] - run.head_m, 60)[:, j]
        for what in ("turbine_m3s", "spill_m3s", "power_mw"):
            series[f"{code}_{what}"] = block_means(getattr(run, what), 60)[:, j]
    river, fits = fit_cascade(dam_tables(pd.DataFrame(series), true.codes))
    assert river["area_km2"] == pytest.approx(true["area_km2"], rel=0.02)
    assert river["efficiency"] == pytest.approx(true["efficiency"], rel=0.002)
    assert river.delay_min == [0, 240] and fits["b"].sources["travel_min"] == "fitted"
    assert river["max_turbine_m3s"] == pytest.approx(np.max(turbines, axis=1), rel=0.01)
    for ours, theirs in zip(river.dams, true.dams, strict=True):
        assert ours.tailrace.coefficients() == pytest.approx(theirs.tailrace.coefficients(), 0.05)


@pytest.mark.parametrize("seed", range(3))
def test_gaps_and_spikes_do_not_move_the_fit(seed):
    rng = np.random.default_rng(seed)
    frame = hourly_records(rng)
    frame.iloc[500:600] = np.nan
    for name in ("lower_forebay_m", "lower_tailwater_m", "lower_power_mw"):
        frame.loc[frame.index[rng.choice(len(frame), 2)], name] += 20
    fits = fitted(frame)
    assert [fit.area.identified for fit in fits.values()] == [True, False, True]
    assert fits["lower"].dam.area_km2 == pytest.approx(25, rel=0.1)
    assert fits["lower"].dam.efficiency == pytest.approx(0.88, rel=0.01)
    assert fits["lower"].dam.max_forebay_m < 151


def test_a_first_dam_is_fitted_from_a_daily_inflow_and_not_from_none(frame):
    record = dam_tables(frame, RIVER.codes)["upper"]
    daily = block_means(record.arriving_m3s.to_numpy(), 24).repeat(24)
    assert fit_area(record.assign(arriving_m3s=daily)).area_km2 == pytest.approx(40, rel=0.1)
    fit = fitted(frame.drop(columns="upper_inflow_m3s"))["upper"]
    assert "was not recorded" in fit.doubts[0] and "assumed" in fit.sources["area_km2"]


def test_known_gives_what_the_records_cannot_and_a_good_fit_wins(frame):
    known = {
        "upper": {"area_km2": 400, "max_forebay_m": 205, "travel_min": 20},
        "middle": {"area_km2": 2},
        "lower": {"efficiency": 0.8, "tailrace": Tailrace(121)},
    }
    fits = fitted(frame.drop(columns=["lower_power_mw", "lower_tailwater_m"]), known)
    upper, middle, lower = (fit.dam for fit in fits.values())
    assert upper.area_km2 == pytest.approx(40, rel=0.1)
    assert (upper.max_forebay_m, upper.travel_min, middle.area_km2) == (205, 20, 2)
    assert (lower.efficiency, lower.tailrace) == (0.8, Tailrace(121))
    assert "from known" in fits["middle"].sources["area_km2"]


def test_a_poor_fit_is_called_poor(frame):
    rng = np.random.default_rng(0)
    frame["lower_power_mw"] *= rng.uniform(0.6, 1.4, len(frame))
    frame["upper_tailwater_m"] += rng.normal(0, 3, len(frame))
    fits = fitted(frame)
    assert "power is poor" in fits["lower"].doubts[0]
    assert "tailrace is poor" in fits["upper"].doubts[0]
    assert "poorly" in fits["lower"].sources["efficiency"]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda f: f[:100], "upper: too little data.* has 100"),
        (lambda f: f.drop(columns="lower_power_mw"), "lower: .* no power_mw.* efficiency in known"),
        (lambda f: f.drop(columns="upper_tailwater_m"), "upper: .* no tailwater_m"),
        (lambda f: f.assign(lower_power_mw=1000 * f.lower_power_mw), "lower: .* impossible"),
        (lambda f: f.assign(lower_turbine_m3s=-f.lower_turbine_m3s), "lower: .* never above 0"),
        (lambda f: f.assign(lower_tailwater_m=400.0), "lower: tailwater_m is not below"),
    ],
)
def test_bad_records_are_refused_with_the_cause(frame, spoil, cause):
    with pytest.raises(InputError, match=cause):
        fitted(spoil(frame))


def test_dams_out_of_order_missing_or_repeated_are_refused(frame, tmp_path):
    with pytest.raises(InputError, match="upstream first"):
        fitted(frame, codes=RIVER.codes[::-1])
    folder = saved(frame, tmp_path / "records")
    for codes, cause in ((["upper", "x"], "x_forebay_m"), (["upper"] * 2, "Two dams"), ([], "one")):
        with pytest.raises(InputError, match=cause):
            read_dams(folder, codes)


def test_a_written_cascade_reads_back_the_same(tmp_path):
    first, *others = hamann2015.mid_columbia("two_mode").dams
    river = Cascade([replace(first, name='Grand "Coulée" \\ #1'), *others])
    write_cascade(river, tmp_path / "river.toml", "two\nlines", {"gcl": {"area_km2": "printed"}})
    assert read_cascade(tmp_path / "river.toml") == river
    assert read_known(tmp_path / "river.toml")["ris"]["area_km2"] == 12
    (tmp_path / "known.toml").write_text('[[dam]]\ncode = "a"\narea = 3\n')
    with pytest.raises(InputError, match=r"dam 1: .*area_km2"):
        read_known(tmp_path / "known.toml")


def test_only_a_plainly_wrong_area_is_warned_of(frame, tmp_path):
    folder = saved(frame[:240], tmp_path / "records")
    assert check_areas(folder, RIVER.changed(area_km2=[50, 200, 20]), "2020-01-03") == []
    found = check_areas(folder, RIVER.changed(area_km2=[4, 2, 250]), "2020-01-03")
    assert [warning.split(":")[0] for warning in found] == ["upper", "lower"]


def test_the_study_writes_a_file_that_marks_what_was_not_determined(frame, tmp_path):
    known, out = tmp_path / "known.toml", tmp_path / "out"
    known.write_text('[[dam]]\ncode = "Middle"\narea_km2 = 2\n')
    given = {"records": saved(frame, tmp_path / "records"), "dams": RIVER.codes, "known": known}
    run_notebook("studies/fit_cascade", given, out=out)
    results = json.loads((out / "results.json").read_text())
    assert results["area_identified"] == {"upper": 1, "middle": 0, "lower": 1}
    assert read_cascade(out / "cascade.toml")["area_km2"] == pytest.approx([40, 2, 25], rel=0.1)
    assert "area_km2 = 2 # not determined" in (out / "cascade.toml").read_text()


@pytest.mark.parametrize("study", ["flow_estimation", "cascade_schedule"])
def test_the_river_studies_warn_of_a_wrong_area(frame, tmp_path, study):
    write_cascade(RIVER.changed(area_km2={"lower": 250}), tmp_path / "river.toml")
    given = {"records": saved(frame[:240], tmp_path / "records"), "start": "2020-01-03"}
    given |= {"cascade": tmp_path / "river.toml", "days": 0.25}
    run_notebook(f"studies/{study}", given, out=tmp_path / "out")
    notices = json.loads((tmp_path / "out" / "report.json").read_text())["notices"]
    (warning,) = [notice for notice in notices if "contradicts" in notice]
    assert warning.startswith("lower: an area of 250 km2")
