"""The flags of `covidlab hub`, and a reader's question put as a flag to pass."""

import re
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from covidlab.errors import MOST_SHOWN, Question

# Each is an argument of `cl.read_all`.
READING = {
    "where": "rows to pick, as HEADING=VALUE; repeat it for more",
    "column": "the heading of the counts; repeat it to add several up",
    "date_column": "the heading of the dates; repeat it for a date in several columns",
    "kind": "daily (new counts, even by the week), cumulative, '7-day sum' or '7-day mean'",
    "is_count": "no, for a rate or a proportion",
    "week_dates": "whether a date is the start or the end of its week",
    "weeks": "whose numbered weeks they are: iso or cdc",
    "dayfirst": "yes, if 03/04/2025 is in April",
    "start": "the first day to read",
    "end": "the last day to read",
    "step": "the days that each row covers, such as 7",
    "year": "the year of dates that give none",
    "undated": "what to do with counts that have no date",
    "missing": "weeks with no count: zero, or line to put them between their neighbours",
    "replace": "how to read a cell, as TEXT=NUMBER; repeat it for more",
    "skip": "a line of the file to leave out; repeat it for more",
    "metric": "cases or deaths",
    "duplicates": "with two values for a date: sum, first or last",
    "decimal": "the decimal mark",
    "sheet": "which sheet, or which file in a zip",
    "encoding": "the character set",
}


def add_flags(parser: ArgumentParser) -> None:
    about = "a file of the hub's counts, or flusight for those from `covidlab fetch --flu`"
    parser.add_argument("counts", help=about)
    parser.add_argument("--tasks", help="the hub's tasks.json (flusight brings its own)")
    parser.add_argument("--target", help='what to forecast, such as "wk inc flu hosp"')
    about = "the folder to write to (default: this one)"
    parser.add_argument("--to", default=".", metavar="FOLDER", help=about)
    parser.add_argument("--team", default="covidlab", help="your team's short name")
    parser.add_argument("--model", help="your model's short name (default: the method's)")
    parser.add_argument("--method", default="analogues", help="a method (default: analogues)")
    about = "older seasons to learn from: a file, or ilinet for the fetched ones"
    parser.add_argument("--past", help=about)
    about = "act as on this day, with only the counts published by then"
    parser.add_argument("--as-of", metavar="DAY", help=about)
    about = "the round (default: the one that follows the counts)"
    parser.add_argument("--reference-date", "--round", metavar="DAY", help=about)

    group = parser.add_argument_group("reading the counts", "Needed only if you are asked.")
    special: dict[str, dict[str, Any]] = {
        "where": {"action": "append", "type": _pair},
        "replace": {"action": "append", "type": _pair},
        "skip": {"action": "append", "type": int},
        "column": {"action": "append"},
        "date_column": {"action": "append"},
        "step": {"type": _number_or_text},
        "year": {"type": int},
        "dayfirst": {"type": _yes_or_no},
        "is_count": {"type": _yes_or_no},
    }
    for name, about in READING.items():
        group.add_argument(_flag(name), help=about, **special.get(name, {}))


def _flag(argument: str) -> str:
    return f"--{argument.replace('_', '-')}"


def _pair(text: str) -> tuple[str, str]:
    heading, equals, value = text.rpartition("=") if text[:1] in "<>" else text.partition("=")
    if not equals:
        raise ArgumentTypeError("write HEADING=VALUE, such as age=all")
    return heading, value


def _number_or_text(text: str) -> float | str | None:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return None if text == "None" else text


def _yes_or_no(text: str) -> bool:
    if text.lower() not in ("yes", "true", "no", "false"):
        raise ArgumentTypeError("write yes or no")
    return text.lower() in ("yes", "true")


def reading_of(arguments: Namespace) -> dict[str, Any]:
    """The arguments for `cl.read_all` that were given as flags."""
    given = {name: getattr(arguments, name) for name in READING}
    reading = {name: value for name, value in given.items() if value is not None}
    if "where" in reading:
        values: dict[str, list[str]] = {}
        for heading, value in reading["where"]:
            values.setdefault(heading, []).append(value)
        reading["where"] = {heading: _one_or_all(each) for heading, each in values.items()}
    if "replace" in reading:
        reading["replace"] = {cell: _number_or_text(text) for cell, text in reading["replace"]}
    for name in reading.keys() & {"column", "date_column"}:
        reading[name] = _one_or_all(reading[name])
    return reading


def _one_or_all(values: list[str]) -> str | list[str]:
    return values[0] if len(values) == 1 else values


def with_flags(text: str) -> str:
    """The reader's advice, such as "pass kind=", as it would be typed."""
    arguments = rf"\b({'|'.join(READING)}|as_of|reference_date)=('[^']*'|True|False|\S?)"

    def typed(match: re.Match) -> str:
        flag, value = _flag(match[1]), match[2]
        if value in ("True", "False"):
            return _typed(flag, value == "True")
        if value.startswith("'") and len(value) > 1:
            return _typed(flag, value[1:-1])
        return f"{flag}{value}" if value in ".,;" else f"{flag} {value}"

    return re.sub(arguments, typed, text)


def as_flags(question: Question) -> str:
    """The question, with each of its choices as it would be typed."""
    flag = _flag(question.argument)
    shown = [_typed(flag, choice) for choice in question.choices[:MOST_SHOWN]]
    hidden = len(question.choices) - len(shown)
    more = f", or one of {hidden:,} more" if hidden else ""
    return f"{question.sentence} Pass {' or '.join(shown) or flag}{more}."


def _typed(flag: str, choice: object) -> str:
    if isinstance(choice, bool):
        return f"{flag} {'yes' if choice else 'no'}"
    if isinstance(choice, Mapping):
        pairs = [f"{key}={each}" for key, value in choice.items() for each in _several(value)]
        return " ".join(_typed(flag, pair) for pair in pairs)
    # Double quotes work in every shell, Windows' too.
    return " ".join(f'{flag} "{each}"' for each in _several(choice))


def _several(value: object) -> list:
    return list(value) if isinstance(value, list | tuple | set) else [value]
