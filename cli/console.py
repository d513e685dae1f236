"""Writing to the terminal. Results go to standard output, and all else to standard error."""

import json
import logging
import math
import sys
import time
from collections.abc import Callable, Iterable
from typing import Any, TextIO

_PROGRESS_SECONDS = 2


def say(message: str) -> None:
    """Write one line to standard error."""
    _write(message, sys.stderr)


def show(lines: Iterable[str]) -> None:
    """Write results."""
    for line in lines:
        _write(line, sys.stdout)


def show_json(document: object) -> None:
    """Write one object of strict JSON, in which a number that is not finite is null."""
    print(json.dumps(_finite(document), indent=1, allow_nan=False))


def verdict(failures: Iterable[str]) -> int:
    """Name each failed check, and return the exit status."""
    lines = list(failures)
    for line in lines:
        say(line if line.partition(":")[0].endswith(" failed") else f"failed: {line}")
    return int(bool(lines))


def progress(noun: str) -> Callable[[int, int], None]:
    """Return a function that shows a count: in place on a terminal, and now and then in a log."""
    shown = -math.inf

    def update(done: int, total: int) -> None:
        nonlocal shown
        if sys.stderr.isatty():
            print(f"\r{done} of {total} {noun}", end="\n" * (done == total), file=sys.stderr)
        elif done == total or time.monotonic() - shown > _PROGRESS_SECONDS:
            shown = time.monotonic()
            say(f"{done} of {total} {noun}")

    return update


class Messages(logging.Handler):
    """Shows the library's progress and warnings, each once."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        """Write the record unless it repeats an earlier one."""
        message = "warning: " * (record.levelno >= logging.WARNING) + record.getMessage()
        if message not in self._seen:
            self._seen.add(message)
            say(message)


def _write(line: str, stream: TextIO) -> None:
    # A file's name or contents must not steer the terminal, nor break one that lacks Unicode.
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)
    encoding = stream.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
