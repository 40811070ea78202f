"""`python start.py bench [part ...]` prints the tables of docs/speed.md and docs/accuracy.md."""

import os
import platform
import sys
from importlib import import_module
from pathlib import Path

from covidlab import CovidLabError

SPEED = ("methods", "arima", "scaling", "scenarios", "explorers", "lessons", "browser", "app")
USAGE = (
    f"Choose from {', '.join(SPEED)}, sweep and rt, or give `sweep METHOD`, `live [LESSON ...]`, "
    "`realtime FOLDER` or `seasons FOLDER` by itself."
)


def main(words: list[str]) -> None:
    os.environ["COVIDLAB_QUIET"] = "1"
    print(f"{platform.system()}, Python {platform.python_version()}, {os.cpu_count()} cores")
    if len(words) == 2 and words[0] in ("realtime", "seasons"):
        import_module(f"benchmarks.{words[0]}").run(Path(words[1]))
        return
    if len(words) == 2 and words[0] == "sweep" and words[1] not in (*SPEED, "rt"):
        import_module("benchmarks.sweep").run(only=words[1])
        return
    if words[:1] == ["live"]:
        import_module("benchmarks.live").run(words[1:])
        return
    for word in words:
        if word not in (*SPEED, "sweep", "rt"):
            sys.exit(f"Cannot run {word!r}. {USAGE}")
    for part in words or SPEED:
        try:
            import_module(f"benchmarks.{part}").run()
        except CovidLabError as refusal:  # most often, there is no archive
            print(f"\nSkipped {part}. {refusal}")


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except CovidLabError as refusal:
        sys.exit(str(refusal))
