"""Choosing external programs by their versions, and running them so that none outlives us."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from gaussmith.model.errors import CheckError, MissingToolError
from gaussmith.rtl.versions import REQUIREMENTS, Requirement

_log = logging.getLogger(__name__)

_PORTABLE = "yowasp-"
_ANSWER_SECONDS = 30
UNKNOWN = "unknown"


class Tool(NamedTuple):
    """An installed program. Its version is :data:`UNKNOWN` if it states none."""

    path: str
    version: str


def find_tool(name: str, extra: str) -> str:
    """Return the path of the program that :func:`locate_tool` chooses."""
    return locate_tool(name, extra).path


def locate_tool(name: str, extra: str) -> Tool:
    """Return a native program ``name`` that is recent enough, or else its YoWASP build.

    This Python's own scripts are searched too, as its environment need not be on ``PATH``.
    ``extra`` is the package extra that installs the program.
    """
    own = [sysconfig.get_path("scripts"), str(Path(sys.executable).parent)]
    path = os.get_exec_path()
    candidates = [*installed(name, path + own), *installed(_PORTABLE + name, own + path)]
    remedy = f'run pip install ".[{extra}]" in a clone of gaussmith'
    return choose_tool(name, candidates, remedy)


def conda_folder() -> Path:
    """Return where ``make`` puts conda-forge's programs: inside this Python's environment."""
    return Path(sysconfig.get_path("data")) / "conda"


def installed(program: str, folders: Iterable[str] | None = None) -> list[str]:
    """List every ``program`` in ``folders``, by default those of ``PATH``, in their order."""
    found: dict[Path, str] = {}
    for folder in os.get_exec_path() if folders is None else folders:
        if path := shutil.which(program, path=folder):
            found.setdefault(Path(path).resolve(), str(Path(path).absolute()))
    return list(found.values())


def choose_tool(
    job: str, candidates: Iterable[str | Tool], remedy: str, *, title: str | None = None
) -> Tool:
    """Return the first candidate that is recent enough, with a note on each that is passed over.

    One that states no version, as a build from a checkout may, is taken only as a last resort.

    Args:
        job: A key of :data:`REQUIREMENTS`. For any other, the first candidate will do.
        candidates: Paths, or programs whose version is known already.
        remedy: How to install the program, for the :class:`MissingToolError` if none is left.
        title: What that error calls the program; by default ``job``.
    """
    too_old, silent = [], []
    for candidate in candidates:
        tool, requirement = _examined(job, candidate)
        if requirement is None:
            return tool
        if tool.version == UNKNOWN:
            silent.append(tool)
        elif requirement.allows(tool.version):
            for other in silent:
                _note(f"passing over {other.path}, which does not state its version")
            return tool
        else:
            too_old.append(
                f"{tool.path} is {requirement.title} {tool.version}, "
                f"and the oldest that will do is {requirement.oldest}"
            )
            _note(f"passing over a program that is too old: {too_old[-1]}")
    if silent:
        _note(f"using {silent[0].path}, which does not state its version and may be too old")
        return silent[0]
    fault = f"is too old: {'; '.join(too_old)}" if too_old else "is not installed"
    raise MissingToolError(f"{title or job} {fault}; {remedy}")


def _examined(job: str, candidate: str | Tool) -> tuple[Tool, Requirement | None]:
    """Return the candidate with its version, and the requirement that it answers to."""
    requirements = REQUIREMENTS.get(job, ())
    first = requirements[0] if requirements else None
    if isinstance(candidate, Tool):
        return candidate, first
    path = Path(candidate)
    for requirement in requirements:
        if requirement.pattern and (
            version := requirement.stated_in(_answer(path, requirement.flag, path.stat().st_mtime))
        ):
            return Tool(candidate, version), requirement
    if first and first.ships_with:
        name = _PORTABLE * path.name.startswith(_PORTABLE) + first.ships_with
        for neighbour in installed(name, [str(path.parent)]):
            return Tool(candidate, _examined(first.ships_with, neighbour)[0].version), first
    return Tool(candidate, UNKNOWN), first


@cache
def _answer(program: Path, flag: str, modified: float) -> str:
    """Return what a program prints for ``flag``. It is asked again only once it is ``modified``."""
    try:
        if program.name.startswith(_PORTABLE):
            return _compile_once(program)
        here = Path(tempfile.gettempdir())
        return _run([program, flag], here, program.name, None, _ANSWER_SECONDS).stdout
    except (CheckError, MissingToolError):
        return ""


@cache
def _note(message: str) -> None:
    """Log ``message`` once, however often the program is looked up."""
    _log.warning("%s", message)


def run_tool(
    command: Sequence[str | Path],
    folder: Path,
    title: str,
    *,
    env: Mapping[str, str] | None = None,
    timeout: float | None = None,
    check: bool = True,
) -> subprocess.CompletedProcess[str]:
    """Run ``command`` in ``folder``, without a shell, and return it with both outputs in stdout.

    The tool and all its children are killed on a time-out, an interrupt or any other way out.

    Args:
        command: The program and its arguments.
        folder: Its working directory.
        title: What to call it in messages.
        env: Variables to add to the environment.
        timeout: In seconds.
        check: Whether to raise :class:`CheckError` for a status other than zero.
    """
    if Path(command[0]).name.startswith(_PORTABLE):
        _compile_once(Path(command[0]))
    result = _run(command, folder, title, env, timeout)
    if check and result.returncode:
        raise CheckError(f"{title} {failure_of(result)}")
    return result


@cache
def _compile_once(program: Path) -> str:
    """Let a YoWASP tool compile itself, one process at a time, and return its ``--version``.

    It writes its cache in place, which would crash another process that is running from that file.
    """
    notice = f"{program.name} is compiling itself, once on each machine; this can take two minutes"
    with slow_start_notice(notice), program.open("rb") as lock:
        with suppress(OSError, ImportError):
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        return _run([program, "--version"], program.parent, program.name, None, None).stdout


def _run(
    command: Sequence[str | Path],
    folder: Path,
    title: str,
    env: Mapping[str, str] | None,
    timeout: float | None,
) -> subprocess.CompletedProcess[str]:
    try:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env={**os.environ, **(env or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
            start_new_session=True,
        )
    except OSError as error:
        raise MissingToolError(f"cannot start {title}: {error.strerror}") from None
    with process:
        try:
            output, _ = process.communicate(timeout=timeout)
        except subprocess.TimeoutExpired:
            raise CheckError(f"{title} did not finish in {timeout:g} s") from None
        finally:
            with suppress(ProcessLookupError, PermissionError):
                if sys.platform == "win32":
                    process.kill()
                else:
                    os.killpg(process.pid, signal.SIGKILL)
    return subprocess.CompletedProcess(command, process.returncode, output)


def failure_of(result: subprocess.CompletedProcess[str]) -> str:
    """Say in one line how a tool failed."""
    if result.returncode < 0:
        return f"was killed by signal {-result.returncode}"
    lines = [line.strip() for line in result.stdout.splitlines() if line.strip()]
    errors = [line for line in lines if "error" in line.lower()]
    return f"failed: {(errors or lines[-1:] or [f'status {result.returncode}'])[0][:300]}"


@contextmanager
def slow_start_notice(message: str, after: float = 4.0) -> Iterator[None]:
    """Log ``message`` if the block takes longer than ``after`` seconds."""
    timer = threading.Timer(after, _log.info, [message])
    timer.daemon = True
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
