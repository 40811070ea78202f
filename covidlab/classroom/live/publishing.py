"""Putting a finished site in the old one's place: all of it, or none.

Nothing is deleted unless an earlier export wrote it and nobody has changed it since. Each site
lists its files, with their hashes, for that purpose.
"""

import itertools
import json
import os
from pathlib import Path

from covidlab.classroom.live.release import sha256
from covidlab.classroom.site import LIVE
from covidlab.errors import CovidLabError

LIST = f"{LIVE}/covidlab-files.json"
LITTER = (".DS_Store", "Thumbs.db", "desktop.ini")  # left by looking at a folder


def check_place(site: Path) -> None:
    """So that a bad path fails before the long work."""
    if site.exists() and not site.is_dir():
        raise CovidLabError(f"{site} is a file. Give a folder for the site.")
    if os.path.lexists(site / LIVE) and not _listed(site):
        raise CovidLabError(
            f"{site / LIVE} was not written by covidlab, and the live lessons need that name. "
            "Move it, or give another folder."
        )


def publish(new: Path, site: Path, bin_: Path) -> list[Path]:
    """Moves what is in `new` into `site`, and what it replaces into `bin_`.

    Returns the new names of anything that was in the way, and was not ours to delete.
    """
    (new / LIST).write_text(json.dumps(_hashes(new, new), indent=0), encoding="utf-8")
    listed = _listed(site)
    arriving = sorted(path.name for path in new.iterdir())
    leaving = {name.partition("/")[0] for name in listed}
    moves = []
    kept = []
    for old in sorted(site.iterdir()):
        if old.name not in (*arriving, *leaving):
            continue
        found = _hashes(old, site).items()
        is_the_same = old.is_file() and found == _hashes(new / old.name, new).items()
        if is_the_same or (found and found <= listed.items()):
            moves.append((old, bin_ / old.name))
        elif old.name in arriving:
            kept.append(_free_name(old))
            moves.append((old, kept[-1]))
    moves += [(new / name, site / name) for name in arriving]
    bin_.mkdir()
    _move_all(moves)
    return kept


def _listed(site: Path) -> dict[str, str]:
    try:
        listed = json.loads((site / LIST).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return listed if isinstance(listed, dict) else {}


def _hashes(top: Path, root: Path) -> dict[str, str]:
    """Of a file, or of all in a folder. A link is never ours, so it has none."""
    hashes = {}
    for path in [top, *top.rglob("*")]:
        name = path.relative_to(root).as_posix()
        if path.is_symlink():
            hashes[name] = ""
        elif path.is_file() and name != LIST and path.name not in LITTER:
            hashes[name] = sha256(path.read_bytes())
    return hashes


def _free_name(path: Path) -> Path:
    names = (path.with_suffix(f".old{number}{path.suffix}") for number in itertools.count(1))
    return next(name for name in names if not os.path.lexists(name))


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    done = []
    try:
        for source, target in moves:
            done.append((source, target))
            source.rename(target)
    except BaseException:  # Ctrl+C too
        for source, target in reversed(done):
            if not os.path.lexists(source):
                target.rename(source)
        raise
