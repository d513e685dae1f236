"""The registers of a tunable core, and how a value of ``[tuning]`` becomes writes to them."""

import random
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, NamedTuple

from gaussmith.model.errors import InputError
from gaussmith.model.values import nearest, quote

ADDRESS_BITS = 12
APPLY = 0
"""Any write to this address makes all earlier ones take effect together. It reads as 0."""

NOT_TUNABLE = "this filter cannot be tuned; a narrowband or circular spec with a [tuning] table can"

Write = tuple[int, int]
"""An address and a value of 32 bits."""


class Register(NamedTuple):
    """One word of 32 bits. Only ``bits`` of them, from ``low`` up, exist; the rest read as 0.

    Attributes:
        name: An identifier.
        address: In bytes.
        bits: See above.
        low: See above.
        reset: The code in those bits after a reset.
        meaning: A phrase for people.
    """

    name: str
    address: int
    bits: int
    low: int
    reset: int
    meaning: str

    def code(self, word: int) -> int:
        """Return what it keeps of a word."""
        return word >> self.low & (1 << self.bits) - 1


class Access(NamedTuple):
    """One transfer on the bus, and what the core must answer.

    Attributes:
        at: Its response is taken after this many samples, and before the next.
        address: In bytes.
        value: What is written, or what must be read.
        strobes: The bytes that are written; 0 for a read.
        is_known: The response is ``OKAY``, and else ``SLVERR``.
    """

    at: int
    address: int
    value: int = 0
    strobes: int = 0
    is_known: bool = True


class Tuning(ABC):
    """What can be set at run time.

    Attributes:
        registers: All but :data:`APPLY`.
        ranges: The least and the greatest value of each key.
    """

    registers: tuple[Register, ...]
    ranges: Mapping[str, tuple[float, float]]

    def writes(self, values: Mapping[str, object]) -> list[Write]:
        """Return the writes that set ``values``, in order."""
        codes = self._combined(self.read(values))
        chosen = [(x.address, codes[x.name] << x.low) for x in self.registers if x.name in codes]
        return [*chosen, (APPLY, 1)]

    def read(self, values: Mapping[str, object]) -> dict[str, Any]:
        """Return what ``values`` set, or raise :class:`InputError` for the first that is bad."""
        if not values:
            raise InputError(f"name a key to tune: {' or '.join(self.ranges)}")
        codes: dict[str, Any] = {}
        for key, value in values.items():
            if key not in self.ranges:
                raise InputError(
                    f"{quote(key)} cannot be tuned; the nearest key that can is "
                    f"'{nearest(key, self.ranges)}' (of {', '.join(self.ranges)})"
                )
            try:
                codes |= self._codes(key, value)
            except ValueError as error:
                raise InputError(f"{key}: {error}") from None
        return codes

    def probes(self, dice: random.Random) -> list[tuple[dict[str, int], int]]:
        """Return codes to apply in turn from a reset, each with how long to keep it.

        That is in samples, or in 2D in frames. They reach what random codes seldom do.
        """
        return []

    @abstractmethod
    def _codes(self, key: str, value: object) -> dict[str, Any]:
        """Return what ``key`` sets, or raise :class:`ValueError`."""

    def _combined(self, given: dict[str, Any]) -> dict[str, int]:
        """Return the code of each register to write. By default a key sets its own, and no more."""
        return given

    @abstractmethod
    def c_functions(self, name: str) -> str:
        """Return C that does what :meth:`writes` does. Its names start with ``name``."""


class RegisterFile:
    """The registers of one core, from a reset on.

    Attributes:
        written: The code that each holds, by name.
        active: Those that the filter works with.
    """

    def __init__(self, tuning: Tuning) -> None:
        self.tuning = tuning
        self._by_address = {register.address: register for register in tuning.registers}
        self.written = {register.name: register.reset for register in tuning.registers}
        self.active = dict(self.written)

    def read(self, address: int) -> int | None:
        """Return the word at ``address``, or ``None`` where the core answers with an error."""
        if register := self._by_address.get(address & ~3):
            return self.written[register.name] << register.low
        return 0 if address & ~3 == APPLY else None

    def write(self, address: int, value: int, strobes: int = 0b1111) -> None:
        """Change the bytes that ``strobes`` mark. An unknown address changes nothing."""
        if register := self._by_address.get(address & ~3):
            mask = sum(0xFF << 8 * byte for byte in range(4) if strobes >> byte & 1)
            old = self.written[register.name] << register.low
            self.written[register.name] = register.code(old & ~mask | value & mask)
        elif address & ~3 == APPLY:
            self.active = dict(self.written)
