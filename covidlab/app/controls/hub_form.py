"""The form for a forecast hub's rules, and what is said beside the file that they give."""

from collections.abc import Mapping
from contextlib import suppress

import ipywidgets as widgets

from covidlab.app.briefing.answer import Answer
from covidlab.app.briefing.files.hub_file import HubFile, Order, hub_file
from covidlab.app.briefing.messages import without_code
from covidlab.app.controls import parts
from covidlab.app.controls.file_form import choice_text
from covidlab.app.controls.subject import Subject
from covidlab.app.controls.uploads import DropZone
from covidlab.app.drawing import markup
from covidlab.errors import CovidLabError, Question
from covidlab.evaluation.hub import hub_targets
from covidlab.html_parts import folded_html
from covidlab.sources import archive, us_flu

LABELS = {"reference_date": "Round", "where": "Rows"}
NO_TARGET = "This hub has no target that covidlab can forecast: quantiles for each week ahead."


class HubForm:
    """Its owner lays out `fold` and `said`."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject
        self._rules: bytes | None = None
        self._is_fetched = False  # whether the rules are those that came with FluSight's counts
        self._region = ""
        self.questions: dict[str, tuple[Question, widgets.Dropdown]] = {}
        self.drop = DropZone("hub", "Upload the hub's tasks.json", ".json", self._take)
        self.target = parts.menu("Target", {})
        self.team = widgets.Text("covidlab", description="Team")
        self.model = widgets.Text(description="Model", placeholder="The method's name")
        self.code = widgets.Text(description="The hub's code for this region")
        self.past = parts.tick("Add ILINet's older seasons")
        self.forget = parts.button("Forget these rules", lambda: self._use(None, []))
        self.said = widgets.HTML().add_class("said")
        self._asked = parts.box("grid")
        choices = self.target, self.team, self.model, self.past
        self._with_rules = parts.box("grid", *choices, self.forget)
        code = parts.explained(self.code, "Such as IT or 48, if the counts have none.")
        self.fold = parts.Fold("For a forecast hub", self.drop, code, self._with_rules, self._asked)
        self._use(None, [])
        self.fold.add_class("hub")
        self.target.observe(lambda _: self.forget_the_file(), "value")

    def _take(self, name: str, content: bytes) -> None:
        try:
            targets = hub_targets(content)
            if not targets:
                raise CovidLabError(NO_TARGET)
        except CovidLabError as refusal:
            self._use(None, [])
            self._say(markup.paragraph(f"{name[:60]}: {without_code(str(refusal))}", "problem"))
            return
        self._use(content, targets)
        self._say(markup.paragraph(f"{name[:60]} was read. Choose the target, then Hub file."))

    def _use(self, rules: bytes | None, targets: list[str]) -> None:
        self._rules = rules
        self._is_fetched = False
        parts.set_menu(self.target, dict(zip(targets, targets)))
        parts.show(self._with_rules, rules)
        self.past.value = False
        parts.show(self.past, (archive.folder() / us_flu.ILINET).is_file())
        self._follow_rows()
        self.forget_the_file()

    def _rows(self) -> Mapping[str, object]:
        return self._subject.places.rows(self._subject.name, self._subject.metric.value)

    def _follow_rows(self) -> None:
        """A hub's own file of counts names their target."""
        with suppress(CovidLabError):  # the region is half typed
            if (named := self._rows().get("target")) in dict(self.target.options).values():
                self.target.value = named

    def follow_region(self) -> None:
        """A code is for one region. FluSight's fetched counts bring their own rules."""
        name = self._subject.name
        self._follow_rows()
        if name == self._region:
            return
        self._region = name
        self.code.value = ""
        is_flusight = self._subject.places.source(name) == "flusight"
        if self._is_fetched and not is_flusight:
            self._use(None, [])
        elif is_flusight and self._rules is None:
            with suppress(OSError, CovidLabError):  # the rules can still be uploaded
                rules = (archive.folder() / us_flu.TASKS).read_bytes()
                self._use(rules, hub_targets(rules))
                self._is_fetched = True

    def forget_the_file(self) -> None:
        """What was asked and said of one file does not hold for the next."""
        self.said.value = ""
        self.questions = {}
        self._asked.children = []

    def file(self, answer: Answer) -> parts.File:
        """Raises CovidLabError, and adds a menu if one more answer would do."""
        self.said.value = ""
        try:
            made = hub_file(answer, self._order(), self._rows())
        except Question as question:
            self._ask(question)
            label = LABELS.get(question.argument, "Answer")
            raise CovidLabError(
                f"{question.sentence} Choose under “{label}”, and press Hub file again."
            ) from question
        self._say(_remarks_html(made))
        return made.name, made.text.encode()

    def _order(self) -> Order:
        answers = {
            argument: question.choices[menu.index - 1]
            for argument, (question, menu) in self.questions.items()
            if menu.index
        }
        team, model, code = (box.value.strip() for box in (self.team, self.model, self.code))
        past = "ilinet" if self.past.value else None
        return Order(self._rules, self.target.value, team, model, code, answers, past)

    def _ask(self, question: Question) -> None:
        texts = [choice_text(question.argument, choice) for choice in question.choices]
        label = LABELS.get(question.argument, "Answer")
        menu = parts.menu(label, dict(enumerate(["Choose…", *texts])))
        self.questions[question.argument] = question, menu
        self._asked.children = [menu for _, menu in self.questions.values()]
        self.fold.button.value = True

    def _say(self, content: str) -> None:
        self.said.value = f'<div role="status">{content}</div>'


def _remarks_html(made: HubFile) -> str:
    doubts = ""
    if made.doubts:
        title = "<b>Doubts, for which the file has no column</b>"
        doubts = f'<div class="problem">{title}{markup.list_html(made.doubts)}</div>'
    notes = folded_html("Notes on the hub file", markup.list_html(made.notes) if made.notes else "")
    return markup.paragraph(made.summary) + doubts + notes
