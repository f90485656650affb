"""A hill chart's table."""

import pytest

from hydrolab import InputError
from hydrolab.records.hill_file import read_hill


def test_fractions_under_a_header_in_percent_are_refused(save):
    points = "".join(f"{n},{q},0.9\n" for n in (0.15, 0.17, 0.21) for q in (0.06, 0.12, 0.2))
    chart = read_hill(save(f"n_ed,q_ed,efficiency\n{points}"))
    assert chart.efficiency(0.18, 0.15) == pytest.approx(0.9)
    with pytest.raises(InputError, match=r"best efficiency is 0\.90%"):
        read_hill(save(f"n_ed,q_ed,efficiency (%)\n{points}"))
