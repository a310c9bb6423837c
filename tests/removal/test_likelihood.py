import decimal

import numpy as np
import pytest
from scipy import special, stats

from turkeyest.estimators.removal.recovery import draw_seasons
from turkeyest.likelihoods import report_stages
from turkeyest.likelihoods.counts import log_zero_chance
from turkeyest.likelihoods.removals import true_removals
from turkeyest.likelihoods.reports import arrange, score

COUNTS = np.unique(np.concatenate([np.arange(130), np.geomspace(130, 20_000, 25).round()]))


def log_removals(y, lam, c):
    return stats.nbinom.logpmf(y, 1 / c, 1 / (1 + c * lam)) if c else stats.poisson.logpmf(y, lam)


def terms(report, lam, c, s):
    """log P(y) P(report | y) for every y that could matter."""
    y = np.arange(int(3 * max(report, lam) + 400 * s + 400))
    return y, log_removals(y, lam, c) + special.xlogy(report / s, y / s) - y / s - special.gammaln(report / s + 1)


def scores(reports, lam, c, s):
    arranged = arrange(np.asarray(reports, float), np.full(len(reports), float(s)))
    return score(np.asarray(lam, float), float(c), *arranged)[:, np.argsort(arranged.row)]


def pairs(reports, factors=(1e-4, 0.05, 0.3, 0.8, 1, 1.3, 3, 10)):
    return np.tile(reports, len(factors)), np.concatenate([(reports + 0.5) * factor for factor in factors])


def test_the_papers_likelihood_matches_a_brute_force_sum_from_0_to_20000():
    reports, lam = pairs(COUNTS)
    brute = [special.logsumexp(terms(k, mean, 0, 1)[1]) for k, mean in zip(reports, lam, strict=True)]
    np.testing.assert_allclose(scores(reports, lam, 0, 1)[0], brute, rtol=0, atol=1e-6)


def test_it_matches_independently_computed_values():
    reports, lam = [0, 3, 0, 35, 700, 20_000], [0.5, 2, 40, 40, 650, 19_500]
    known = [-0.316060279, -2.041466226, -25.284822353, -3.196548309, -5.482571298, -9.391800977]
    np.testing.assert_allclose(scores(reports, lam, 0, 1)[0], known, rtol=0, atol=1e-8)


@pytest.mark.parametrize(("c", "s"), [(1e-3, 1), (0.1, 1), (2, 1), (0, 0.3), (0, 7), (0.1, 7)])
@pytest.mark.parametrize("few", [False, True])
def test_day_noise_and_survey_error_match_a_brute_force_sum(c, s, few):
    reports, lam = pairs(COUNTS[::30] if few else COUNTS[::3])
    brute = [special.logsumexp(terms(k, mean, c, s)[1]) for k, mean in zip(reports, lam, strict=True)]
    np.testing.assert_allclose(scores(reports, lam, c, s)[0], brute, rtol=0, atol=3e-6)


@pytest.mark.parametrize("c", [0, 0.01, 2])
def test_exact_counts_are_poisson_or_negative_binomial(c):
    reports, lam = pairs(COUNTS)
    np.testing.assert_allclose(scores(reports, lam, c, 0)[0], log_removals(reports, lam, c), rtol=1e-9, atol=1e-8)


@pytest.mark.parametrize(("c", "s"), [(0, 1), (0.05, 1), (2, 1), (0.05, 0), (0.05, 4)])
def test_the_gradient_matches_finite_differences(c, s):
    reports, lam = pairs(COUNTS)
    _, by_log_lam, by_c = scores(reports, lam, c, s)
    step = 1e-5
    above, below = (scores(reports, lam * np.exp(h), c, s)[0] for h in (step, -step))
    np.testing.assert_allclose(by_log_lam, (above - below) / (2 * step), rtol=1e-4, atol=1e-4)
    if c:
        above, below = (scores(reports, lam, c * np.exp(h), s)[0] for h in (step, -step))
        np.testing.assert_allclose(by_c * c, (above - below) / (2 * step), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("c", [0, 1e-30, 1e-12, 1e-5, 0.01, 0.41, 0.42, 3, 1e5])
def test_the_chance_of_no_removals_and_its_slope_keep_their_digits_at_any_noise(c):
    for lam in (1e-8, 1.0, 35.0, 1e9):
        with decimal.localcontext(prec=200):
            exact, mean = decimal.Decimal(c or 1e-70), decimal.Decimal(lam)
            logged = (1 + exact * mean).ln() / exact
            expected = float(-logged), float((logged - mean / (1 + exact * mean)) / exact)
        assert log_zero_chance(lam, float(c)) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize("factors", [(0.9, 1.1), (1e-150, 1, 50), (1, 1e6)], ids=["near", "far", "overflowing"])
@pytest.mark.parametrize(("c", "s"), [(0, 1), (0.02, 1), (3, 1), (0.02, 4), (0.02, 0)])
def test_the_samplers_stage_totals_the_scores_and_gives_a_blank_day_no_slope(c, s, factors):
    reports, lam = pairs(np.repeat(COUNTS[:140], np.arange(140) % 15), factors)
    reports[::7] = np.nan
    records, days = arrange(reports, np.full(lam.size, float(s))), {"expected": lam, "by_log_expected": lam + 1}
    stage, expected = report_stages.stage(records, days), score(lam, float(c), *records)
    stage["rate"][0], stage["c"][0] = 1, c
    for _ in range(2):  # nothing may be left over from the run before
        assert stage.run() == pytest.approx((expected[0] - records.constant).sum(), rel=1e-12)
        assert not c or stage["by_c"][0] == pytest.approx(expected[2].sum(), rel=1e-10)
        np.testing.assert_allclose(days["by_log_expected"][records.row], expected[1], rtol=1e-10, atol=1e-10)
        assert not days["by_log_expected"][::7].any()


def test_an_enormous_mean_is_very_unlikely_and_not_nan():
    assert (scores([3, 40, 500], [1e9, 1e9, 1e300], 0, 1)[0] < -1e8).all()


def assert_drawn_from(draws, values, log_weights):
    cumulative = np.cumsum(special.softmax(log_weights))
    observed = np.searchsorted(np.sort(draws), values, side="right") / len(draws)
    assert np.abs(observed - cumulative).max() < stats.kstwo.isf(1e-4, len(draws))


@pytest.mark.parametrize(
    ("report", "lam", "c", "s"),
    [
        (0, 3, 0, 1),
        (1, 1e-4, 0, 1),
        (5, 2, 0, 1),
        (60, 45, 0, 1),
        (300, 100, 0.3, 1),
        (4, 50, 2, 1),
        (35, 20, 0.05, 7),
        (12, 9, 0, 1e-3),
        (0, 200, 0.5, 1),
        (2, 30, 0.85, 1),
        (900, 1500, 0.01, 1),
        (2500, 2400, 0.01, 1),
    ],
)
def test_true_removals_are_drawn_from_their_exact_conditional(report, lam, c, s):
    lams, reports, scales = (np.full(200_000, float(value)) for value in (lam, report, s))
    draws = true_removals(np.random.default_rng(1), lams, float(c), reports, scales)
    assert_drawn_from(draws, *terms(report, lam, c, s))


def test_days_of_every_kind_side_by_side_each_keep_their_own_conditional():
    kinds = np.array([(0, 0.4, 1), (np.nan, 5, 1), (3, 2, 1), (60, 90, 1), (5000, 5100, 1), (40, 30, 10)])
    reports, lams, scales = np.tile(kinds, (50_000, 1)).T.copy()
    draws = true_removals(np.random.default_rng(1), lams, 0.05, reports, scales).reshape(-1, len(kinds))
    assert np.isnan(draws[:, 1]).all()
    for at in (0, 2, 3, 4, 5):
        report, lam, s = kinds[at]
        assert_drawn_from(draws[:, at], *terms(report, lam, 0.05, s))


@pytest.mark.parametrize("c", [0.0, 0.4])
def test_unreported_kills_are_drawn_from_their_exact_conditional(c):
    size, y = 20_000, np.arange(400)
    lam, reported = np.full(size, 20.0), np.full(size, 18.0)
    abundance, removals = draw_seasons(np.random.default_rng(1), lam + 7, lam, 0.6, c, reported, np.arange(size + 1))
    assert_drawn_from(removals, y, log_removals(y, 20, c) + stats.binom.logpmf(18, y, 0.6))
    assert_drawn_from(abundance - removals, y, stats.poisson.logpmf(y, 7))
