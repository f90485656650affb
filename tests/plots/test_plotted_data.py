"""A figure's CSV holds the quantities that were plotted, under their names."""

import pytest
from matplotlib.figure import Figure

from hydrolab.report._data import plotted_data


def points(figure):
    frame = plotted_data(figure)
    return {name: list(zip(p.x, p.y, strict=True)) for name, p in frame.groupby("series")}


def test_a_stack_gives_each_layers_own_share_and_a_band_its_edges():
    figure = Figure()
    stack, band = figure.subplots(2)
    stack.stackplot([0, 1], [10, 20], [1, 2], labels=["Wells", "Wanapum"])
    band.fill_between([0, 1], [5, 6], [3, 4], label="Range")
    assert points(figure) == {
        "Wells": [(0, 10), (1, 20)],
        "Wanapum": [(0, 1), (1, 2)],
        "Range, lower edge": [(0, 3), (1, 4)],
        "Range, upper edge": [(0, 5), (1, 6)],
    }


@pytest.mark.parametrize("by_name", [True, False])
def test_bars_keep_their_names(by_name):
    figure = Figure()
    axes = figure.subplots()
    axes.bar(["Wells", "Wanapum"] if by_name else [-0.2, 0.8], [3, 4], label="Ours")
    axes.set_xticks([0, 1], ["Wells", "Wanapum"])
    assert points(figure) == {"Ours": [("Wells", 3), ("Wanapum", 4)]}


def test_days_under_the_names_of_months_stay_days():
    figure = Figure()
    axes = figure.subplots()
    axes.plot([0, 10, 31], [1, 2, 3], label="Flow")
    axes.set_xticks([0, 31], ["Jan", "Feb"])
    assert points(figure) == {"Flow": [(0, 1), (10, 2), (31, 3)]}


def test_every_panel_has_the_units_of_a_shared_axis():
    figure = Figure()
    top, bottom = figure.subplots(2, sharex=True)
    for axes, label in ((top, "Power (MW)"), (bottom, "Head (m)")):
        axes.plot([0], [1])
        axes.set_ylabel(label)
    bottom.set_xlabel("Time (h)")
    assert plotted_data(figure)[["series", "x_label", "y_label"]].to_numpy().tolist() == [
        ["Power (MW)", "Time (h)", "Power (MW)"],
        ["Head (m)", "Time (h)", "Head (m)"],
    ]
