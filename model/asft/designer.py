"""From a spec to the design of a bank."""

from typing import Any

from threadpoolctl import threadpool_limits

from gaussmith.model.asft.design import BankDesign
from gaussmith.model.asft.fitting.demand import Demand
from gaussmith.model.asft.fitting.form import Form
from gaussmith.model.asft.fitting.gaussian import fit_gaussian
from gaussmith.model.asft.fitting.narrowband import fit_narrowband
from gaussmith.model.asft.prototype import Prototype
from gaussmith.model.asft.quantize import quantize
from gaussmith.model.asft.spec import BankSpec, GaussianSpec, GmbpfSpec
from gaussmith.model.asft.tail import Tail, oscillator_for
from gaussmith.model.asft.words import SummedBank
from gaussmith.model.narrowband.spec import NarrowbandSpec
from gaussmith.model.stages.tail import cordic_for, polar_of
from gaussmith.model.values import validate

_COUPLED = Form()


def design_coupled(spec: NarrowbandSpec) -> BankDesign:
    """Design and quantize."""
    return validate(BankDesign, fitted_to_mask(spec, _COUPLED))


def fitted_to_mask(spec: NarrowbandSpec, form: Form) -> dict[str, Any]:
    """Return a design's fields. Pinned widths apply to the bank that is chosen without them."""
    free, tail = _tail(spec, pinned=False), _tail(spec)
    unpinned, demand = (
        Demand.of(spec, spec.paths._replace(gain=x.gain), form, x.wobble) for x in (free, tail)
    )
    with threadpool_limits(1):
        prototype, bank, widths = fit_narrowband(spec, unpinned, demand, tail.outlet)
    if widths and free.oscillator:
        widths["oscillator_bits"] = free.oscillator.word.bits
    return _fields(tail, prototype, bank, widths)


def design_gaussian(spec: GaussianSpec) -> BankDesign:
    """Design and quantize. Pinning one coefficient width leaves the others as they were."""
    keys, fixed, target, tail = spec.filter, spec.fixed, spec.hardware.target, _tail(spec)
    ideal = spec.ideal.before(tail.gain)
    shape = ideal, keys.bins, keys.chosen_shift, keys.half_length
    with threadpool_limits(1):
        prototype, widths = fit_gaussian(
            *shape, isinstance(spec, GmbpfSpec), spec.output_format.bits
        )
        pinned = {key: getattr(fixed, key) or bits for key, bits in widths.items()}
        damped, outlet = prototype.decay > 0, tail.outlet
        bank = quantize(
            prototype.transfer, fixed, **pinned, damped=damped, target=target, outlet=outlet
        )
    return validate(BankDesign, _fields(tail, prototype, bank, widths))


def _tail(spec: BankSpec, *, pinned: bool = True) -> Tail:
    return Tail(spec, oscillator_for(spec, pinned=pinned), polar_of(spec, cordic_for(spec)))


def _fields(
    tail: Tail, prototype: Prototype, bank: SummedBank, widths: dict[str, int]
) -> dict[str, Any]:
    fields = {"spec": tail.spec, "prototype": prototype, "bank": bank, "sufficient_widths": widths}
    stages = {"oscillator": tail.oscillator, "cordic": cordic_for(tail.spec)}
    return fields | stages
