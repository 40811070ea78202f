"""The reference of the public API, made from the signatures and docstrings themselves."""

import html
import inspect
from collections.abc import Callable
from functools import cached_property

import covidlab as cl
from covidlab import projects, ui
from covidlab.evaluation.standings import head_to_head
from covidlab.exercises import check
from covidlab.methods.base import Fit, Method
from covidlab.scenarios.outcome import Outcome
from covidlab.triangle import Triangle

INTRODUCTION = """
<h1>Reference: the Python package</h1>
<p>After <code>import covidlab as cl</code>. Every method is used in the same way:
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
            "Fit": Fit,
            "Outcome": Outcome,
            "Triangle": Triangle,
        },
        "Widgets and pictures": _functions_of(ui, "ui"),
        "For a class": {
            "exercises.check": check,
            "evaluation.standings.head_to_head": head_to_head,
            **_functions_of(projects, "projects"),
        },
    }


def _is_a_method(thing: object) -> bool:
    return isinstance(thing, type) and issubclass(thing, Method)


def _functions_of(module: object, prefix: str) -> dict[str, object]:
    things = {name: getattr(module, name) for name in vars(module)["__all__"]}
    return {f"{prefix}.{name}": thing for name, thing in things.items() if inspect.isroutine(thing)}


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
    parts = [f'<h3 id="{name}">{name}</h3>', _described(name, thing)]
    if isinstance(thing, type):
        members = _members(thing)
        if _is_a_method(thing) and thing is not Method:
            members = {key: member for key, member in members.items() if not hasattr(Method, key)}
        described = "".join(_described(f".{key}", member) for key, member in members.items())
        if described:
            parts.append(f"<details><summary>{', '.join(members)}</summary>{described}</details>")
    return "\n".join(parts)


def _members(kind: type) -> dict[str, object]:
    """Its public functions and properties, as far as they are covidlab's own."""
    members: dict[str, object] = {}
    for parent in reversed(kind.__mro__):
        if not parent.__module__.startswith("covidlab"):
            continue
        for name, member in vars(parent).items():
            is_code = inspect.isroutine(member) or isinstance(member, property | cached_property)
            if is_code and not name.startswith("_"):
                members[name] = getattr(kind, name)
    return members


def _described(name: str, thing: object) -> str:
    call = name + _arguments(thing) if callable(thing) else name
    signature = f'<pre class="signature">{html.escape(call)}</pre>'
    text = inspect.getdoc(thing)
    return f"{signature}<pre>{html.escape(text)}</pre>" if text else signature


def _arguments(function: Callable) -> str:
    """As a student would write them: names and defaults, with no types."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # an error's class has no signature
        return ""
    plain = [each.replace(annotation=each.empty) for each in parameters if each.name != "self"]
    return str(inspect.Signature([_with_plain_default(each) for each in plain]))


def _with_plain_default(parameter: inspect.Parameter) -> inspect.Parameter:
    """A function would be shown with its address in memory, which differs on every run."""
    if inspect.isroutine(parameter.default):
        return parameter.replace(default=...)
    return parameter
