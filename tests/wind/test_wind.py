import numpy as np
import pytest
from scipy import stats

from hydrolab import InputError, wind
from hydrolab.datasets import brosig2013
from hydrolab.records.wind_records import read_balancing


def each_window(x, y, window):
    spans = (slice(first, first + window) for first in range(len(y) - window + 1))
    return np.array([np.linalg.lstsq(x[span], y[span])[0] for span in spans])


@pytest.mark.parametrize("window", [5, 24, 77, 400])
def test_the_sliding_fit_is_lstsq_even_where_regressors_are_constant(window):
    rng = np.random.default_rng(window)
    x, y = 1 + 0.1 * rng.standard_normal((400, 5)), rng.standard_normal(400)
    x[50:150, 0], x[120:260, 1], x[200:300, 2], x[330:, 3] = 0, 0.7, 0.3, x[330:, 4]
    np.testing.assert_allclose(
        wind.sliding_fit(x, y, window), each_window(x, y, window), 1e-6, 1e-7
    )


def test_a_spike_or_a_gap_spoils_only_its_own_windows():
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal((200, 3)), rng.standard_normal(200)
    clean = each_window(x, y, 20)
    x[30, 1], x[90, 2], y[150] = 1e12, np.nan, np.nan
    found = wind.sliding_fit(x, y, 20)
    assert np.flatnonzero(np.isnan(found[:, 0])).tolist() == [*range(71, 91), *range(131, 151)]
    np.testing.assert_allclose(found[31:71], clean[31:71], 1e-9)


def test_the_fit_recovers_the_balance_of_equation_4():
    grid = brosig2013.stand_in_grid(np.random.default_rng(0), 5)
    fit = wind.response(grid.hydro_mw, grid, rating_mw=20_000)
    for term, sign in zip(wind.TERMS, (1, 1, -1, -1, -1), strict=True):
        assert fit.mean[term] == pytest.approx(sign * grid[term].max() / 20_000, 1e-6)


def test_correlation_is_pearsons_on_the_changes_that_are_known():
    x, y = np.random.default_rng(0).standard_normal((2, 50))
    expected = stats.pearsonr(*np.delete(np.diff([x, y]), [9, 10], axis=1)).statistic
    x[10] = np.nan
    assert wind.change_correlation(x, y) == pytest.approx(expected)
    assert np.isnan(wind.change_correlation(np.ones(50), y))


def test_bad_input_names_its_cause():
    with pytest.raises(InputError, match="equally long"):
        wind.change_correlation([1, 2, 3], [1, 2])
    with pytest.raises(InputError, match="window"):
        wind.sliding_fit(np.ones((9, 2)), np.ones(9), 10)
    with pytest.raises(InputError, match="lacks interchange_mw"):
        wind.response([1.0], {"load_mw": [1.0]})


def test_the_records_of_2011_give_the_correlations_of_an_independent_analysis(records):
    expected = {
        "gcl": -0.151,
        "chj": -0.171,
        "jda": -0.12,
        "tda": -0.092,
        "mcn": -0.008,
        "bon": 0.014,
    }
    grid, dams, _ = read_balancing(records, 2011, expected)
    found = {code: wind.change_correlation(dams[code], grid.error_mw) for code in dams}
    assert found == pytest.approx(expected, abs=0.002)


def test_a_masked_value_is_a_missing_one():
    x, y = np.random.default_rng(0).standard_normal((2, 50))
    x[10] = 9999
    masked = np.ma.masked_equal(x, 9999)
    assert wind.change_correlation(masked, y) == wind.change_correlation(masked.filled(np.nan), y)
