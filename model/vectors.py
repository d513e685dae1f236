"""What a core is sent after a reset, and what the bit-true model expects back."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.errors import InputError
from gaussmith.model.ports import Beats, Port
from gaussmith.model.protocol import Design
from gaussmith.model.registers import Access, RegisterFile


class Sink(IntEnum):
    """What takes the results."""

    READY = 0
    STALLS = 1
    BLOCKED = 2


@dataclass(frozen=True, eq=False)
class Burst:
    """Beats that follow a one-clock reset. Every bench plays these by the same rules.

    Attributes:
        inputs: Whole lines in 2D.
        expected: The first outputs.
        drains: No more follow. Otherwise the next reset comes in mid-stream.
        gaps: The source pauses at random.
        sink: Likewise, or it never takes anything.
        calm: How many outputs pass before either begins.
        clocks: The next reset comes after this many, however many outputs have; 0 waits for all.
        deadline: The most clocks from taking the first beat to giving the last; 0 for any.
            Those in which the core waits for the source do not count, and it stays ready.
        first_fault: The input beat from which on the error flags are due.
        accesses: To the registers, one after another.
    """

    inputs: Beats
    expected: Beats
    drains: bool = True
    gaps: bool = False
    sink: Sink = Sink.READY
    calm: int = 0
    clocks: int = 0
    deadline: int = 0
    first_fault: int | None = None
    accesses: tuple[Access, ...] = ()

    @classmethod
    def of(cls, design: Design, blocks: Iterable[NDArray[Any]]) -> "Burst":
        """Run the model from reset on blocks of a signal, or on frames."""
        engine, blocks = design.engine("fixed"), list(blocks)
        results = np.concatenate([engine.process(block) for block in blocks])
        inputs = design.input_port.pack(np.concatenate(blocks))
        if len(inputs) < (decimation := design.output_port.decimation):
            raise InputError(
                f"the input has {len(inputs)} samples, and a result takes {decimation}"
            )
        return cls(inputs, design.output_port.pack(results, engine.first_overflow))

    @classmethod
    def tuned(cls, design: Design, codes: NDArray[Any], accesses: Iterable[Access]) -> "Burst":
        """Run the model from reset with ``accesses``, and fill in the answer to each.

        In 2D ``codes`` are the lines of one frame after another, and ``at`` counts beats.
        """
        assert design.tuning
        engine, registers = design.engine("fixed"), RegisterFile(design.tuning)
        rows, columns = design.input_port.raster or (1, 1)

        def run(start: int, stop: int) -> list[NDArray[Any]]:
            if not design.input_port.frame:
                return [engine.process(codes[start:stop])]
            frames = range(start, min(stop, len(codes)), rows)
            return [engine.process(codes[line : line + rows]) for line in frames]

        results, answered, sent = [], [], 0
        for access in accesses:
            # A frame that has begun keeps its settings.
            due = -(-access.at // (rows * columns)) * rows
            results += run(sent, due)
            word, sent = registers.read(access.address), due
            if access.strobes:
                for write in (registers.write, engine._write):
                    write(access.address, access.value, access.strobes)
            value = access.value if access.strobes else word or 0
            answered.append(access._replace(value=value, is_known=word is not None))
        results += run(sent, len(codes))
        expected = design.output_port.pack(np.concatenate(results), engine.first_overflow)
        return cls(design.input_port.pack(codes), expected, accesses=tuple(answered))

    @property
    def samples(self) -> int:
        """How many outputs are sure to be compared."""
        return 0 if self.clocks else len(self.expected)

    @property
    def is_regular(self) -> bool:
        """Nothing in it is random, so a core takes its beats in the same clocks every time."""
        return not self.gaps and self.sink != Sink.STALLS

    def start(self, compared: int, sent: int | None = None) -> "Burst":
        """Return the first beats."""
        drains = self.drains and compared >= len(self.expected)
        inputs, expected = self.inputs[:sent], self.expected[:compared]
        return replace(self, inputs=inputs, expected=expected, drains=drains, deadline=0)

    def judge(self, port: Port, given: Beats) -> tuple[int, str]:
        """Return how many of the beats ``given`` are wrong, and what is wrong with the first."""
        wrong = np.flatnonzero((given != self.expected[: len(given)]).any(axis=1))
        if not len(wrong):
            return 0, ""
        pair = (port.signals(beats[wrong[:1]]) for beats in (given, self.expected))
        first, wanted = ({name: values[0] for name, values in x.items()} for x in pair)
        return len(wrong), port.mismatch(int(wrong[0]), first, wanted)


def quiet_clocks(interval: int) -> int:
    """Return how long a bench waits, after the last output of a burst, for one too many."""
    return 12 + 2 * interval
