"""How a forecast turned out, once the counts that followed are known."""

import numpy as np

from covidlab.app.briefing import words
from covidlab.app.briefing.answer import Answer, View
from covidlab.app.briefing.words import Fact
from covidlab.text import significant


def outcome_facts(answer: Answer, view: View) -> list[Fact]:
    """The miss of the headline's own number, so that "in the event" means one thing."""
    came = words.what_came(answer)
    if came is None or answer.forecast.doubts:
        return []
    # The miss is worked out from the numbers as printed, so that a reader gets the same.
    so_far = answer.forecast.total if view.kind == "cumulative" else 0
    expected = words.first_total(answer, answer.key)
    if answer.request.cases.is_count:
        expected = round(expected) if so_far + expected >= 100 else round(expected, 2)
    else:
        expected, came = significant(expected, 3), significant(came, 3)
    line = words.exact_total(answer, view, expected)
    reported = words.exact_total(answer, view, came)
    meaning = f"Before rounding, the forecast was {line}, against {reported} reported."
    return [Fact("In the event", _miss(answer, view, expected, came), meaning)]


def _miss(answer: Answer, view: View, expected: float, came: float) -> str:
    if np.isclose(expected, came, rtol=0):
        return "right"
    side = "too high" if expected > came else "too low"
    miss = abs(expected - came)
    # A share of the total so far would flatter any forecast, and nothing has no share.
    if view.kind == "cumulative" or came <= 0:
        size = answer.scale(view) * miss
        return f"{size:,.0f} {side}" if size >= 100 else f"{words.about(size, 3, False)} {side}"
    return f"{words.percent(miss / came)} {side}"


def errors_sentence(answer: Answer, view: View) -> str:
    """What the bars of the error chart come to. Empty until some truth is known."""
    errors = answer.errors(answer.key, view)
    if not errors or np.isnan(errors["MAPE"]):
        return ""
    reported = answer.table(answer.key, view)["reported"]
    step = "week" if view.kind == "weekly" or answer.request.is_weekly else "day"
    text = (
        f"Taken a {step} at a time, over {words.counted((reported > 0).sum(), step)}, the "
        f"forecast's mean miss was {words.percent(errors['MAPE'])} (MAPE)."
    )
    if view.kind != "cumulative" and answer.request.cases.is_count:
        text += f" Single {step}s' misses can cancel in a total."
    if not np.isnan(errors["NRMSE"]):
        text += f" NRMSE: {words.about(errors['NRMSE'], whole=False)}."
    return text
