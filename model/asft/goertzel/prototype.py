"""The float design of a Goertzel bank."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Self

from pydantic import model_validator

from gaussmith.model.asft.goertzel.realization import Damping
from gaussmith.model.asft.goertzel.response import differenced
from gaussmith.model.asft.prototype import Prototype
from gaussmith.model.asft.response import Transfer


def decay_of(damping: int) -> float:
    """Return α, where ``exp(-2α) = 1 - 2**-damping``."""
    return -math.log1p(-(2.0**-damping)) / 2


class GoertzelPrototype(Prototype):
    """A bank with exact poles and real weights.

    Attributes:
        damping: k, which sets ``decay``.
    """

    damping: Damping

    @model_validator(mode="after")
    def _check_form(self) -> Self:
        if not math.isclose(self.decay, decay_of(self.damping)):
            raise ValueError("the decay should be that of the damping")
        if any(bin % self.half_length == 0 for bin in self.bins):
            raise ValueError("a bin lies at 0 Hz or at the Nyquist frequency")
        return self

    @cached_property
    def transfer(self) -> Transfer:
        """The transfer function. A one-sided one is that of a coupled bank with these weights."""
        own = self._coupled()
        if self.paths.one_sided:
            return own
        real = differenced(own.length, own.comb, own.poles, own.weights.real, self.damping)
        return replace(real, paths=self.paths)
