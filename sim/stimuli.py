"""Test signals and test images for any design."""

import numpy as np

from gaussmith.model.engine import Codes, Floats
from gaussmith.model.errors import InputError
from gaussmith.model.protocol import Design, StreamDesign
from gaussmith.model.values import nearest, quote

NAMES = ("impulse", "step", "tone", "chirp", "noise", "worst_case")

_LEVEL = 0.9
"""Of tones and chirps, so that ripple and overshoot seldom saturate."""

_SMALL_FRAME = 24, 40


def stimulus(design: Design, name: str, length: int | None = None, seed: int = 1) -> Codes:
    """Return one of :data:`NAMES` as input codes, with the axes of the design's input.

    Args:
        design: Sets the sample format, the tone's frequency and the worst case.
        name: ``worst_case`` is the full-scale input that drives the output highest, then its
            negative, and so on. ``noise`` is uniform over all codes.
        length: In 1D the samples, by default enough to pass the impulse response. In 2D the rows,
            by default those of the design's frame.
        seed: For ``noise``.
    """
    if name not in NAMES:
        raise InputError(
            f"unknown stimulus {quote(name)}; the nearest is '{nearest(name, NAMES)}' "
            f"(of {', '.join(NAMES)})"
        )
    if length is not None and length < 1:
        raise InputError(f"a stimulus needs a length of at least 1, not {length}")
    port, word = design.input_port, design.input_format
    decimation = design.output_port.decimation
    results = -(-(design.taps + max(64, design.taps // 8, 2 * decimation)) // decimation)
    whole = _SMALL_FRAME if port.is_open else port.frame or (results * decimation,)
    shape = (length or whole[0], *whole[1:], *port.axes.values())
    if name == "noise":
        return generator(seed).integers(word.min, word.max, shape, endpoint=True)
    if name == "worst_case":
        tile = design.worst_case_input()
        pair = np.concatenate([tile, word.min + word.max - tile], axis=len(port.frame) // 2)
        repeats = [-(-size // part) for size, part in zip(shape, pair.shape, strict=True)]
        return np.tile(pair, repeats)[tuple(slice(size) for size in shape)]
    levels = (
        _stream(design, name, shape[0]).reshape(shape) if isinstance(design, StreamDesign) else None
    )
    levels = _image(design.taps, name, shape) if levels is None else levels
    return np.clip(np.rint(levels * (word.max + 1)), word.min, word.max).astype(np.int64)


def generator(seed: int) -> np.random.Generator:
    """Return the random numbers of ``seed``."""
    if isinstance(seed, bool) or not isinstance(seed, int) or seed < 0:
        raise InputError(f"the seed should be a whole number from 0 up, not {quote(seed)}")
    return np.random.default_rng(seed)


def _stream(design: StreamDesign, name: str, length: int) -> Floats:
    """Each channel is a sample later, or a little further on in phase, than the one before."""
    port = design.input_port
    n, channel, part = np.ogrid[:length, : port.channels or 1, : len(port.parts) or 1]
    if name == "impulse":
        return np.asarray((n == channel) & (part == 0), float)
    if name == "step":
        return -np.asarray((n >= channel) & (part == 0), float)
    turns = design.tone * n
    if name == "chirp":
        # A sweep of the whole band would cross a narrow passband too fast to excite it.
        low, high = design.passband
        low, high = max(-0.5 * bool(port.parts), 3 * low - 2 * high), min(0.5, 3 * high - 2 * low)
        turns = (low + (high - low) * n / length / 2) * n
    return np.asarray(_LEVEL * np.cos(2 * np.pi * (turns % 1 + channel / 37 - part / 4)))


def _image(taps: int, name: str, shape: tuple[int, ...]) -> Floats:
    """Each channel lies a pixel to the left of the one before."""
    y, x, *channel = np.indices(shape)
    row, column = (min(taps, size) // 2 for size in shape[:2])
    x = (x + sum(channel)) % shape[1]
    if name == "impulse":
        return np.asarray((y == row) & (x == column), float)
    if name == "step":
        return np.asarray(x + y >= row + column, float)
    cycles = 0.11 * x + 0.07 * y if name == "tone" else (x * x + y * y) / (4 * max(shape))
    return np.asarray((1 + _LEVEL * np.cos(2 * np.pi * cycles)) / 2)
