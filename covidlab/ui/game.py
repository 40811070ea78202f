"""The student against the methods, on real curves with their names taken off."""

import html
from collections.abc import Mapping

import ipywidgets as widgets
import numpy as np
from matplotlib.axes import Axes

from covidlab.cases import WEEK
from covidlab.errors import check_number
from covidlab.evaluation.by_hand import Call, Round, deal, width_and_fine
from covidlab.html_parts import table_html
from covidlab.methods.any_method import Entrant
from covidlab.sources.busy import busy_regions
from covidlab.text import day_text, significant
from covidlab.ui import plots
from covidlab.ui.controls import slider
from covidlab.ui.explorer.widget import explore
from covidlab.ui.style import BLACK, BLUE, GREEN, GREY, PURPLE, RED

RIVALS = {"Same as last week": "seasonal-naive", "Ensemble": "ensemble"}
WEEKS_SHOWN = 6
HIGHEST = 250  # percent of last week
YOU = "You"
SURE = "You, sure to within 1%"
TIMID = f"You, saying 0 to {HIGHEST}%"
COLUMNS = ["", "best guess missed by", "range held", "width", "fine", "points (fewest wins)"]
ALT = "An unnamed region's daily and weekly cases, and your range for the week to come."


def play(rivals: Mapping[str, Entrant] | None = None, rounds: int = 5, seed: int = 0) -> "Game":
    """Forecast next week's total of a few real curves by hand, and be scored beside some methods.

    rivals: methods by the names to show. seed: which curves are dealt.

    A range should hold 8 weeks in 10. It costs its width, and 10 times any distance by which the
    truth falls outside it. A point is 1% of last week's total, so every curve counts alike.
    """
    check_number("rounds", rounds, 1, 20, whole=True)
    check_number("seed", seed, 0, whole=True)
    return Game(RIVALS if rivals is None else rivals, rounds, seed)


class Game(widgets.VBox):
    """What `play` returns. `calls` has, for each round played, everybody's forecast."""

    def __init__(self, rivals: Mapping[str, Entrant], rounds: int, seed: int) -> None:
        self._rivals = rivals
        self._seed = seed
        self.rounds = deal(busy_regions(), rounds, seed)
        self.calls: list[dict[str, Call]] = []
        self._number = 0  # of the round on show
        self.board = widgets.HTML()
        self.button = widgets.Button(button_style="primary", layout={"width": "auto"})
        self.button.on_click(lambda _: self.go_on())
        self.explorer = explore(
            self._draw,
            best=slider("best guess, % of last week", 0, HIGHEST, 100),
            below=slider("range reaches below it by", 0, 100, 5),
            above=slider("range reaches above it by", 0, 150, 5),
            alt=ALT,
            height=280,
        )
        self.explorer.offer_only(self.button)
        self._show_state()
        super().__init__([self.explorer, self.board], layout={"max_width": "870px"})
        self.add_class("covidlab")

    @property
    def _is_revealed(self) -> bool:
        return len(self.calls) > self._number

    def go_on(self) -> None:
        """Commit to the range on show, or move to the next curve, or deal again."""
        if self._is_revealed:
            self._number += 1
            if self._number == len(self.rounds):
                self._seed += 1
                self.rounds = deal(busy_regions(), len(self.rounds), self._seed)
                self.calls = []
                self._number = 0
            self.explorer.reset()
        else:
            settings = {name: control.value for name, control in self.explorer.controls.items()}
            played = self.rounds[self._number]
            theirs = {name: played.call_by(method) for name, method in self._rivals.items()}
            self.calls.append({YOU: _call(**settings), **theirs})
            self.explorer.redraw()
        self._show_state()

    def scores(self) -> dict[str, dict[str, float]]:
        """Each player's means over the rounds so far, with two others that you might have been."""
        rows: dict[str, list] = {}
        for played, calls in zip(self.rounds, self.calls):
            best = calls[YOU].best
            others = {SURE: _call(best, 1, 1), TIMID: Call(0, best, HIGHEST)}
            for name, call in (calls | others).items():
                width, fine = width_and_fine(call, played.came)
                row = [abs(call.best - played.came), fine == 0, width, fine, width + fine]
                rows.setdefault(name, []).append(row)
        parts = ["miss", "held", "width", "fine", "points"]
        return {name: dict(zip(parts, np.mean(each, axis=0))) for name, each in rows.items()}

    def _draw(self, left: Axes, right: Axes, best: int, below: int, above: int) -> str:
        played = self.rounds[self._number]
        days = played.seen.daily.tail(WEEKS_SHOWN * WEEK).to_numpy()
        weeks = 100 * days.reshape(-1, WEEK).sum(axis=1) / played.last_week
        left.plot(np.arange(1 - len(days), 1), days, "o", color=GREY, markersize=3.5, linestyle="")
        left.set(xlabel="days from today", ylabel="new cases a day", ylim=(0, 1.1 * days.max()))
        right.plot(np.arange(1 - WEEKS_SHOWN, 1), weeks, "o-", color=GREY)

        calls = self.calls[self._number] if self._is_revealed else {YOU: _call(best, below, above)}
        colours = [RED, BLUE, GREEN, PURPLE, BLACK]
        for place, (name, call) in enumerate(calls.items()):
            _draw_call(right, 1 + 0.3 * place, call, name, colours[place % 5], "osD^v"[place % 5])
        top = max(HIGHEST, weeks.max())
        if self._is_revealed:
            plots.level(right, played.came, "what came")
            top = max(top, played.came)
        right.set(xlabel="weeks from today", ylabel="% of last week")
        right.set(xlim=(0.7 - WEEKS_SHOWN, 1.4 + 0.3 * len(self._rivals)), ylim=(0, 1.04 * top))
        return self._sentence(played, calls[YOU])

    def _sentence(self, played: Round, call: Call) -> str:
        low, best, high = (significant(share * played.last_week / 100, 3) for share in call)
        said = f"{best:,.0f}, and probably {low:,.0f} to {high:,.0f}"
        if not self._is_revealed:
            curve = f"Curve {self._number + 1} of {len(self.rounds)}"
            return f"{curve}. Last week had {played.last_week:,.0f} cases. You say {said}."
        width, fine = width_and_fine(call, played.came)
        return (
            f"It was {played.seen.name} on {day_text(played.seen.last)}. You said {said}; "
            f"{played.came * played.last_week / 100:,.0f} came ({played.came:.0f}%). "
            f"You pay {width:.0f} for width and a fine of {fine:.0f}."
        )

    def _show_state(self) -> None:
        for control in self.explorer.controls.values():
            control.disabled = self._is_revealed
        is_last = self._number + 1 == len(self.rounds)
        after = "Play again, on new curves" if is_last else "Next curve"
        self.button.description = after if self._is_revealed else "That is my forecast"
        self.board.value = self._board_html() if self.calls else ""

    def _board_html(self) -> str:
        played = len(self.calls)
        rows = []
        for name, score in sorted(self.scores().items(), key=lambda each: each[1]["points"]):
            held = f"{score['held'] * played:.0f} of {played}"
            costs = [f"{score[part]:.0f}" for part in ("width", "fine", "points")]
            rows.append([name, f"{score['miss']:.0f}", held, *costs])
        title = f"The average for a curve, after {played} of {len(self.rounds)}"
        return f"<b>{html.escape(title)}</b>{table_html(COLUMNS, rows)}"

    def _repr_mimebundle_(self, **kwargs: object) -> dict[str, object]:
        return super()._repr_mimebundle_(**kwargs) | self.explorer.stand_in()


def _call(best: float, below: float, above: float) -> Call:
    return Call(max(best - below, 0), best, best + above)


def _draw_call(ax: Axes, x: float, call: Call, name: str, colour: str, marker: str) -> None:
    ax.plot(
        [x, x], [call.low, call.high], "-", color=colour, lw=10, alpha=0.35, solid_capstyle="butt"
    )
    ax.plot([x], [call.best], marker=marker, markersize=4, linestyle="", color=colour, label=name)
