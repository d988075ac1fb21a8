"""A progress bar, for a terminal or a notebook."""

import sys
import time
from typing import Any

# Shorter work shows nothing, and does not pay for importing tqdm.
_DELAY_SECONDS = 0.5


class Progress:
    """If `wanted` is None, it shows only where a person is likely to be looking."""

    def __init__(self, wanted: bool | None) -> None:
        is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
        self.enabled = is_watched if wanted is None else wanted
        self._start = time.monotonic()
        self._bar: Any = None

    def show(self, activity: str, fraction: float | None) -> None:
        if not self.enabled or time.monotonic() < self._start + _DELAY_SECONDS:
            return
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(total=1, leave=False, bar_format="{elapsed}")
        bar = "" if fraction is None else "{percentage:3.0f}%|{bar:24}| "
        self._bar.bar_format = bar + "{elapsed} {desc}"
        self._bar.n = min(fraction or 0, 1)
        self._bar.set_description_str(activity)

    def close(self) -> None:
        self.enabled = False
        if self._bar is not None:
            self._bar.close()
