"""The bytes that pass between a host and a board. Both ends read their rules from here.

A word travels in groups of seven bits, the lowest first. Bytes with the top bit set are commands,
so a reset is understood whatever came before it.

    host to board   RESET + any six bits, then words: the core's input payloads
    board to host   the same reset byte, the fingerprint, then words: a result with the overflow
                    flag above it; and CREDIT for every CREDIT_BYTES taken from the board's buffer
"""

import zlib

from gaussmith.fpga.baud import ICEBREAKER, ULX3S, Uart, rates_of
from gaussmith.model.errors import InputError
from gaussmith.model.ports import FLAGS, Port
from gaussmith.model.protocol import Design
from gaussmith.model.values import quote

BAUD = 1_000_000
"""Both boards' clocks and both their USB bridges divide down to this exactly."""

GROUP_BITS = 7
RESET = 0xC0
CREDIT = 0x81
CREDIT_BYTES = 64
BUFFER_BYTES = 512
FINGERPRINT_GROUPS = 4


def groups(bits: int) -> int:
    """Return how many bytes carry a word of ``bits`` bits."""
    return -(-bits // GROUP_BITS)


def carried(port: Port, *flags: str) -> list[int]:
    """Return which bits of a beat make a word here: its words unpadded, its marks, ``flags``."""
    data, *marks = port.signal_bits
    end = port.signal_bits[data]
    bits = [bit for bit in range(end) if bit % port.lane_bits < port.word.bits]
    return bits + [end + FLAGS[name].bit_length() - 1 for name in (*marks, *flags)]


def check_baud(baud: int, uart: Uart | None = None) -> None:
    """Raise :class:`InputError` for a rate that ``uart`` lacks, or by default every board."""
    if not isinstance(baud, int) or not 9600 <= baud <= 3_000_000:
        raise InputError(f"baud should be a whole number from 9600 to 3000000, not {quote(baud)}")
    uarts = [uart] if uart else [ICEBREAKER, ULX3S]
    if all(each.fault(baud) for each in uarts):
        fault = uart.fault(baud) if uart else f"no board can run at {baud} baud"
        raise InputError(f"{fault}; use {rates_of(*uarts)}")


def fingerprint(design: Design) -> int:
    """Digest the design's integers, so that a board loaded with another filter is noticed."""
    facts = (
        str(design.input_format),
        str(design.output_format),
        design.spec.fixed.rounding,
        design.spec.fixed.overflow,
        design.input_port.frame or None,
        sorted(design.widths.items()),
        [(key, str(x.format), x.codes) for key, x in sorted(design.coefficients.items())],
    )
    # What the integers do not show of a spec with later tables: its streams and its centres.
    tables = design.spec.to_dict()
    later = [tables["filter"], tables.get("stream")] * (
        "stream" in tables or "form" in tables["filter"] or "tuning" in tables
    )
    if "kernel" in tables["filter"] or design.input_port.pixels > 1:
        later += [tables["filter"].get("border"), design.input_port.pixels]
    return zlib.crc32(repr((*facts, *later)).encode()) % (1 << FINGERPRINT_GROUPS * GROUP_BITS)
