# amaranth: UnusedElaboratable=no
"""The FIR datapath that works out only the results that are kept, from taps that count."""

from gaussmith.model.fir.design import FirDesign
from gaussmith.model.fir.symmetry import Symmetry
from gaussmith.model.stages.sharing import Share
from gaussmith.model.targets import Tile
from gaussmith.rtl.axi import payload
from gaussmith.rtl.chain.fir import filtered
from gaussmith.rtl.fir.divider import quotient_of
from gaussmith.rtl.multiplier import Multipliers
from gaussmith.rtl.pipeline import Timed
from gaussmith.rtl.shell import Cost, Datapath
from gaussmith.rtl.stages.interleaved import relaxed
from gaussmith.rtl.stages.products import ProductUnit
from gaussmith.rtl.stages.tail import give, input_words
from gaussmith.rtl.stages.words import finished, gathered, held, scattered


class DecimatingDatapath(Datapath):
    """Stores every sample, and spreads a result's products over the time until the next.

    Args:
        design: The integers and their formats.
        share: The multipliers of each word's taps.
        terms: The products to make; by default one for every tap.
        tile: The hard multiplier that wide products are cut to.

    Ports:
        Those of :class:`~gaussmith.rtl.shell.Datapath`.
    """

    def __init__(self, design: FirDesign, share: Share, terms: Symmetry | None, tile: Tile) -> None:
        super().__init__(payload(design.input_port), payload(design.output_port))
        pipeline, stage, kernel = self.pipeline, design.stage, design.integer_kernel
        self.decimation, least = stage.decimation, -(-share.clocks // stage.decimation)
        self.interval = relaxed(design.spec, max(share.slots, least), None, design.polar)

        multipliers = Multipliers(pipeline, tile)
        widths = kernel.sample.bits + bool(terms and terms.sign), kernel.coefficient.bits
        units = [ProductUnit(pipeline, multipliers, widths) for _ in range(share.multipliers)]
        beat = held(pipeline, input_words(self, design.input_port), self.start, 0, "taken")
        words = scattered(pipeline, beat, share.lanes, "taken")
        words, stored = filtered(pipeline, stage, words, share, units, tile, None, terms)
        if divider := design.divider:
            sums = [quotient_of(pipeline, multipliers, divider, Timed(x)) for x in words.lanes]
            words = finished(pipeline, divider, words, sums)
        clocks = self.interval * self.decimation
        give(self, gathered(pipeline, words, "filtered"), design.polar, clocks)
        self.cost = Cost(multipliers.count, multipliers.dsp, stored)
