"""The engines. Each takes whole frames, and filters colour by channel."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from gaussmith.model.conv2d import twin
from gaussmith.model.conv2d.forms.words import Rounded
from gaussmith.model.conv2d.realization import Network
from gaussmith.model.conv2d.spec import Border, ImageSpec
from gaussmith.model.conv2d.tuning import ImageTuning
from gaussmith.model.engine import BitTrueEngine, Codes, Engine, Floats, Trace, as_codes
from gaussmith.model.errors import InputError
from gaussmith.model.formats import Rounder
from gaussmith.model.ports import Port
from gaussmith.model.registers import RegisterFile

if TYPE_CHECKING:
    from gaussmith.model.conv2d.kernels import Compiled

MAX_SAMPLES = 1 << 28
"""In one frame, counting every channel and the padding."""

_NUMPY_MODES: dict[Border, Literal["reflect", "symmetric", "edge", "constant"]] = {
    "mirror": "reflect",
    "reflect": "symmetric",
    "nearest": "edge",
    "constant": "constant",
}


class FloatEngine(Engine):
    """Convolves in double precision.

    Args:
        spec: Gives the border and the channels.
        kernel: In output LSBs per input LSB.
        tuned: Returns the same for values of ``[tuning]``.
    """

    def __init__(
        self, spec: ImageSpec, kernel: Floats, tuned: Callable[[Mapping[str, object]], Floats]
    ) -> None:
        self._spec, self._kernel, self._tuned = spec, kernel, tuned

    def tune(self, **values: object) -> None:
        """Set keys of ``[tuning]`` from the next frame on."""
        self._kernel = self._tuned(values)

    def process(self, samples: ArrayLike) -> Floats:
        """Filter one frame."""
        frame = _as_frame(self._spec.input_port, samples, max(self._kernel.shape) // 2)
        if not np.isfinite(frame).all():
            row, column, *_ = np.argwhere(~np.isfinite(frame))[0]
            raise InputError(f"the pixel in row {row}, column {column} is not a finite number")
        return _by_channel(self._convolve, frame) if frame.size else np.zeros(frame.shape)

    def _convolve(self, channel: NDArray[Any]) -> Floats:
        down, across = (size // 2 for size in self._kernel.shape)
        padded = _padded(channel.astype(float), (down, across), self._spec.border)
        shape = [fft.next_fast_len(size, real=True) for size in padded.shape]
        whole = fft.irfft2(fft.rfft2(padded, shape) * fft.rfft2(self._kernel, shape), shape)
        return np.asarray(whole[2 * down : padded.shape[0], 2 * across : padded.shape[1]])


class FixedEngine(BitTrueEngine):
    """The bit-true model: compiled, or on Python's integers where a sum passes 63 bits.

    Overflows are counted by the pixel if the spec has channels, and else by the word.
    """

    def __init__(self, spec: ImageSpec, network: Network, tuning: ImageTuning | None) -> None:
        self._spec, self._network, self._tuning = spec, network, tuning
        self._port, self._word = spec.input_port, spec.output_format
        self._registers = RegisterFile(tuning) if tuning else None

    def _write(self, address: int, value: int, strobes: int = 0b1111) -> None:
        assert self._registers
        assert self._tuning
        before = self._registers.active
        super()._write(address, value, strobes)
        if self._registers.active != before:
            self._network = self._tuning.network(self._registers.active)
            vars(self).pop("_compiled", None)

    def process(self, samples: ArrayLike) -> Codes:
        """Filter one frame of codes."""
        frame, word = self._as_codes(samples), self._word
        if not frame.size:
            return np.zeros(frame.shape, np.int64)
        result, low, high = self._result(frame)
        channels, overflows, first = self._spec.stream.channels, 0, 0
        if low < word.min or high > word.max:
            outside = (result < word.min) | (result > word.max)
            outside = np.asarray(outside.reshape(-1, channels).any(axis=1))
            overflows, first = int(np.count_nonzero(outside)), int(np.argmax(outside))
            if self._spec.fixed.overflow == "saturate":
                np.clip(result, word.min, word.max, out=result)
            else:
                result = ((result - word.min) & (word.max - word.min)) + word.min
        self._count(result.size // channels, overflows, first)
        return result.astype(np.int64, copy=False)

    def trace(self, samples: ArrayLike) -> dict[str, Trace]:
        """Return every word of one frame, by the twin's steps."""
        frame, nodes = self._as_codes(samples), self._network.nodes
        planes = [list(self._words(x)) for x in np.moveaxis(np.atleast_3d(frame), 2, 0) if x.size]

        def traced(index: int, node: Rounded) -> Trace:
            sums, codes = (
                np.stack([plane[index][side] for plane in planes], -1).reshape(frame.shape)
                if planes
                else np.zeros(frame.shape, np.int64)
                for side in (0, 1)
            )
            codes = codes.astype(np.int64) if node.word.bits <= 64 else codes
            return Trace(node.word, codes, node.shift, sums)

        return {
            "input": Trace(self._spec.input_format, frame.astype(np.int64)),
            **{name: traced(index, node) for index, (name, node) in enumerate(nodes.items())},
            "output": Trace(self._spec.output_format, self.process(frame)),
        }

    def _as_codes(self, samples: ArrayLike) -> NDArray[Any]:
        frame = _as_frame(self._port, samples, self._network.radius)
        return as_codes(frame, self._port.word, (2, 3))

    def _words(self, channel: NDArray[Any]) -> Iterator[tuple[NDArray[Any], NDArray[Any]]]:
        network, rounding = self._network, self._spec.fixed.rounding
        padded = _padded(channel.astype(np.int64), network.reach, self._spec.border)
        if not self._compiled:
            return twin.words(network, padded, rounding)
        return twin.stages(network, padded, lambda x, n: Rounder.of(n, rounding).apply(x))

    @cached_property
    def _compiled(self) -> "Compiled | None":
        from gaussmith.model.conv2d import kernels

        network = self._network
        return (
            kernels.Compiled(network, self._spec.fixed.rounding) if kernels.fits(network) else None
        )

    def _result(self, frame: NDArray[Any]) -> tuple[NDArray[Any], int, int]:
        """Return the last word, and limits on its codes."""
        if not self._compiled:
            result = _by_channel(lambda x: deque(self._words(x), maxlen=1).pop()[1], frame)
            return result, result.min(), result.max()
        # Two types of pixel make two compilations, and the narrow one is read faster.
        kind = np.uint8 if self._port.word.bits <= 8 else np.uint32
        rows, columns = map(_repeated, frame.shape, self._network.reach, [self._spec.border] * 2)
        result, *ends = self._compiled.result(
            np.ascontiguousarray(np.atleast_3d(frame), kind), rows, columns
        )
        return result.reshape(frame.shape), ends[0], ends[1]


@lru_cache(maxsize=16)
def _repeated(size: int, reach: int, border: Border) -> Codes:
    """Return, for each place along a padded axis, the one that it repeats; -1 for black."""
    return np.asarray(_padded(np.arange(1, size + 1), (reach,), border) - 1)


def _as_frame(port: Port, samples: ArrayLike, radius: int) -> NDArray[Any]:
    frame = port.image(samples)
    rows, columns, *channels = frame.shape
    if (rows + 2 * radius) * (columns + 2 * radius) * max([1, *channels]) > MAX_SAMPLES:
        raise InputError(
            f"an image of shape {frame.shape} passes the limit of {MAX_SAMPLES} samples, "
            "counting its channels and a border of the kernel's radius; filter it in tiles"
        )
    return frame


def _padded(values: NDArray[Any], reach: tuple[int, ...], border: Border) -> NDArray[Any]:
    return np.pad(values, [(size, size) for size in reach], _NUMPY_MODES[border])


def _by_channel(
    function: Callable[[NDArray[Any]], NDArray[Any]], frame: NDArray[Any]
) -> NDArray[Any]:
    if frame.ndim == 2:
        return function(frame)
    return np.stack([function(channel) for channel in np.moveaxis(frame, 2, 0)], axis=-1)
