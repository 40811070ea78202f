import numpy as np
import pytest

import covidlab as cl
from covidlab.exercises import BY_LESSON, BY_NAME, check
from covidlab.exercises.marking import mark


def test_names_are_unique_and_each_lesson_has_three():
    assert len(BY_NAME) == sum(map(len, BY_LESSON.values())) and min(map(len, BY_LESSON.values())) >= 3


@pytest.mark.parametrize("name", BY_NAME)
def test_the_shown_solution_passes_and_each_known_mistake_gets_its_own_advice(name):
    exercise, namespace = BY_NAME[name], {"np": np}
    exec(exercise.source, namespace)
    assert check(namespace[name]).passed
    assert exercise.mistakes
    for advice, mistake in exercise.mistakes.items():
        result = mark(exercise, mistake)
        assert result.status == "wrong" and result.message.startswith(advice)


@pytest.mark.parametrize(
    "answer, status, words",
    [
        (lambda R0: ..., "blank", "not done yet"),
        (lambda R0: None, "wrong", "return line"),
        (lambda R0: 1 / 0, "wrong", "ZeroDivisionError"),
        (lambda R0: 2 / 3, "wrong", "not 0.2"),
        (lambda R0: "<script>", "wrong", "&lt;script&gt;"),
    ],
)
def test_no_answer_raises(answer, status, words):
    result = mark(BY_NAME["herd_immunity"], answer)
    assert result.status == status and words in result._repr_html_()


def test_a_renamed_exercise_is_pointed_out():
    def herd_imunity(R0):
        return 0

    with pytest.raises(cl.CovidLabError, match="Did you mean 'herd_immunity'"):
        check(herd_imunity)
