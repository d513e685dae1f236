"""Which of a file's channels or columns feed the words of a port."""

from collections.abc import Sequence

from gaussmith.files.options import pick
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port

COMPLEX_FILE = (
    'it holds complex (I/Q) samples, but the spec\'s input is real; set stream.input = "iq"'
)
REAL_FILE = 'it holds real samples, but the spec has stream.input = "iq"; set it to "real"'


def select(
    port: Port, choice: int | str | None, count: int, noun: str = "channel", *, is_complex: bool
) -> list[int]:
    """Return, for each word of a beat, its place among the real numbers of one of a file's frames.

    The frame has ``count`` channels. Unless they are complex, I and Q take one each.
    """
    if is_complex and not port.parts:
        raise InputError(COMPLEX_FILE)
    needed = port.words // (1 + is_complex)
    if needed == 1:
        chosen = [pick(choice, count, noun)]
    elif choice is not None and count >= needed:
        chosen = [pick(name, count, noun) for name in listed(choice, needed, noun)]
    elif count == needed:
        chosen = list(range(count))
    else:
        raise InputError(mismatch(port, count, noun, is_complex=is_complex))
    return [2 * index + part for index in chosen for part in (0, 1)] if is_complex else chosen


def described(chosen: Sequence[int], count: int, *, is_complex: bool = False) -> str:
    """Say which channels :func:`select` chose."""
    numbers = [str(index // (1 + is_complex) + 1) for index in chosen[:: 1 + is_complex]]
    return f"channel{'s' * (len(numbers) > 1)} {', '.join(numbers)} of {count}"


def listed(choice: int | str, needed: int, noun: str) -> list[str]:
    """Return the ``needed`` names in a list such as ``"2,3"``."""
    names = str(choice).split(",")
    if len(names) != needed:
        raise InputError(
            f"--{noun} names {len(names)}, but the spec takes {needed} {noun}s; part them by commas"
        )
    return names


def mismatch(port: Port, count: int, noun: str, *, is_complex: bool = False) -> str:
    """Say that a file's ``count`` channels do not suit ``port``, and what would."""
    is_split = bool(port.parts) and not is_complex
    needed = port.words // (1 + is_complex)
    why = " (I and Q of each channel)" if port.channels else " (I and Q)"
    remedies = []
    if count > needed:
        example = ",".join(map(str, range(1, needed + 1))) if needed < 5 else "1,2,..."
        remedies.append(f"choose {needed}, as with --{noun} {example}")
    if is_split and count % 2:
        remedies.append('set stream.input = "real"' + f" and channels = {count}" * (count > 1))
    else:
        remedies.append(f"set stream.channels = {count // (1 + is_split)}")
    return (
        f"it has {count} {noun}{'s' * (count != 1)}, but the spec takes {needed}{why * is_split}; "
        + ", or ".join(remedies)
    )
