"""The synchronous unit against ANDES, an independent simulator of power systems."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks import andes_peer

pytestmark = pytest.mark.verify


@pytest.fixture(scope="module")
def theirs(tmp_path_factory):
    pytest.importorskip("andes", reason="needs the extra 'peers'")
    return andes_peer.run_andes(andes_peer.andes_case(tmp_path_factory.mktemp("andes")))


def test_the_gate_and_the_shaft_power_agree(theirs):
    assert np.ptp(theirs.shaft_power_pu) > 0.05
    gaps = andes_peer.largest_gaps(theirs, andes_peer.run_ours())
    assert max(gaps["gate_pu"], gaps["shaft_power_pu"]) < 1e-3


def test_the_rotor_gives_the_same_energy_although_ours_does_not_swing(theirs):
    ours = andes_peer.run_ours().to_frame()
    our_energy, their_energy = (
        np.trapezoid(each.power_pu - each.shaft_power_pu, each.index) for each in (ours, theirs)
    )
    assert our_energy == pytest.approx(their_energy, rel=0.01)


def test_a_wrong_water_time_would_be_noticed(theirs, monkeypatch):
    turbine = replace(andes_peer.UNIT.turbine, water_time_s=2.0)
    monkeypatch.setattr(andes_peer, "UNIT", replace(andes_peer.UNIT, turbine=turbine))
    assert andes_peer.largest_gaps(theirs, andes_peer.run_ours())["shaft_power_pu"] > 1e-3
