"""`python start.py bench [part ...]` prints the tables of docs/speed.md."""

import os
import platform
import sys
from importlib import import_module

PARTS = ("methods", "explorers", "lessons", "browser")

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose from {', '.join(PARTS)}.")
    os.environ["COVIDLAB_QUIET"] = "1"
    print(f"{platform.system()}, Python {platform.python_version()}, {os.cpu_count()} cores")
    for part in sys.argv[1:] or PARTS:
        import_module(f"benchmarks.{part}").run()
