"""A study's progress: a bar on a terminal or in a notebook, and a line now and then in a log."""

import html
import sys
import time
from typing import Any

#: Seconds between two drawings, and between two lines of a log.
BAR_INTERVAL, LOG_INTERVAL = 0.2, 30.0


class Meter:
    def __init__(self, is_wanted: bool) -> None:
        self._is_wanted = is_wanted and sys.stderr is not None
        self._start = time.monotonic()
        self._notes: set[str] = set()
        ipython: Any = sys.modules.get("IPython")
        in_notebook = ipython and hasattr(ipython.get_ipython(), "kernel")
        self._display: Any = ipython.display.display if in_notebook else None
        self._handle: Any = None
        self._width = 0
        self._has_bar = in_notebook or (self._is_wanted and sys.stderr.isatty())
        self._due = self._start + (0 if self._has_bar else LOG_INTERVAL)

    def show(self, progress: tuple[int, int, str] | None) -> None:
        now = time.monotonic()
        if not self._is_wanted or progress is None or now < self._due:
            return
        self._due = now + (BAR_INTERVAL if self._has_bar else LOG_INTERVAL)
        runs, budget, stage = progress
        text = f"{runs}/{budget} runs, {now - self._start:.0f} s: {stage}"
        if self._display:
            bar = f'<progress value="{runs}" max="{budget}"></progress>'
            self._draw({"text/html": f"{bar} {html.escape(text)}", "text/plain": text})
        elif self._has_bar:
            self._overwrite(f"[{'=' * (16 * runs // max(budget, 1)):16}] {text}")
        else:
            print(text, file=sys.stderr, flush=True)

    def note(self, text: str) -> None:
        """Tells the user once, even if the study begins again."""
        if text not in self._notes and sys.stderr is not None:
            self._notes.add(text)
            self.clear()
            print(text, file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._handle:
            self._draw({"text/html": "", "text/plain": ""})
        elif self._width:
            self._overwrite("")

    def _draw(self, content: dict[str, str]) -> None:
        if self._handle:
            self._handle.update(content, raw=True)
        else:
            self._handle = self._display(content, raw=True, display_id=True)

    def _overwrite(self, line: str) -> None:
        print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)
