"""The reader's decisions, the one rule that settles them, and the ledger that records them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from covidlab.errors import Question
from covidlab.sources.files.options import Options

PROOF = "proof"  # the file says so, or its arithmetic does
LIKELY = "likely"  # the look of the numbers, or a custom
DOUBTFUL = "doubtful"  # enough to go on with, but the user should look


class Evidence(NamedTuple):
    choice: Any
    note: str = ""
    """What the user is told if this choice is taken."""
    strength: str = LIKELY


class Decision(NamedTuple):
    argument: str
    """The argument of `read` that settles it."""
    question: str
    choices: Sequence
    """The likeliest first."""
    evidence: Sequence[Evidence] = ()
    advice: str | None = None


@dataclass
class Ledger:
    """What the user said, what was decided, and what the user should hear of it."""

    told: Options
    settled: dict[str, Any] = field(default_factory=dict)
    """Arguments that would have said the same as the decisions."""
    notes: dict[str, bool] = field(default_factory=dict)
    """Each note, and whether it is unusual."""

    def decide(self, decision: Decision) -> Any:
        """The user's word decides, and so does evidence that agrees. Anything else is a question.

        With guess=False, only proof is evidence enough.
        """
        argument, question, choices, evidence, advice = decision
        told = getattr(self.told, argument)
        if told is not None and argument != "where":  # which may speak of other columns
            return told
        agrees = evidence and all(each.choice == evidence[0].choice for each in evidence)
        is_enough = self.told.guess or any(each.strength == PROOF for each in evidence)
        if not (agrees and is_enough):
            raise Question(question, argument, choices, advice)
        for each in evidence:
            self.note(each.note, each.strength == DOUBTFUL)
        self.settled[argument] = evidence[0].choice
        return evidence[0].choice

    def note(self, sentence: str, is_unusual: bool = False) -> None:
        if sentence:
            self.notes[sentence] = is_unusual

    def warn(self, sentence: str) -> None:
        self.note(sentence, is_unusual=True)

    @property
    def where(self) -> dict[str, object]:
        """The rows picked so far, which every further choice of rows must keep."""
        return dict(self.settled.get("where") or self.told.where or {})

    def picking(self, heading: object, values: Iterable) -> list[dict]:
        """A choice of `where` for each value."""
        return [{**self.where, str(heading): value} for value in values]

    def branch(self, **more: Any) -> "Ledger":
        """A copy to go on with, for one of a file's regions."""
        return Ledger(replace(self.told, **more), dict(self.settled), dict(self.notes))
