"""A prediction that the student commits to before the answer is shown."""

import html
import numbers
import re
from collections.abc import Callable, Sequence

import ipywidgets as widgets
from matplotlib.axes import Axes

from covidlab.errors import CovidLabError, check_choice, check_number
from covidlab.html_parts import folded_html, still_html
from covidlab.text import value_text
from covidlab.ui.controls import KEEP_KEYS
from covidlab.ui.explorer.canvas import Canvas
from covidlab.ui.explorer.captions import alert_html
from covidlab.ui.still import image_tag

LOOK = "covidlab-guess"
FRAME = "border-left:4px solid #E69F00;padding:2px 12px;max-width:840px"
CSS = (
    f"<style {KEEP_KEYS}>.{LOOK}{{{FRAME}}}"
    f".{LOOK} .widget-html-content{{line-height:1.5;font-size:14px}}"
    f".{LOOK} p{{margin:.4em 0}}.{LOOK} button{{height:auto;white-space:normal;text-align:left}}"
    "</style>"
)
NUMBER = re.compile(r"[-+]?(?:[1-9]\d{0,2}(?:[, ]\d{3})+|\d*)(?:\.\d+)?")


def guess(
    question: str,
    answer: str | float,
    choices: Sequence[str] = (),
    *,
    unit: str = "",
    why: str = "",
    picture: Callable[[Axes], object] | None = None,
    alt: str = "",
) -> "Guess":
    """Ask for a choice or a number, and only then show it beside the answer.

        guess("Which is higher?", "Spain", ["Italy", "Spain"], why="It has fewer people.")
        guess("How many on day 28?", 25_600, unit="cases")

    `why` is plain text, with a blank line between paragraphs. `picture` draws on an Axes, and
    `alt` describes what it draws. Both appear with the answer. Run All does not wait for a guess.
    """
    if isinstance(choices, str):
        raise CovidLabError('choices must be a list, such as ["higher", "lower"].')
    if len(choices):
        check_choice("answer", answer, choices)
    else:
        check_number("With no choices, answer", answer)
    paragraphs = [" ".join(text.split()) for text in re.split(r"\n\s*\n", why) if text.strip()]
    explanation = "".join(f"<p>{html.escape(text)}</p>" for text in paragraphs)
    if picture is not None:
        canvas = Canvas(height=260)
        with canvas.frame() as (ax,):
            picture(ax)
        explanation += image_tag(canvas.png(small=True, sharp=True), canvas.size, alt or question)
    return Guess(" ".join(question.split()), answer, list(choices), unit, explanation)


class Guess(widgets.VBox):
    """What `guess` returns. `said` is the student's guess, or None until they have made it."""

    def __init__(
        self, question: str, answer: str | float, choices: list[str], unit: str, explanation: str
    ) -> None:
        self.question = question
        self.answer = answer
        self.choices = choices
        self.said: str | float | None = None
        self.result = widgets.HTML()
        self._unit = unit
        self._explanation = explanation
        self._prompt = f"<p><b>Your guess.</b> {html.escape(question)}</p>"

        self.controls = self._choice_buttons() if choices else self._number_box()
        row = widgets.Box(self.controls, layout={"flex_flow": "row wrap"})
        super().__init__([widgets.HTML(CSS + self._prompt), row, self.result])
        self.add_class(LOOK)

    def commit(self, said: str | float) -> None:
        """Show the answer. The first guess stands."""
        if self.said is not None:
            return
        self.said = said
        for control in self.controls:
            control.disabled = True
        if self.choices and said == self.answer:
            verdict = f"You said {self._bold(said)}, and that is right."
        else:
            verdict = f"You said {self._bold(said)}. The answer is {self._bold(self.answer)}."
        self.result.value = f'<div role="status"><p>{verdict}</p>{self._explanation}</div>'

    def _choice_buttons(self) -> list[widgets.Widget]:
        buttons = [_button(str(choice)) for choice in self.choices]
        for button, choice in zip(buttons, self.choices):
            button.on_click(lambda _, choice=choice: self.commit(choice))
        return buttons

    def _number_box(self) -> list[widgets.Widget]:
        label = f"Your number ({self._unit})" if self._unit else "Your number"
        # The box reports only when it is left, or on Enter, so half a number is never taken.
        box = widgets.Text(description=label, continuous_update=False)
        box.style.description_width = "initial"
        box.layout.width = f"{190 + 7 * len(label)}px"
        button = _button("That is my guess")
        button.on_click(lambda _: self._commit_typed(box.value))
        box.observe(lambda _: self._commit_typed(box.value), "value")
        return [box, button]

    def _commit_typed(self, typed: str) -> None:
        text = typed.strip().removesuffix(self._unit).strip().replace("−", "-")
        if not NUMBER.fullmatch(text) or not re.search(r"\d", text):
            self.result.value = alert_html("Type just a number, such as 2,500 or 0.4.")
            return
        self.commit(float(re.sub("[, ]", "", text)))

    def _bold(self, value: str | float) -> str:
        text = value_text(value)
        if isinstance(value, numbers.Real) and self._unit:
            text += self._unit if self._unit == "%" else f" {self._unit}"
        return f"<b>{html.escape(text)}</b>"

    def _repr_mimebundle_(self, **kwargs: object) -> dict[str, object]:
        """Where nothing runs, the answer is under a fold whose title gives nothing away."""
        options = "".join(f"<li>{html.escape(str(choice))}</li>" for choice in self.choices)
        asked = self._prompt + (f"<ul>{options}</ul>" if options else "")
        fold = folded_html("Answer", f"<p>{self._bold(self.answer)}</p>{self._explanation}")
        stored = still_html(f'<div class="{LOOK}" style="{FRAME}">{asked}{fold}</div>', "it")
        shown = {"text/plain": f"Your guess. {self.question}", "text/html": stored}
        return super()._repr_mimebundle_(**kwargs) | shown


def _button(label: str) -> widgets.Button:
    return widgets.Button(description=label, layout={"width": "auto", "height": "auto"})
