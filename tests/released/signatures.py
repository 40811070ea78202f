"""A function's arguments as one line of text, and whether calls made to an older line still fit."""

import inspect
from inspect import Parameter

PLAIN = (bool, int, float, str, type(None))


def arguments(function):
    """Such as "cases horizon=14 * seed=0". A default that is not a plain value is "?"."""
    words = []
    for each in inspect.signature(function).parameters.values():
        if each.kind is Parameter.KEYWORD_ONLY and not any(word[0] == "*" for word in words):
            words.append("*")
        stars = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}.get(each.kind, "")
        words.append(stars + each.name + _default(each))
    return " ".join(words)


def _default(parameter):
    if parameter.default is Parameter.empty:
        return ""
    shown = repr(parameter.default) if isinstance(parameter.default, PLAIN) else "?"
    return "=" + shown.replace(" ", "_")


def still_fits(old, new):
    """Every old argument has its name, place and default, and every new one may be left out."""
    old, new = old.split(), new.split()
    names = [word.partition("=")[0] for word in new]
    for place, word in enumerate(old):
        name, has_default, _ = word.partition("=")
        by_name_only = any(earlier[0] == "*" for earlier in old[: place + 1])
        if name == "*":
            continue
        if name not in names or (has_default and word not in new):
            return False
        if not by_name_only and names.index(name) != place:
            return False
    return all("=" in word or word[0] == "*" or word in old for word in new)
