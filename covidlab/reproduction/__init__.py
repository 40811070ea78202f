"""The five papers, rerun on their own dates and regions, and the European benchmark.

Each part is a module whose `exhibits()` yields its notes, tables, pictures and verdicts.
"""

import time
from collections.abc import Iterator, Sequence
from importlib import import_module
from pathlib import Path

from covidlab.errors import check_choice, check_number
from covidlab.reproduction.chen.ages import read_ontario
from covidlab.reproduction.exhibits import Exhibit, Note, Section, Table, verdict_table

MODULES = {
    "stepanenko": "stepanenko",
    "chen": "chen.paper",
    "gibbons": "gibbons.paper",
    "li": "li.paper",
    "yi": "yi.paper",
    "europe": "europe",
}
PARTS = tuple(MODULES)
STEP = 5  # days between Li's origins; the paper's is 1


class Rerun:
    """One run of some parts. `markdown()` does the work, and `html()` shows what has finished."""

    def __init__(
        self, parts: Sequence[str] = (), step: int = STEP, ontario: Path | None = None
    ) -> None:
        for part in parts:
            check_choice("The part", part, PARTS)
        check_number("The step between origins", step, 1, 100, whole=True)
        self.parts = list(dict.fromkeys(parts or PARTS))
        self.step = step
        # Read now, so that a bad file is refused before the long work.
        table = None if ontario is None else read_ontario(ontario)
        self._settings: dict[str, dict] = {"li": {"step": step}, "chen": {"ontario": table}}
        self.finished: list[Section] = []

    def markdown(self) -> Iterator[str]:
        """A heading, a note or a table at a time."""
        for part in self.parts:
            yield from self._run(part)

    def _run(self, part: str) -> Iterator[str]:
        started = time.monotonic()
        module = import_module(f"{__name__}.{MODULES[part]}")
        title = str(module.__doc__).splitlines()[0]
        yield f"## {title}"
        settings = self._settings.get(part, {})
        exhibits: list[Exhibit] = []
        for exhibit in module.exhibits(**settings):
            exhibits.append(exhibit)
            if isinstance(exhibit, Note):
                yield exhibit.text
            elif isinstance(exhibit, Table):
                yield _markdown(exhibit)
        self.finished.append(Section(part, title, exhibits))
        verdicts = verdict_table(exhibits)
        if len(verdicts.rows):
            yield _markdown(verdicts, align="---")
        yield f"({time.monotonic() - started:.0f} s)"

    def html(self) -> str:
        """The finished parts, with their pictures, as one web page."""
        from covidlab.reproduction.page import page

        return page(self.finished, unfinished=self.parts[len(self.finished) :])


def report(parts: Sequence[str] = (), step: int = STEP) -> Iterator[str]:
    """Markdown, a table at a time."""
    yield from Rerun(parts, step).markdown()


def _markdown(table: Table, align: str = "--:") -> str:
    headings, *rows = table.cells()
    rule = ["---"] + [align for _ in headings[1:]]
    lines = [f"| {' | '.join(line)} |" for line in (headings, rule, *rows)]
    return "\n".join([table.title, "", *lines])
