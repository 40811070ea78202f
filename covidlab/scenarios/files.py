"""Scenarios as JSON. docs/scenarios.md describes the format."""

import dataclasses
import datetime
import json
import os
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from covidlab.errors import CovidLabError
from covidlab.scenarios.assumptions import Assumptions
from covidlab.scenarios.plans import Measure, Vaccination, Variant, check_settings

Part = TypeVar("Part")

FORMAT = "covidlab scenario"
VERSION = 2
LARGEST = 1_000_000  # bytes
REMEDY = "Choose a file that was saved as a scenario."


def as_text(scenario: Assumptions) -> str:
    """Defaults are written too, so that a later change to one cannot change a saved scenario."""
    content = {"format": FORMAT, "version": VERSION, **dataclasses.asdict(scenario)}
    return json.dumps(content, indent=1, default=_plain) + "\n"


def _plain(value: datetime.date | np.generic) -> object:
    return value.isoformat() if isinstance(value, datetime.date) else value.item()


def from_text(text: str | bytes, kind: type[Part]) -> Part:
    content = _parsed(text)
    _check_version(content.pop("version", None))
    if "country" not in content:
        raise CovidLabError('This scenario names no country. Add one, as in "country": "Italy".')

    for name in ("measures", "real_measures"):
        measures = content.get(name, [])
        if not isinstance(measures, list):
            raise CovidLabError(f"The scenario's {name} are not a list. Use square brackets.")
        content[name] = [_built("A measure", settings, Measure) for settings in measures]
    for name, part in (("vaccination", Vaccination), ("variant", Variant)):
        if content.get(name) is not None:
            content[name] = _built(f"The {name}", content[name], part)
    return _built("A scenario", content, kind)


def _check_version(version: object) -> None:
    if type(version) is not int or version < 1:
        raise CovidLabError(f"This scenario does not say which version it is. {REMEDY}")
    if version > VERSION:
        raise CovidLabError(
            f"This scenario is of version {version}, from a newer covidlab. Upgrade to open it."
        )


def _parsed(text: str | bytes) -> dict[str, Any]:
    """The file's settings, once it has shown itself to be a scenario."""
    if not isinstance(text, str | bytes):
        raise CovidLabError("from_json() takes a file's text. For a path, use Scenario.open().")
    if len(text) > LARGEST:
        raise CovidLabError(f"This file is far too large to be a scenario. {REMEDY}")
    try:
        bare = text.removeprefix("\ufeff") if isinstance(text, str) else text
        content = json.loads(bare, object_pairs_hook=_without_repeats)
    except CovidLabError:
        raise
    except (ValueError, RecursionError) as error:
        place = f" at line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        raise CovidLabError(f"This is not JSON, or is damaged{place}. {REMEDY}") from error
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise CovidLabError(f"This is JSON, but not a covidlab scenario. {REMEDY}")
    return content


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    content: dict[str, object] = {}
    for name, value in pairs:
        if name in content:
            raise CovidLabError(f"The scenario gives {name[:60]!r} twice. Delete one of them.")
        content[name] = value
    return content


def _built(what: str, settings: object, kind: type[Part]) -> Part:
    if not isinstance(settings, dict):
        raise CovidLabError(f"{what} is {settings!r:.60}. Give its settings in curly brackets.")
    check_settings(what, settings, kind)
    return kind(**settings)


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise CovidLabError(f"path is {path!r:.60}. Give a file's name, such as 'plan.json'.")
    return Path(os.path.expanduser(path))


def read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(LARGEST + 1)
    except OSError as error:
        raise CovidLabError(
            f"{path} cannot be opened: {error.strerror}. Check its path."
        ) from error


def write(scenario: Assumptions, path: Path) -> Path:
    if path.exists() and FORMAT.encode() not in read(path)[:200]:
        raise CovidLabError(f"{path} is there already, and is not a scenario. Choose another name.")
    partial = path.with_name(f".{path.name}.part")
    try:
        partial.write_text(as_text(scenario), encoding="utf-8")
        return partial.replace(path)
    except OSError as error:
        raise CovidLabError(f"{path} cannot be written: {error.strerror}. Try another.") from error
