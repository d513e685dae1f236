"""The ``gaussmith`` program: its messages, its signals and its exit status."""

import gc
import logging
import os
import signal
import sys
from types import FrameType
from typing import NoReturn

import typer

from gaussmith.cli.commands import app
from gaussmith.cli.console import Messages, say

_BAD_INPUT = 2
_OBJECTS_PER_COLLECTION = 100_000


def main() -> NoReturn:
    """Run the command line, and exit."""
    for name in ("SIGTERM", "SIGHUP"):
        # An ignored hang-up, as under nohup, stays ignored.
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
            signal.signal(getattr(signal, name), _unwind)
    # Our matrices are small, and idle BLAS threads spin on the cores that a study needs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Imports make many objects and no garbage, so look for it seldom, and not again at the exit.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    status = execute(sys.argv[1:])
    gc.freeze()
    sys.exit(status)


def execute(arguments: list[str]) -> int:
    """Run one command, and return its exit status. An expected failure is one line."""
    log, handler = logging.getLogger("gaussmith"), Messages()
    log.addHandler(handler)
    level = log.level
    log.setLevel(logging.INFO)
    try:
        status = app(arguments or ["--help"], prog_name="gaussmith", standalone_mode=False)
        sys.stdout.flush()
        return int(status or 0)
    except (typer.Abort, KeyboardInterrupt):
        say("interrupted")
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 128 + signal.SIGPIPE
    except Exception as error:
        message, status = _explain(error)
        say(f"error: {message}")
        return int(status)
    finally:
        log.removeHandler(handler)
        log.setLevel(level)


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, typer.TyperException):
        return getattr(error, "format_message", error.__str__)(), _BAD_INPUT
    if isinstance(error, OSError):
        return f"{error.filename or 'a file'}: {error.strerror or error}", _BAD_INPUT
    if isinstance(error, MemoryError):
        return "out of memory; try a shorter input or a smaller design", _BAD_INPUT
    from gaussmith.model.errors import GaussmithError

    if isinstance(error, GaussmithError):
        return str(error), error.status
    raise error


def _unwind(number: int, _frame: FrameType | None) -> NoReturn:
    """Leave through every ``finally``, which removes scratch files and stops child processes."""
    sys.exit(128 + number)
