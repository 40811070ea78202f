"""Moving several controls at once, without answering each move."""

from collections.abc import Iterator
from contextlib import contextmanager


class Pausable:
    """Whatever listens to the controls looks at `_is_paused` first."""

    _is_paused = False

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Move several controls without working out each step."""
        was_paused = self._is_paused
        self._is_paused = True
        try:
            yield
        finally:
            self._is_paused = was_paused
