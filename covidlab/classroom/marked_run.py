"""Running a notebook's cells and marking its answers, so that a loop costs only its own exercise.

Code that overruns may ignore an interrupt, so its kernel is always killed. A new one is brought to
the same place by running the earlier cells again.
"""

import ast
import ctypes
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from covidlab.classroom.kernel import Kernel, Overran, Raised, Remote, Stopped
from covidlab.exercises import BY_NAME, TASKS
from covidlab.exercises.marking import mark
from covidlab.exercises.tasks import judged

STEP = 20.0  # seconds for a cell or an exercise, once one has overrun. Ours take a few at most
MOST_STOPS = 20  # more than a notebook would have with a loop in every answer, each called once
DEFINITIONS = (ast.Import, ast.ImportFrom, ast.FunctionDef, ast.ClassDef)


@dataclass
class Mark:
    status: str = "blank"
    """Or "passed", or "wrong"."""
    message: str = ""


@dataclass
class MarkedRun:
    kernel: Kernel
    marks: dict[str, Mark]
    problems: list[str]
    timeout: float
    """Seconds for a cell, an exercise or a task."""
    done: list[str] = field(default_factory=list)
    """The code that a new kernel must run to catch up."""
    stops: int = 0
    has_overrun: bool = False

    @property
    def step(self) -> float:
        """Seconds for a cell or an exercise.

        Slow work may be right, so it is waited for. But one loop may hang every cell that calls it.
        """
        return min(self.timeout, STEP) if self.has_overrun else self.timeout

    def work_through(self, cells: list[str]) -> None:
        for number, code in enumerate(cells, start=1):
            if self.stops >= MOST_STOPS:
                self.problems.append(f"it kept stopping, so from code cell {number} it was not run")
                return
            if code.strip():
                for answer in self._answers_after(code, number):
                    self._mark(answer)

    def _answers_after(self, cell: str, number: int) -> list[Remote]:
        """If the cell never ends, the functions that it defines may still be right, or needed."""
        for code in (cell, definitions_in(cell)):
            self._catch_up()
            try:
                error, answers = self._run(code, self.step)
            except Stopped as stop:
                self._count(stop)
                if code is cell:
                    self.problems.append(f"code cell {number} {stop}")
                continue
            if error and code is cell:
                self.problems.append(f"code cell {number} raised {error}")
            self.done.append(code)
            return answers
        return []

    def _count(self, stop: Stopped) -> None:
        self.stops += 1
        self.has_overrun |= isinstance(stop, Overran)

    def _run(self, code: str, seconds: float) -> tuple[str, list[Remote]]:
        """The name of its error, if it raised one, and the answers that are then due."""
        error = ""
        self.kernel.allow(seconds)
        try:
            self.kernel.run(code)
        except Raised as raised:
            error = raised.name
        return error, list(self.kernel.due(list(self.marks)).values())

    def _catch_up(self) -> None:
        while self.kernel.is_stopped:
            self.kernel.start()
            for code in self.done:
                try:
                    self._run(code, self.timeout)
                except Stopped as stop:  # it finished the first time only by luck
                    self._count(stop)
                    self.done.remove(code)
                    break

    def _mark(self, answer: Remote) -> None:
        self._catch_up()
        name = answer.name
        seconds = self.timeout if name in TASKS else self.step
        self.kernel.allow(seconds)
        try:
            with _at_most(seconds + 1):
                verdict = (
                    judged(TASKS[name], answer) if name in TASKS else mark(BY_NAME[name], answer)
                )
        except Stopped as stop:
            self._count(stop)
            self.kernel.stop()
            self.problems.append(f"{name} {stop}")
            status = "blank" if answer.is_blank else "wrong"
            self.marks[name] = Mark(status, f"{name} {stop}. Look for a loop that never ends.")
        else:
            self.marks[name] = Mark(verdict.status, verdict.message.replace("Raised: ", "", 1))


def definitions_in(cell: str) -> str:
    """The cell's imports, functions, plain values and checks, without what puts them to work."""
    lines = [line for line in cell.splitlines() if not line.startswith(("%", "!"))]
    try:
        statements = ast.parse("\n".join(lines)).body
    except (SyntaxError, ValueError):
        return ""
    return "\n".join(ast.unparse(each) for each in statements if _only_defines(each))


def _only_defines(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Assign):
        calls = [node for node in ast.walk(statement) if isinstance(node, ast.Call)]
        return all(ast.unparse(call.func).startswith(("np.", "cl.load")) for call in calls)
    return isinstance(statement, DEFINITIONS) or ast.unparse(statement).startswith("check(")


@contextmanager
def _at_most(seconds: float) -> Iterator[None]:
    """For work in this process: a task may hand back a method whose fit would take for ever.

    An alarm signal would be plainer, but Windows has none.
    """
    thread = ctypes.c_ulong(threading.get_ident())
    raise_in = ctypes.pythonapi.PyThreadState_SetAsyncExc
    timer = threading.Timer(seconds, raise_in, [thread, ctypes.py_object(Overran)])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
