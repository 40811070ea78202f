"""The form for a user's own file, which the app and the desk share."""

import os
import re
from collections.abc import Callable, Mapping

import ipywidgets as widgets
from traitlets import Bunch

from covidlab.app.briefing.files.reading import Reading
from covidlab.app.controls import parts
from covidlab.errors import Question
from covidlab.pausing import Pausable

A_DAY = "Such as 2024-12-31"
TYPED = {
    "region": "A name, or ? for a menu",
    "column": "A heading, or ? for a menu",
    "date_column": "One, or year + month + day",
    "sheet": "",
    "as_of": A_DAY,
    "start": A_DAY,
    "end": A_DAY,
}
LABELS = {
    "region": "Region",
    "where": "Rows",
    "column": "Column of counts",
    "date_column": "Column of dates",
    "sheet": "Sheet or file",
    "metric": "They count",
    "kind": "The numbers are",
    "dayfirst": "03/04 means",
    "decimal": "Decimal mark",
    "duplicates": "Two values for a day",
    "weeks": "Numbered weeks run",
    "encoding": "Alphabet",
    "as_of": "As published on",
    "week_dates": "A week is dated by",
    "start": "First day",
    "end": "Last day",
    "is_count": "Count or rate",
    "step": "Each count covers",
    "year": "Year of the first date",
    "undated": "Rows with no date",
    "missing": "Weeks with no count",
    "replace": "Read such cells as",
    "skip": "Lines to leave out",
}
CHOICES: dict[str, dict[object, str]] = {
    "metric": {"cases": "Cases", "deaths": "Deaths"},
    "kind": {
        "daily": "New counts",
        "cumulative": "A running total",
        "7-day sum": "Sums of the last 7 days",
        "7-day mean": "Means of the last 7 days",
    },
    "dayfirst": {True: "3 April", False: "4 March"},
    "decimal": {".": "A point: 1,234.5", ",": "A comma: 1.234,5"},
    "duplicates": {"sum": "Add them up", "first": "Take the first", "last": "Take the last"},
    "weeks": {"iso": "Monday to Sunday (ISO)", "cdc": "Sunday to Saturday (CDC)"},
    "week_dates": {"end": "Its last day", "start": "Its first day"},
    "is_count": {True: "A count of people", False: "A rate or a percentage"},
    "step": {1: "A day", 7: "A week", 14: "A fortnight", "month": "A month"},
    "missing": {"zero": "Had no cases", "line": "Lie between their neighbours"},
    "undated": {"above": "Take the date above", "omit": "Leave them out"},
    "encoding": {
        "cp1252": "Western",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp932": "Japanese",
        "gb18030": "Chinese",
        "cp949": "Korean",
    },
}
SPECIAL: dict[tuple[str, object], str] = {
    ("region", "all"): "All of them, added up",
    ("column", "rows"): "Count the rows",
}


def choice_text(argument: str, choice: object) -> str:
    if isinstance(choice, Mapping):
        return "; ".join(f"{name}: {_values_text(value)}" for name, value in choice.items())
    if isinstance(choice, list):
        return ", ".join(map(str, choice))
    return CHOICES.get(argument, {}).get(choice) or SPECIAL.get((argument, choice), str(choice))


def _unset(correction: str) -> int | str:
    return 0 if correction in ("population", "year") else ""


def _as_argument(correction: str, value: object) -> object:
    """Several headings are typed with plus signs between them, or for a date with commas."""
    if correction not in TYPED:
        return value
    between = {"column": r" \+ ", "date_column": "[+,]"}.get(correction)
    pieces = re.split(between, str(value)) if between else []
    return [piece.strip() for piece in pieces] if len(pieces) > 1 else str(value).strip() or None


def _values_text(value: object) -> str:
    if value is None:
        return "nothing"
    return " + ".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


class FileForm(Pausable):
    """A path, a menu for each thing that the reader has asked, and a box for each correction.

    It calls `changed` whenever `reading()` would differ. Its owner lays the controls out.
    """

    def __init__(self, changed: Callable[[], None]) -> None:
        self._changed = changed
        self.file: Reading | None = None
        self.questions: list[tuple[Question, widgets.Dropdown]] = []
        self.asked = parts.box("grid asked")
        self.path = widgets.Text(description="Or its path", continuous_update=False)
        self.path.observe(self._take_path, "value")
        self.corrections: dict[str, widgets.ValueWidget] = {
            name: parts.menu(LABELS[name], {"": "Work it out", **choices})
            for name, choices in CHOICES.items()
        }
        for name, hint in TYPED.items():
            self.corrections[name] = widgets.Text(
                description=LABELS[name], placeholder=hint, continuous_update=False
            )
        self.corrections["year"] = widgets.IntText(description=f"{LABELS['year']}, or 0")
        self.corrections["population"] = widgets.IntText(description="Population, or 0")
        for control in self.corrections.values():
            control.observe(self._corrected, "value")

    def take(self, name: str, content: bytes) -> None:
        self._begin(Reading(name, {"name": name, "content": content}))

    def _take_path(self, _: object) -> None:
        path = self.path.value.strip().strip('"')  # Windows copies a path with quotes round it
        if path:
            self._begin(Reading(os.path.basename(path), path))

    def _begin(self, file: Reading) -> None:
        """What was said of the last file does not hold for this one."""
        self.file = file
        self.questions = []
        with self.paused():
            for name, control in self.corrections.items():
                control.value = _unset(name)
        self._tell()

    def _corrected(self, change: Bunch) -> None:
        """A correction takes the place of any answer about the same thing."""
        self._drop_unanswered()
        self.questions = [
            (question, menu)
            for question, menu in self.questions
            if self.corrections.get(question.argument) is not change.owner
        ]
        self._tell()

    def _drop_unanswered(self) -> None:
        self.questions = [(question, menu) for question, menu in self.questions if menu.index]

    def _answered(self, change: Bunch) -> None:
        """Later questions arose from the old answer."""
        menus = [menu for _, menu in self.questions]
        self.questions = self.questions[: menus.index(change.owner) + 1]
        self._tell()

    def reading(self, file: Reading) -> Reading:
        """The file, with all that the form says of it.

        The answers come last, since a mistyped correction is asked about.
        """
        for name, control in self.corrections.items():
            if control.value != _unset(name):
                file = file.told(**{name: _as_argument(name, control.value)})
        for question, menu in self.questions:
            if menu.index:
                answer = question.choices[menu.index - 1]
                if isinstance(answer, Mapping):
                    answer = {**file.arguments.get(question.argument, {}), **answer}
                file = file.told(**{question.argument: answer})
        return file

    def ask(self, question: Question) -> None:
        """Add a menu of the question's choices."""
        self._drop_unanswered()
        texts = [choice_text(question.argument, choice)[:120] for choice in question.choices]
        label = LABELS.get(question.argument, "Answer")
        menu = parts.menu(label, dict(enumerate(["Choose…", *texts])))
        menu.observe(self._answered, "value")
        self.questions.append((question, menu))
        self._show_questions()

    def _show_questions(self) -> None:
        self.asked.children = [menu for _, menu in self.questions]

    def _tell(self) -> None:
        if not self._is_paused:
            self._show_questions()
            self._changed()
