"""Lesson 13, fitting SEASAR. The fits make fewer passes than the lesson's, to be quick."""

from dataclasses import replace

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises import BY_NAME
from covidlab.exercises.lessons import lesson13
from covidlab.exercises.lessons.lesson13 import PREDICTED, THETAS, WAITS, ensemble_update
from covidlab.exercises.marking import mark
from covidlab.exercises.tasks import judged
from covidlab.methods import seasar
from covidlab.methods.seasar.fit import PRIORS
from covidlab.numerics import eakf

REPORTED = cl.load("Quebec").between("2020-04-02", "2020-04-30")
APRIL = REPORTED.evened("2020-04-04", "2020-04-05").evened("2020-04-19", "2020-04-20")
METHOD = cl.SEASAR(symptomatic=2000, onsets=3822, recovered=224, dead=36, iterations=20, seed=1)
ENSEMBLES = range(1, 21)
N = 8_484_965
START = {"E": 7000, "Ia": 2000, "Is": 2000, "A": 5000, "R": 500}


def update(n, sd, seed):
    """The invented members' θ, before and after a count of 950."""
    rng = np.random.default_rng(seed)
    theta = rng.normal(0.8, 0.15, n)
    predicted = 300 + 600 * theta + rng.normal(0, 50, n)
    return theta, eakf.adjust(theta, predicted, 950, sd**2)


def shift(n, sd, seed):
    before, after = update(n, sd, seed)
    return after.mean() - before.mean()


def filtered(error, highest=2, counts=APRIL.daily):
    """The members' θ on 30 April, by the student's update."""
    thetas = np.linspace(0, highest, 100)
    boxes = np.outer([N - 16_500, *START.values()], np.ones(100))
    for y in counts.iloc[1:]:
        boxes = seasar.step(seasar.TABLE_1._replace(theta=thetas), boxes, N)
        predicted = boxes[3] / seasar.TABLE_1.F
        thetas = ensemble_update(thetas, predicted, y, error**2)
        boxes = [ensemble_update(box, predicted, y, error**2) for box in boxes]
    return thetas


def fit(**changes):
    return replace(METHOD, **changes).fit(APRIL)


def mean_miss(fitted):
    return fitted.residuals.abs().mean()


@pytest.fixture(scope="module")
def unchanged():
    return fit()


def test_the_priors_of_the_three_waits_are_those_of_section_4_1():
    assert (PRIORS.F, PRIORS.B, PRIORS.J) == ((1, 10), (7, 42), (14, 56))


@pytest.mark.parametrize("error, best", [(30, 0.64), (40, 0.5), (80, 0.2)])
def test_the_gain_is_the_best_share_on_simulated_errors(error, best):
    ours, theirs = np.random.default_rng(0).normal(0, [40, error], (40_000, 2)).T
    shares = np.arange(0, 1.01, 0.02)
    variances = [np.mean(((1 - k) * ours + k * theirs) ** 2) for k in shares]
    assert shares[np.argmin(variances)] == pytest.approx(best)
    assert lesson13.updated_variance(1600, error**2) == pytest.approx((1 - best) * 1600)
    assert min(variances) == pytest.approx((1 - best) * 1600, rel=0.03)


def test_the_five_members_as_worked_by_hand():
    moved = lesson13.moved_predictions(PREDICTED, 900, 900)
    assert moved == pytest.approx([828, 852, 864, 876, 900])
    assert moved.var() == pytest.approx(576)
    assert lesson13.covariance_of(THETAS, PREDICTED) == pytest.approx(4)
    assert np.polyfit(PREDICTED, THETAS, 1)[0] == pytest.approx(0.0025)
    corrected = ensemble_update(THETAS, PREDICTED, 900, 900)
    assert (corrected[0], corrected.mean()) == pytest.approx((0.82, 0.96))
    assert (ensemble_update(WAITS, PREDICTED, 900, 900) < WAITS).all()
    assert ensemble_update(THETAS, PREDICTED, 900, 0) == pytest.approx([1, 1.1, 1.05, 1.1, 1])


@pytest.mark.parametrize(
    "name, answer",
    [
        ("updated_variance", lambda s, v: s * v / (s + v)),
        ("covariance_of", lambda first, second: np.cov(first, second)[0, 1]),
        ("moved_predictions", lambda each, y, v: eakf.adjust(each, each, y, v)),
        ("ensemble_update", eakf.adjust),
        ("ensemble_update", lambda *given: list(ensemble_update(*given))),
    ],
)
def test_other_right_answers_pass(name, answer):
    assert mark(BY_NAME[name], answer, seed=0).passed


@pytest.mark.parametrize("highest", [1.2, 2, 4])
def test_the_students_filter_finds_the_papers_theta_from_any_wide_start(highest):
    assert filtered(120, highest).mean() == pytest.approx(0.88, abs=0.015)


def test_a_filter_that_trusts_the_counts_too_much_is_sure_and_wrong():
    thetas = filtered(10)
    assert (round(thetas.mean(), 1), round(thetas.std(), 3)) == (1.1, 0.001)
    free = seasar.simulate(seasar.TABLE_1._replace(theta=thetas.mean()), 28, N, **START)
    assert free.confirmed.sum() > 1.5 * APRIL.daily.sum()


def test_it_is_the_noise_of_the_first_days_that_throws_it_off():
    clean = seasar.simulate(seasar.TABLE_1, 28, N, **START).confirmed
    assert filtered(10, counts=clean).mean() == pytest.approx(0.88, abs=0.005)
    early = filtered(10, counts=APRIL.daily.iloc[:7])
    assert early.mean() > 1.4
    assert early.std() < 0.02


def test_the_students_filter_is_finite_and_less_sure_at_each_step_of_the_slider():
    spreads = [filtered(error).std() for error in range(10, 301, 10)]
    assert (np.diff(spreads) > 0).all()


def test_a_handful_of_passes_do_most_of_the_work(unchanged):
    def miss(passes):
        rates = seasar.Rates(*unchanged.history.loc[passes].iloc[:8])
        return np.abs(unchanged.model.run(rates, 29) - APRIL.daily).mean()

    assert miss(5) - miss(20) < (miss(1) - miss(20)) / 5


def test_the_simulation_study_knows_r0_best_and_mu_worst(unchanged):
    rng = np.random.default_rng(1)
    truth = seasar.Rates(0.2, 0.45, 0.2, 0.08, 0.7, 9, 24, 34)
    counts = unchanged.model.run(truth, 29)[:, None, None] + rng.normal(0, 30**0.5, (29, 40, 1))
    settings = {"members": 200, "iterations": 20, "repeats": 40}
    found = seasar.Rates(*eakf.iterate(unchanged.model, counts, [30] * 29, rng, **settings)[-1])
    assert sum(seasar.r0_parts(found)).std() / 0.6 == pytest.approx(0.03, rel=0.35)
    assert found.alpha.std() / truth.alpha == pytest.approx(0.1, rel=0.35)
    assert found.mu.std() / truth.mu == pytest.approx(0.2, rel=0.35)
    assert found.mu.mean() < truth.mu


@pytest.mark.parametrize("alpha", [0.33, 0.35])
def test_the_task_yields_to_the_table_of_r0_and_the_checks_advice(alpha):
    theta = 1.05 / sum(seasar.r0_parts(seasar.TABLE_1._replace(alpha=alpha, theta=1)))
    for _ in range(6):
        verdict = judged(lesson13.TASK, {"alpha": alpha, "theta": theta}.copy)
        if verdict.passed:
            break
        theta += 0.03 if "low side" in verdict.message else -0.03
    assert verdict.passed


@pytest.mark.parametrize("alpha", [0.24, 0.28])
def test_a_cut_in_alpha_that_no_theta_makes_up_for_is_called_too_deep(alpha):
    for theta in np.arange(1.3, 2, 0.04):
        verdict = judged(lesson13.TASK, {"alpha": alpha, "theta": theta}.copy)
        assert not verdict.passed
        assert "Try a smaller cut" in verdict.message


def test_some_members_slide_below_zero_for_a_day():
    below = [filtered(120, counts=APRIL.daily.iloc[:days]).min() < 0 for days in range(2, 10)]
    assert sum(below) == 1


def test_the_task_does_not_yield_to_a_guess():
    pairs = np.random.default_rng(0).random((100, 2)) * [1, 2]
    guesses = [{"alpha": alpha, "theta": theta} for alpha, theta in pairs]
    assert sum(judged(lesson13.TASK, guess.copy).passed for guess in guesses) <= 2
    for trivial in [{}, {"alpha": 0.4}, {"theta": 1.15}]:
        assert not judged(lesson13.TASK, trivial.copy).passed


def test_an_exact_count_leaves_doubt_and_a_vague_one_moves_little():
    assert min(update(60, 5, seed)[1].std() for seed in ENSEMBLES) > 0.05
    assert max(shift(60, 300, seed) for seed in ENSEMBLES) < 0.04


def test_three_members_can_drag_theta_the_wrong_way_and_sixty_agree():
    assert [seed for seed in ENSEMBLES if shift(3, 60, seed) < 0] == [2, 8]
    means = [update(60, 60, seed)[1].mean() for seed in ENSEMBLES]
    assert min(means) > 0.9
    assert max(means) < 1


@pytest.mark.parametrize("seed", range(3))
def test_the_first_pass_fails_by_averaging_in_its_early_days(seed):
    model, _, variances = METHOD.problem(APRIL)
    guesses = np.random.default_rng(seed).uniform(*model.limits(2), size=(8, 300))
    days = list(eakf.filter_days(model, guesses, APRIL.daily, variances))
    tracked = [model.observe(*day).mean() for day in days]
    assert np.abs(tracked - APRIL.daily).mean() < 100
    rates = np.array([params.mean(axis=1) for params, _ in days])

    def free_miss(rates):
        return np.abs(model.run(rates, 29) - APRIL.daily).mean()

    assert free_miss(rates.mean(axis=0)) > 400
    assert free_miss(rates[-1]) < 200


def test_a_flat_line_fits_nearly_as_well(unchanged):
    flat = (APRIL.daily - APRIL.daily.mean()).abs().mean()
    assert flat == pytest.approx(mean_miss(unchanged), rel=0.15)


def test_the_late_report_reverses_r0_through_its_tiny_variance():
    raw = replace(METHOD, mend=False, iterations=40)
    assert raw.fit(REPORTED).params["R0"] < 0.95
    assert METHOD.fit(REPORTED).params["R0"] > 1
    assert raw.fit(REPORTED.evened("2020-04-04", "2020-04-05")).params["R0"] > 1

    model, _, variances = raw.problem(REPORTED)
    variances[3] = (0.15 * REPORTED.daily.iloc[3]) ** 2
    passes = eakf.iterate(model, REPORTED.daily, variances, np.random.default_rng(1), iterations=40)
    rates = seasar.Rates(*passes[-1, :, 0])
    assert sum(seasar.r0_parts(rates)) > 1


@pytest.mark.parametrize("mu", [0.1, 0.95])
def test_the_counts_cannot_tell_mu(unchanged, mu):
    assert mean_miss(fit(mu=mu)) == pytest.approx(mean_miss(unchanged), rel=0.15)


def test_alpha_and_f_follow_the_assumed_start(unchanged):
    """So each needs a measurement of its own, which is the open question."""
    assert fit(r2=5).params["alpha"] < 0.2
    assert fit(r3=0.5).params["alpha"] > 0.7
    assert 2000 / unchanged.params["F"] == pytest.approx(900, rel=0.05)
    assert 6000 / fit(symptomatic=6000).params["F"] == pytest.approx(900, rel=0.05)
