import signal
import sys

import pandas as pd
import pytest

from hydrolab import InputError
from hydrolab.lab.sweep import sweep


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("SIGKILL", ()),
        ("SIGKILL", ("--results-only",)),
        ("SIGTERM", ("--results-only",)),  # which the command treats as Ctrl-C
        pytest.param("SIGINT", (), marks=pytest.mark.verify),
    ],
)
def test_a_stopped_sweep_leaves_no_process_and_resumes(probe, start, tmp_path, name, mode):
    command = ("hydrolab", "sweep", probe.path, "--grid", "act=work,hang", "--jobs", 1, *mode)
    first = start(*command, "--out", "a")
    processes = probe.hanging()
    saved = "cases/[!.]*.json" if mode else "runs/*/run.json"
    probe.wait_until(lambda: list((tmp_path / "a").glob(saved)), "the first case is saved")

    with pytest.raises(InputError, match="Another command is writing to a"):
        sweep(probe.path, seeds=1, out="a", force=True)

    first.send_signal(getattr(signal, name))
    complained = first.communicate()[1]
    if name != "SIGKILL":
        assert first.returncode == 130
        assert "resume" in complained and "Traceback" not in complained
    probe.wait_gone(processes)
    assert not (tmp_path / "a/results.csv").exists()

    assert probe.runs() == 2
    probe.release()
    second = start(*command, "--out", "a")
    assert "2 cases: 2 ok (1 reused)" in second.communicate()[0]
    assert (second.returncode, probe.runs()) == (0, 1)
    assert list(pd.read_csv(tmp_path / "a/results.csv").value) == [3, 3]
