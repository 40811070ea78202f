"""Files' names, which come from other people's computers, made readable and harmless."""

import re
import unicodedata
from contextlib import suppress
from itertools import pairwise

CODE_PAGES = ("cp850", "cp1252", "cp852", "cp866", "cp1251", "cp932", "gbk")  # likeliest first
CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)\s*(\.|$)", re.I)  # no file, on Windows
LONGEST = 120  # bytes of a name that we make


def decoded(names: list[bytes]) -> list[str]:
    """Names that do not say how they are written: UTF-8, or else one old code page for them all."""
    texts = {}
    for name in names:
        with suppress(UnicodeDecodeError):
            texts[name] = name.decode()
    others = [name for name in names if name not in texts]
    page = min(CODE_PAGES, key=lambda page: sum(_oddness(name, page) for name in others))
    return [texts.get(name) or name.decode(page, "replace") for name in names]


def _oddness(name: bytes, page: str) -> int:
    """The wrong code page gives symbols, capitals inside words, and a jumble of alphabets."""
    text = name.decode(page, "replace")
    signs = sum(not letter.isascii() and not letter.isalpha() for letter in text)
    pairs = [pair for pair in pairwise(text) if "".join(pair).isalpha()]
    return 3 * signs + sum(_is_odd(*pair) for pair in pairs)


def _is_odd(first: str, second: str) -> bool:
    if first.isascii() and second.isascii():
        return False
    alphabets = {unicodedata.name(letter, "?").split()[0] for letter in (first, second)}
    both_accented = alphabets == {"LATIN"} and not first.isascii() and not second.isascii()
    is_a_jumble = len(alphabets) > 1 and alphabets & {"LATIN", "CYRILLIC"}
    is_rare = "HALFWIDTH" in alphabets
    return bool(both_accented or is_a_jumble or is_rare or (first.islower() and second.isupper()))


def readable(name: str) -> str:
    """With each accent joined to its letter, and nothing that would steer a terminal."""
    return CONTROLS.sub("_", unicodedata.normalize("NFC", name))


def parts_of(path: str) -> tuple[str, ...]:
    """The steps of a path in a zip, without any that lead upwards."""
    steps = re.split(r"[/\\]", readable(path))
    return tuple(step for step in steps if step.strip(". "))


def for_disk(name: str) -> str:
    """One step of a path, which on any system names a file within its folder."""
    name = re.sub(r'[<>:"/\\|?*]', "_", name).rstrip(". ") or "_"
    return f"_{name}" if DEVICES.match(name) else name


def file_stem(name: str) -> str:
    """A person's name as the start of a file's: its words and numbers, and no signs."""
    kept = [sign if unicodedata.category(sign)[0] in "LMN" else " " for sign in name]
    stem = "-".join("".join(kept).split())
    return for_disk(stem.encode()[:LONGEST].decode(errors="ignore") or "student")
