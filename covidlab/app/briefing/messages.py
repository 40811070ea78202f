"""The package's notes and refusals, for somebody who will never see code."""

import re
from collections.abc import Iterable

ARGUMENTS = (
    "region|column|kind|dayfirst|population|metric|duplicates|decimal|date_column|sheet|encoding|"
    "week_dates|start|end|is_count|step|year|undated|replace|skip|missing|"
    "by|guess|past|neighbours|reference_date|"
    "where|as_of|weeks|infected|since|steps|fast|log|seasonal|window|source|country|iterations|members"
)
CODE = re.compile(rf"\b({ARGUMENTS})=|\bcl\.|\w\(\)|`|COVIDLAB_")
QUOTED = re.compile(r"(?<!\w)'[^']*'")  # text from a user's file, which is no code of ours
COUNTS = re.compile(r"\b([Tt]he|[Tt]hese|last|new|no|fortnight's) count(?=s?\b)")
NO_PEOPLE = "The population is unknown."
SHARED = " Each was shared evenly between its days."  # which the pages undo for a rate
PLAIN_NAMES = {
    "HoltWinters": "Holt-Winters",
    "SeasonalNaive": "“Same as last week”",
    "NeuralNet": "The neural network",
    "BayesianSIR": "Bayesian SIR",
    "use Naive": "use “Same as the last day”",
    "Calibrated ": "",
    "The cases come from": "The numbers come from",  # which may be admissions, or a rate
    "End them before that day.": "Forecast from an earlier day.",
}


def without_code(message: str, remedy: str = "") -> str:
    """A note or a refusal, less its sentences about Python. `remedy` takes their place."""
    sentences = re.split(r"(?<=[.?])\s+(?=[A-Z`]|cl\.)", message)
    kept = [_before_the_code(sentence) for sentence in sentences]
    if kept != sentences:
        kept.append(remedy)
    text = " ".join(filter(None, kept)).strip()
    for name, plain in PLAIN_NAMES.items():
        text = text.replace(name, plain)
    return text


def _before_the_code(sentence: str) -> str:
    """All of a sentence, or its clauses up to the first that has code, or nothing."""
    masked = QUOTED.sub(lambda quoted: "'" * len(quoted[0]), sentence)
    code = CODE.search(masked)
    if code is None:
        return sentence
    breaks = [each.start() for each in re.finditer(r"[;:] |, or ", masked[: code.start()])]
    return f"{sentence[: breaks[-1]]}." if breaks else ""


def in_plain_words(notes: Iterable[str], is_count: bool = True) -> list[str]:
    """Each without its code. A note that was all about code is dropped.

    Notes are worded for counts. Of a rate they speak as "figures", and not of its population.
    """
    if not is_count:
        notes = [note.replace(SHARED, "") for note in notes if NO_PEOPLE not in note]
        notes = [COUNTS.sub(r"\1 figure", note) for note in notes]
    return [note for note in map(without_code, notes) if note]
