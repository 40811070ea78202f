import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import covidlab as cl
from covidlab.methods.shared.reporting import mend, steady_counts
from tests.support import made_up

DAYS = np.arange(70)
TRUE = 1000 * 1.02**DAYS * np.random.default_rng(0).lognormal(0, 0.05, 70)
METHODS = {
    "additive": cl.HoltWinters(),
    "log": cl.HoltWinters(log=True, damping=0.9),
    "holt": cl.HoltWinters(0.3, 0.15, seasonal="none", log=True),
    "seasar": cl.SEASAR(iterations=25),
}


def changed(day, times):
    return TRUE * np.where(np.equal(DAYS, day), times, 1)


def held_over(is_closed):
    totals = np.maximum.accumulate(np.where(is_closed, 0, TRUE.cumsum()))
    return np.diff(totals, prepend=0)


ACCIDENTS = {
    "a zero day": changed(52, 0),
    "a last day of zero": changed(55, 0),
    "a last day of almost nothing": changed(55, 0.1),
    "a correction": changed(53, -20),
    "a backlog": changed(51, 12),
    "a backlog on the last day": changed(55, 12),
    "a late report": held_over(np.isin(DAYS, [52, 53])),
    "closed weekends": held_over(np.isin(DAYS % 7, [6, 0])),
    "one report a week": held_over(DAYS % 7 != 3),
}


@pytest.mark.parametrize("accident", ACCIDENTS)
@pytest.mark.parametrize("name", METHODS)
def test_an_accident_of_reporting_hardly_moves_the_forecast(name, accident):
    counts = ACCIDENTS[accident]
    fit = METHODS[name].fit(made_up(counts[:56], 1e8))
    weeks = fit.forecast(14).weekly()
    undisturbed = METHODS[name].fit(made_up(TRUE[:56], 1e8)).forecast(14).weekly()
    assert np.allclose(weeks.point, undisturbed.point, rtol=0.2)
    assert weeks.quantiles([0.975]).max(axis=None) < 3 * TRUE[-7:].sum()
    assert "evened out" in fit.notes[0] and weeks.total == pytest.approx(counts[:56].sum())
    assert np.array_equal(fit.cases.daily, counts[56 - len(fit.cases) : 56])


@pytest.mark.parametrize("name", METHODS)
def test_closed_days_stay_closed_in_the_forecast(name):
    counts = ACCIDENTS["closed weekends"]
    point = METHODS[name].fit(made_up(counts[:56], 1e8)).forecast(7).point
    assert np.allclose(point, counts[56:63], rtol=0.2)


@pytest.mark.parametrize("ending", [[3500, 9000], [280, 250, 220]])
def test_days_in_a_row_are_news_and_are_doubted(ending):
    fit = cl.HoltWinters().fit(made_up([1000] * 50 + ending))
    assert not fit.notes and "accident or a real change" in " ".join(fit.doubts)


def test_a_last_day_taken_for_a_backlog_is_doubted():
    assert cl.HoltWinters().fit(made_up([1000] * 50 + [4000])).doubts


def test_weekends_can_reopen():
    counts = [300, 100, 100, 100, 100, 0, 0] * 7 + [100] * 7
    assert np.allclose(mend(made_up(counts)).cases.daily.tail(28), 100, rtol=0.05)


def test_without_the_mend_a_last_day_of_zero_is_believed():
    cases = made_up(ACCIDENTS["a last day of zero"][:56])
    method = cl.HoltWinters(0.67, 0.3, 0.3, log=True, mend=False)
    assert method.fit(cases).forecast(7).point.sum() < TRUE[56:63].sum() / 100


@given(st.floats(-0.15, 0.3), st.floats(0, 0.6), st.integers(0, 99))
def test_steady_reporting_is_left_alone(growth, dip, seed):
    weekdays = np.where(DAYS[:42] % 7 == seed % 7, 1 - dip, 1)
    counts = np.random.default_rng(seed).poisson(1e4 * np.exp(growth * DAYS[:42]) * weekdays)
    assert not mend(made_up(counts, None)).notes


def test_so_are_the_zeros_of_a_small_place():
    assert not mend(made_up(np.random.default_rng(0).poisson(1.5, 60))).notes


def test_a_late_report_keeps_its_total():
    counts = ACCIDENTS["a late report"]
    assert mend(made_up(counts)).cases.daily.sum() == pytest.approx(counts.sum())


def test_frances_zero_days():
    for origin in ("2020-05-20", "2020-06-28", "2020-07-06"):
        method = cl.HoltWinters(0.67, 0.3, 0.3, log=True, damping=0.9)
        fit = method.fit(cl.load("France").between(None, origin))
        assert fit.fitted.max() < 2 * fit.cases.daily.max()


def test_germanys_weekends(archive):
    germany = cl.load("Germany", source="archive").between(None, "2021-11-13")
    totals = cl.SEASAR().fit(germany).forecast(14).paths.sum()
    assert totals.quantile(0.025) > 707_280 / 2 and totals.quantile(0.975) < 2 * 707_280


def test_changing_one_answer_does_not_change_the_next():
    counts = np.full(28, 100.0)
    first = steady_counts(counts)
    first.counts[:] = 0
    first.closed[:] = True
    again = steady_counts(counts)
    assert again.counts.tolist() == [100] * 28
    assert not again.closed.any()
