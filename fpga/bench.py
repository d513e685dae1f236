"""Laying bursts out for the exported Verilog bench."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gaussmith.fpga.tables import hex_file
from gaussmith.model.ports import FLAGS, Beats
from gaussmith.model.protocol import Design
from gaussmith.model.registers import Access
from gaussmith.model.vectors import Burst, quiet_clocks
from gaussmith.rtl.axi import pins
from gaussmith.rtl.shell import Core


class _Pool:
    """The beats of one vector file. Bursts that send the same ones share them."""

    def __init__(self) -> None:
        self._starts: dict[int, int] = {}
        self.blocks: list[Beats] = []
        self.length = 0

    def start_of(self, beats: Beats) -> int:
        if id(beats) not in self._starts:
            self._starts[id(beats)] = self.length
            self.blocks.append(beats)
            self.length += len(beats)
        return self._starts[id(beats)]


def bench(
    design: Design, cases: Mapping[str, Sequence[Burst]], core: Core
) -> tuple[dict[str, Any], dict[str, str]]:
    """Return the values for ``templates/bench.v``, and the text of its vector files by name."""
    name, source, sink = design.spec.name, design.input_port, design.output_port
    inputs, outputs, accesses = _Pool(), _Pool(), list[Access]()
    played = [burst for bursts in cases.values() for burst in bursts]

    def arguments(burst: Burst) -> str:
        in_range = np.count_nonzero(burst.expected[:, -1] & FLAGS["overflow"] == 0)
        numbers: list[Any] = [
            *(inputs.start_of(burst.inputs), len(burst.inputs)),
            *(outputs.start_of(burst.expected), len(burst.expected), in_range),
            -1 if burst.first_fault is None else burst.first_fault,
            *(burst.drains, burst.gaps, burst.sink, burst.calm, burst.clocks, burst.deadline),
            played.index(burst) if burst.is_regular else -1,
        ]
        if design.tuning:
            numbers += [len(accesses), len(accesses) + len(burst.accesses)]
            accesses.extend(burst.accesses)
        return ", ".join(str(int(number)) for number in numbers)

    calls = {case: [*map(arguments, bursts)] for case, bursts in cases.items()}
    bits = {pin.name: pin.bits for pin in pins(design)}
    sent, expected = (np.vstack(pool.blocks) for pool in (inputs, outputs))
    files = {
        f"{name}_tb_input.hex": hex_file(source.signals(sent)["tdata"], bits["s_axis_tdata"]),
        f"{name}_tb_expected.hex": hex_file(sink.signals(expected)["tdata"], bits["m_axis_tdata"]),
    }
    if source.frame:
        files[f"{name}_tb_marks.hex"] = hex_file(sent[:, -1].tolist(), 2)
    if design.tuning:
        # There is a spare line, so that the file is never empty.
        rows = (
            x.at << 52 | x.address << 40 | x.value << 8 | x.strobes << 4 | x.is_known
            for x in accesses
        )
        files[f"{name}_tb_bus.hex"] = hex_file([*rows, 0], 84)
    values = {
        "accesses": len(accesses) + 1 if design.tuning else 0,
        "inward": [pin.name for pin in pins(design) if pin.is_input],
        "name": name,
        "bits": bits,
        "calls": calls,
        "bursts": len(played),
        "inputs": inputs.length,
        "outputs": outputs.length,
        "frame": sink.raster,
        "error_flags": source.error_flags,
        "interval": core.clocks_per_sample,
        "patience": core.patience,
        "quiet": quiet_clocks(core.clocks_per_sample),
    }
    return values, files
