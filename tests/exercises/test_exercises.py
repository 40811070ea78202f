import pickle
import sys

import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises import BY_LESSON, BY_NAME, check, working
from covidlab.exercises.marking import mark

each_exercise = pytest.mark.parametrize("name", BY_NAME)


def test_names_are_unique_and_each_lesson_has_three():
    counts = [len(exercises) for exercises in BY_LESSON.values()]
    assert len(BY_NAME) == sum(counts)
    assert min(counts) >= 3


@each_exercise
def test_the_shown_solution_passes(name):
    namespace = dict(BY_NAME[name].solution.__globals__)  # it may call what its lesson defines
    exec(BY_NAME[name].source, namespace)
    for seed in range(5):
        assert mark(BY_NAME[name], namespace[name], seed).passed


@each_exercise
def test_each_known_mistake_gets_its_own_advice(name):
    exercise = BY_NAME[name]
    assert exercise.mistakes
    for advice, mistake in exercise.mistakes.items():
        result = mark(exercise, mistake, seed=0)
        assert result.status == "wrong"
        assert result.message.startswith(advice)


@each_exercise
def test_a_table_of_the_answers_to_one_check_fails_the_next(name):
    exercise = BY_NAME[name]
    inputs = exercise.inputs_to_try(seed=0)
    table = {repr(arguments): exercise.solution(*arguments) for arguments in inputs}

    def looked_up(*arguments):
        return table.get(repr(arguments), 0)

    assert mark(exercise, looked_up, seed=0).passed
    assert mark(exercise, looked_up, seed=1).status == "wrong"


def test_each_check_draws_its_own_inputs():
    exercise = BY_NAME["herd_immunity"]
    assert exercise.inputs_to_try() != exercise.inputs_to_try()


@pytest.mark.parametrize(
    "name, answer",
    [
        ("ar1_ahead", lambda today, mean, phi, h: mean + abs(phi) ** h * (today - mean)),
        ("daily_counts", lambda totals: np.diff(totals).clip(0)),
        ("characteristic", lambda r, a, b, q: 0),
        ("characteristic", lambda r, a, b, q: r**q - (1 - b) * r ** (q - 1) - a),
    ],
)
def test_near_misses_are_caught(name, answer):
    assert mark(BY_NAME[name], answer, seed=0).status == "wrong"


def final_size_by_a_solver(R0):
    from scipy.optimize import brentq

    if R0 <= 1:
        return 0
    return brentq(lambda z: 1 - np.exp(-R0 * z) - z, 1e-6, 1, xtol=1e-6)


@pytest.mark.parametrize(
    "name, answer",
    [
        ("characteristic", lambda r, a, b, q: (1 - b) * r**q + a - r ** (q + 1)),
        ("characteristic", lambda r, a, b, q: r - (1 - b) - a / r**q),
        ("final_size", final_size_by_a_solver),
        ("accepts", lambda here, there, roll: there > here or roll < np.exp(there - here)),
        ("accepts", lambda *given: [roll < np.exp(b - a) for a, b, roll in zip(*given)]),
        ("daily_counts", lambda totals: (b - a for a, b in zip(totals, totals[1:]))),
    ],
)
def test_other_right_answers_are_accepted(name, answer):
    assert mark(BY_NAME[name], answer, seed=0).passed


@pytest.mark.parametrize(
    "answer, status, words",
    [
        (lambda R0: ..., "blank", "not done yet"),
        (lambda R0: None, "wrong", "return line"),
        (lambda R0: 1 / 0, "wrong", "ZeroDivisionError"),
        (lambda R0: sys.exit(), "wrong", "SystemExit"),
        (lambda R0: 2 / 3, "wrong", "not 0.2"),
        (lambda R0: "<script>", "wrong", "&lt;script&gt;"),
    ],
)
def test_no_answer_raises(answer, status, words):
    result = mark(BY_NAME["herd_immunity"], answer, seed=0)
    assert result.status == status
    assert words in result._repr_html_()


def test_the_solution_is_offered_only_after_a_first_try():
    exercise = BY_NAME["herd_immunity"]
    assert "Solution" not in mark(exercise, lambda R0: ...)._repr_html_()
    assert "Solution" in mark(exercise, lambda R0: 0)._repr_html_()


def test_a_renamed_exercise_is_pointed_out():
    def herd_imunity(R0):
        return 0

    with pytest.raises(cl.CovidLabError, match="Did you mean 'herd_immunity'"):
        check(herd_imunity)


@each_exercise
def test_its_inputs_can_be_sent_to_a_kernel_that_has_no_solutions(name):
    assert b"covidlab.exercises" not in pickle.dumps(BY_NAME[name].inputs_to_try(seed=0))


def test_the_package_stands_in_until_an_answer_passes(capsys):
    def herd_immunity(R0):
        return ...

    assert working(herd_immunity)(4) == 0.75
    assert "covidlab's own stands in" in capsys.readouterr().out

    def herd_immunity(R0):
        return max(R0 - 1, 0) / R0

    assert working(herd_immunity) is herd_immunity
    assert "your herd_immunity at work" in capsys.readouterr().out


def test_an_answer_cannot_lean_on_its_own_stand_in():
    def herd_immunity(R0):
        return working(herd_immunity)(R0)

    assert "cannot call working" in check(herd_immunity).message
