# amaranth: UnusedElaboratable=no
"""The FIR core."""

from functools import partial

from gaussmith.model.fir.design import FirDesign
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.stages.sharing import Share, Turns
from gaussmith.model.stages.tail import linear_result
from gaussmith.model.targets import Tile
from gaussmith.rtl.fir.datapath import FirDatapath
from gaussmith.rtl.fir.decimating import DecimatingDatapath
from gaussmith.rtl.fir.schedule import MAX_LANES, Fold
from gaussmith.rtl.shell import StreamShell
from gaussmith.rtl.stages.interleaved import InterleavedDatapath

MOST_REPEATED_WORDS = 1 << 17
"""Each multiplier of a decimating datapath has all past samples. This limits the extra copies."""


def fir_core(design: FirDesign, tile: Tile) -> StreamShell:
    """Return the filter between two streams, folded to the spec's ``clocks_per_sample``."""
    spec, kernel = design.spec, design.integer_kernel
    turns = Turns.of(spec.input_port.words, spec.hardware.clocks_per_sample)
    fold = Fold.of(kernel.symmetry, turns.clocks, turns.signals)
    if plan := _stored(design, turns, fold):
        return StreamShell(DecimatingDatapath(design, *plan, tile))
    fold.require_lanes(turns.copies)
    result, overflow = linear_result(spec)
    kernel = kernel.model_copy(update={"result": result, "overflow": overflow})
    build = partial(FirDatapath, kernel, turns.clocks, tile, turns.signals)
    if spec.is_plain:
        return StreamShell(build())
    return StreamShell(InterleavedDatapath(spec, turns, build, tile, polar=design.polar))


def _stored(design: FirDesign, turns: Turns, fold: Fold) -> tuple[Share, Symmetry | None] | None:
    """Return how to make only the products that count, if that takes fewer multipliers than lanes.

    Those are the products of the results that are kept, and of the taps that are not zero. Stepping
    over zeros takes a table, and pairing takes a second copy of the samples, so each must pay.
    """
    spec, words, symmetry = design.spec, design.input_port.words, fold.symmetry
    decimation = spec.stream.decimation
    if not symmetry.ages or (decimation == 1 and not symmetry.is_sparse):
        return None
    clocks = spec.hardware.clocks_per_sample or fold.slots * words
    best, fewest = None, min(turns.copies * fold.lanes, MAX_LANES)
    for terms in (None, symmetry.unpaired(), symmetry):
        products = len(terms.ages) if terms else design.taps
        share = Share.of(words, products, clocks * decimation, clocks)
        copies = share.ways * (2 if terms and terms.sign else 1)
        if share.multipliers < fewest and (copies - 1) * words * design.taps <= MOST_REPEATED_WORDS:
            best, fewest = (share, terms), share.multipliers
    return best
