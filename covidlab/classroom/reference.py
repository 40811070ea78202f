"""The reference of the public API, made from the signatures and docstrings themselves."""

import ast
import html
import inspect
import itertools
import re
from collections.abc import Callable
from functools import cached_property
from types import ModuleType
from typing import get_type_hints

import covidlab as cl
from covidlab import projects, ui
from covidlab.evaluation.standings import head_to_head
from covidlab.exercises import check, working
from covidlab.methods.base import Fit, Method
from covidlab.methods.seasar.model import Rates
from covidlab.methods.shared.bayes import Bayesian
from covidlab.scenarios.outcome import Outcome
from covidlab.triangle import Triangle

INTRODUCTION = """
<h1>Reference: the Python package</h1>
<p>After <code>import covidlab as cl</code> and
<code>from covidlab import exercises, projects, ui</code>. Every method is used in the same way:
<code>cl.HoltWinters().fit(cl.load("Italy")).forecast(14)</code>.
<code>cl.METHODS</code> has the methods by name, and <code>cl.__version__</code> the release.</p>
"""


def _sections() -> dict[str, dict[str, object]]:
    """Each heading, with the names under it and what they stand for."""
    public = {f"cl.{name}": getattr(cl, name) for name in cl.__all__ if name != "METHODS"}
    methods = {name: thing for name, thing in public.items() if _is_a_method(thing)}
    return {
        "Counts, forecasts, tests and scenarios": {
            name: thing for name, thing in public.items() if name not in methods
        },
        "Methods": methods,
        "What they share and return": {
            "Method": Method,
            "Bayesian": Bayesian,
            "seasar.Rates": Rates,
            "Fit": Fit,
            **{fit.__name__: fit for fit in map(_fit_of, methods.values())},
            "Outcome": Outcome,
            "Triangle": Triangle,
        },
        "Widgets and pictures": _functions_of(ui, "ui") | _functions_of(ui.plots, "ui.plots"),
        "For a class": {
            "exercises.check": check,
            "exercises.working": working,
            "covidlab.evaluation.standings.head_to_head": head_to_head,
            **_functions_of(projects, "projects"),
        },
    }


def _is_a_method(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Method)


def _fit_of(method: object) -> type:
    return get_type_hints(inspect.getattr_static(method, "_fit"))["return"]


def _functions_of(module: ModuleType, prefix: str) -> dict[str, object]:
    """Those that it lists, or else those that it defines."""
    found: dict[str, object] = {}
    for name, thing in inspect.getmembers(module, inspect.isroutine):
        is_its_own = thing.__module__ == module.__name__ and not name.startswith("_")
        if is_its_own or name in vars(module).get("__all__", ()):
            found[f"{prefix}.{name}"] = thing
    return found


def reference_html() -> str:
    parts = [INTRODUCTION]
    sections = _sections()
    for heading, things in sections.items():
        links = ", ".join(f'<a href="#{name}">{name}</a>' for name in things)
        parts.append(f"<p><b>{heading}:</b> {links}</p>")
    for heading, things in sections.items():
        parts.append(f"<h2>{heading}</h2>")
        parts += [_entry(name, thing) for name, thing in things.items()]
    return "\n".join(parts)


def _entry(name: str, thing: object) -> str:
    is_called = name.startswith("cl.") or not isinstance(thing, type) or thing in (Bayesian, Rates)
    call = name + _arguments(thing) if is_called and callable(thing) else name
    parts = [f'<h3 id="{name}">{name}</h3>', _described(call, inspect.getdoc(thing))]
    members = _members(thing) if isinstance(thing, type) else {}
    if members:
        names = ", ".join(call.partition("(")[0] for call in members)
        described = "".join(_described(f".{call}", text) for call, text in members.items())
        parts.append(f"<details><summary>{names}</summary>{described}</details>")
    return "\n".join(parts)


def _members(kind: type) -> dict[str, str | None]:
    """Its public fields, properties and functions, each with its docstring.

    What every method or every fit has is listed once, under Method or Fit.
    """
    members: dict[str, str | None] = {}
    for parent in reversed(kind.__mro__):
        is_listed_apart = parent in (Method, Fit) and parent is not kind
        if is_listed_apart or not parent.__module__.startswith("covidlab"):
            continue
        members |= _fields_with_notes(parent)
        for name, member in vars(parent).items():
            if isinstance(member, property | cached_property):
                members[name] = inspect.getdoc(member)
            elif inspect.isroutine(member) and callable(getattr(kind, name)):
                members[name + _arguments(getattr(kind, name))] = inspect.getdoc(member)
    return {call: text for call, text in members.items() if not call.startswith("_")}


def _fields_with_notes(kind: type) -> dict[str, str | None]:
    """Python does not keep the string under a field, so it is read from the source."""
    definition = ast.parse(inspect.getsource(kind)).body[0]
    assert isinstance(definition, ast.ClassDef)
    fields: dict[str, str | None] = {}
    for line, following in itertools.pairwise([*definition.body, None]):
        if not isinstance(line, ast.AnnAssign):
            continue
        name = ast.unparse(line.target)
        if isinstance(following, ast.Expr):
            fields[name] = inspect.cleandoc(ast.literal_eval(following.value))
        elif issubclass(kind, Fit):  # its entry shows no arguments, so it is named here
            fields[name] = None
    return fields


def _described(call: str, text: str | None) -> str:
    signature = f'<pre class="signature">{html.escape(call)}</pre>'
    return f"{signature}<pre>{html.escape(text)}</pre>" if text else signature


def _arguments(function: Callable) -> str:
    """As a student would write them: names and defaults, with no types."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an error's class has no signature
        return ""
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    text = str(inspect.Signature(plain))
    return re.sub(r"<function .*? at 0x\w+>", "...", text)  # an address differs on every run
