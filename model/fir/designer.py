"""From a spec to the design of an FIR filter."""

from numpy.typing import ArrayLike

from gaussmith.model.division import split_divisor
from gaussmith.model.engine import Floats, as_samples
from gaussmith.model.errors import InputError
from gaussmith.model.fir.design import TapsDesign, WindowDesign
from gaussmith.model.fir.quantize import quantizer_for, too_narrow
from gaussmith.model.fir.realization import IntegerKernel
from gaussmith.model.fir.recipes.choice import half_kernel
from gaussmith.model.fir.response import mirrored
from gaussmith.model.fir.spec import (
    MAX_COEFFICIENT_BITS,
    MIN_COEFFICIENT_BITS,
    FirSpec,
    TapsSpec,
    WindowSpec,
)
from gaussmith.model.formats import Format
from gaussmith.model.spec import Spec
from gaussmith.model.stages.tail import cordic_for
from gaussmith.model.storage import with_keys
from gaussmith.model.values import validate


def design_window(spec: WindowSpec) -> WindowDesign:
    """Design and quantize."""
    half = half_kernel(spec)
    fields = {"spec": spec, "half": tuple(half.tolist()), "cordic": cordic_for(spec)}
    return validate(WindowDesign, fields | {"integers": _rounded(spec, mirrored(half))})


def design_taps(spec: TapsSpec) -> TapsDesign:
    """Take whole numbers as they are, and round any others."""
    keys = spec.filter
    integers = _exact(spec) if keys.is_whole else _rounded(spec, keys.kernel)
    return validate(TapsDesign, {"spec": spec, "integers": integers, "cordic": cordic_for(spec)})


def from_kernel(spec: Spec, kernel: ArrayLike) -> TapsDesign:
    """Design the method ``taps`` for any real kernel, with the mask and widths of ``spec``."""
    if not isinstance(spec, FirSpec):
        raise InputError('a kernel needs a spec with method = "window", for its mask and widths')
    taps = as_samples(kernel)
    if isinstance(spec, WindowSpec):
        return design_taps(spec.with_taps(taps))
    own = with_keys(spec, {"filter.taps": taps})
    assert isinstance(own, TapsSpec)
    return design_taps(own)


def _rounded(spec: FirSpec, kernel: Floats) -> IntegerKernel | None:
    quantizer = quantizer_for(spec, kernel)
    bits = spec.fixed.coefficient_bits or quantizer.fewest_bits()
    return quantizer.kernel(bits) if bits else None


def _exact(spec: TapsSpec) -> IntegerKernel:
    codes = [int(tap) for tap in spec.filter.taps]
    needed = Format.holding(codes).bits
    if needed > MAX_COEFFICIENT_BITS:
        raise InputError(
            f"filter.taps: they need {needed} bits; the limit is {MAX_COEFFICIENT_BITS}"
        )
    bits = spec.fixed.coefficient_bits or max(needed, MIN_COEFFICIENT_BITS)
    if bits < needed:
        raise too_narrow(bits, needed)
    odd, places = split_divisor(int(spec.filter.divisor))
    return IntegerKernel.of(codes, Format(bits=bits, fraction=places), spec.fixed, odd)
