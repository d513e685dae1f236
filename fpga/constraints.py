"""The clock constraint for a core on its own."""

import math

from gaussmith.model.protocol import Design
from gaussmith.rtl.shell import Core

_USUAL_HERTZ = 100e6


def clock_constraint(design: Design, core: Core) -> str:
    """Return XDC for the clock that keeps up with the sample rate, or else for 100 MHz."""
    needed = design.input_port.rate * core.clocks_per_sample * (design.input_port.rate != 1)
    picoseconds = max(1, math.floor(1e12 / max(needed, _USUAL_HERTZ)))
    reason = f"\n# Its sample rate needs {needed / 1e6:.6g} MHz or more." * bool(needed)
    return f"""\
# UNTESTED: gaussmith's tests have no Vivado, so this file has never been read by it.
# The clock of {design.spec.name} out of context. Inside a design, leave this file out.{reason}
create_clock -name clk -period {picoseconds / 1000:.3f} [get_ports clk]
"""
