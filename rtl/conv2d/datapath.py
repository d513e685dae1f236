# amaranth: UnusedElaboratable=no
"""The arithmetic of both networks, from the pixels to the last rounded word.

Each signal is a *beat*: a word for every channel of every pixel in a slot. All words of a beat go
through the same arithmetic in the same clocks, and share the counters and the line buffers.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth.hdl import Cat, Const, Shape

from gaussmith.model.conv2d.design import ConvolverDesign
from gaussmith.model.conv2d.forms.chain import Stage, StageChain
from gaussmith.model.conv2d.forms.passes import Passes, Product
from gaussmith.model.conv2d.forms.words import Rounded
from gaussmith.model.formats import signed_bits
from gaussmith.model.targets import Tile
from gaussmith.rtl.arithmetic import drop_bits, resize, rounding_bias, shape_of
from gaussmith.rtl.axi import payload
from gaussmith.rtl.conv2d.framer import video
from gaussmith.rtl.conv2d.schedule import Geometry, Raster
from gaussmith.rtl.conv2d.settings import FrameSettings
from gaussmith.rtl.conv2d.window import Column, Extent, Windows
from gaussmith.rtl.division import divided
from gaussmith.rtl.multiplier import Multipliers
from gaussmith.rtl.pipeline import Pipeline, Timed
from gaussmith.rtl.shell import Cost, Datapath

Beat = Sequence[Timed]


class Stages:
    """Builds a network into a pipeline. A slot's result lags it as the geometry says.

    Attributes:
        multipliers: Counts the products.
        windows: Those of each stage.
    """

    def __init__(
        self,
        design: ConvolverDesign,
        pipeline: Pipeline,
        strobe: Timed,
        geometry: Geometry,
        settings: FrameSettings,
        tile: Tile,
    ) -> None:
        self._design = design
        self._pipeline = pipeline
        self._strobe = strobe
        self._geometry = geometry
        self._settings = settings
        self._sums: dict[tuple[tuple[int, int], ...], tuple[Beat, Timed]] = {}
        self.windows: list[Windows] = []
        self.multipliers = Multipliers(pipeline, tile)

    def sum_of_passes(self, network: Passes, pixels: Beat) -> Beat:
        """Return ``round(Σ horizontal * round(vertical * x))``, from one window of lines."""
        windows, (down, across) = self._open(0, pixels[0].time), network.reach
        columns = windows.lines([Column(pixel, 2 * down) for pixel in pixels])
        rows: list[list[Timed]] = [[] for _ in pixels]
        for one, (vertical, _) in zip(network.passes, network.filters, strict=True):
            products = network.products([vertical])
            filtered = [
                self._rounded(self._products(taps, products, "vertical"), one, "column")
                for taps in columns
            ]
            for row, taps in zip(rows, windows.around(filtered, across), strict=True):
                row += taps
        products = network.products([horizontal for _, horizontal in network.filters])
        sums = (self._divided(self._products(row, products, "horizontal"), network) for row in rows)
        return [self._rounded(terms, network.total, "result") for terms in sums]

    def stage_chain(self, network: StageChain, pixels: Beat) -> Beat:
        """Return the last ``s[k] = round(ring·8C*s[k-1] + centre·s[k-1] + before·s[k-2] + ...)``.

        Each stage moves its signals on by a line and a beat. The far corner of its window is
        therefore the ``s[k-2]`` of the next stage, and for stage 2 that is also the input.
        """
        pipeline, stages, count = self._pipeline, network.stages, len(pixels)
        # Away from a mirror, the words between stages are needed beyond the frame too.
        bordered = self._design.spec.border in ("nearest", "constant")
        old = pixels
        older: Beat = ()
        source: Beat = ()
        for k, stage in enumerate(stages, 1):
            windows = self._open(k - 1, old[0].time)
            feeds_on = any(later.source for later in stages[k - 1 :])
            carried = [Column(x, 1, bordered) for x in source if feeds_on]
            lines = windows.lines([*(Column(x, 2) for x in old), *carried])
            below, middle, above = zip(*lines[:count], strict=True)
            columns = [
                pipeline.total([a, b, c << 1], "binomial")
                for a, b, c in zip(above, below, middle, strict=True)
            ]
            rows = windows.around(columns, 1)
            held = [pipeline.at(x, columns[0].time) for x in middle]
            inner = windows.earlier(held, 1, bordered=bordered)
            if carried:
                source = windows.earlier([x[1] for x in lines[count:]], 1, bordered=bordered)
            elif k == 2:
                source = older

            words = []
            for n, (right, centre, left) in enumerate(rows):
                terms = self._ring(stage, [left, right, centre << 1], inner[n])
                for beat, code in ((older, stage.before), (source, stage.source)):
                    if beat and code:
                        # Held back while it is narrow, and so that the next stage shares the delay.
                        late = pipeline.at(beat[n], max(beat[n].time, inner[n].time - 1))
                        terms += self._times(late, code, "product")
                words.append(self._rounded(terms, stage, f"stage_{k}"))
            old = words
            older = windows.earlier(above, 2, bordered=bordered) if k < len(stages) else ()
        return old

    def _open(self, lag: int, time: int) -> Windows:
        """Start the windows of a signal that is ``lag`` lines and beats behind the input."""
        geometry, spec = self._geometry, self._design.spec
        border = spec.border
        if border in ("mirror", "reflect") or lag == 0:
            extents = Extent(lag, geometry.rows, border), Extent(lag, geometry.columns, border)
        else:
            # The input has been continued to the raster's end. Before its start, this signal
            # is as flat, or as black, as the input.
            extents = Extent(0, geometry.lines, border), Extent(0, geometry.slots_per_line, border)
        strobe = Timed(self._pipeline.strobe(self._strobe, time), time)
        windows = Windows(self._pipeline, strobe, geometry, *extents, spec.stream.channels)
        self.windows.append(windows)
        return windows

    def _ring(self, stage: Stage, binomial: Beat, centre: Timed) -> list[Timed]:
        """Return the terms of ``ring·8C*s + centre·s``."""
        pivot, rest = (8, stage.centre) if self._design.tuning else stage.pivot
        terms = self._times(centre, rest, "product")
        if stage.ring:
            ring = self._pipeline.total([*binomial, -centre << pivot.bit_length() - 1], "ring")
            terms += self._times(ring, stage.ring, "product")
        return terms

    def _products(self, taps: Beat, products: Sequence[Product], name: str) -> list[Timed]:
        """Add up the taps that share a product, and multiply. Passes share equal sums."""
        pipeline, sums = self._pipeline, []
        folds = any(product.taps[1:] for product in products)
        for code, weights in (product for product in products if product.code):
            key = tuple((id(taps[index]), factor) for index, factor in weights)
            if key not in self._sums:
                parts = [_scaled(taps[index], factor) for index, factor in weights]
                # The taps are kept too, so that no other value takes their ids.
                self._sums[key] = taps, pipeline.total(parts, "pair")
            sums.append((self._sums[key][1], code, taps[weights[0][0]].time + folds))
        # A lone tap waits for the pairs here, where it is narrow.
        ready = [(pipeline.at(total, max(total.time, time)), code) for total, code, time in sums]
        return [term for total, code in ready for term in self._times(total, code, name)]

    def _times(self, signal: Timed, code: int, name: str) -> list[Timed]:
        """Return the terms of a product with a constant, or with the register it stands for."""
        tuning = self._design.tuning
        if not (found := tuning and tuning.register_in(code)):
            return self.multipliers.terms(signal, code, name)
        register, factor = found
        coefficient = self._settings.at(register, signal.time)
        return self.multipliers.terms(_scaled(signal, factor), coefficient, name)

    def _divided(self, terms: list[Timed], network: Passes) -> list[Timed]:
        if network.odd_divisor == 1 or not terms:
            return terms
        pipeline, largest = self._pipeline, network.largest_sum
        total = pipeline.total(terms, "dividend_sum", word_bits=signed_bits(largest))
        return [divided(pipeline, self.multipliers, total, network.odd_divisor, largest)]

    def _rounded(self, terms: Sequence[Timed], node: Rounded, name: str) -> Timed:
        """Sum and round ``terms``. The bias joins the earliest of them, so it takes no clock."""
        pipeline, rounding = self._pipeline, self._design.spec.fixed.rounding
        time = min((term.time for term in terms), default=self.windows[-1].ready)
        bias = rounding_bias(node.shift, rounding)
        if bias or not terms:
            terms = [*terms, Timed(Const(bool(bias), 1), time, max(node.shift - 1, 0))]
        total = pipeline.total(terms, f"{name}_sum", word_bits=node.sum_bits)
        code = resize(drop_bits(total.value, node.shift, rounding), shape_of(node.word))
        return pipeline.stage(Timed(code, total.time), name)


def _scaled(signal: Timed, factor: int) -> Timed:
    """Return ``signal`` times a signed power of two."""
    return (signal if factor > 0 else -signal) << abs(factor).bit_length() - 1


class Convolution(Datapath):
    """Turns slots into output beats, with their start of frame and end of line. Never stalls.

    ``start`` marks a slot, and ``done`` only those slots that give a beat.

    Attributes:
        frame_taken: For the core to drive, if it can be tuned. The frame that started in the last
            clock gets the settings of this one.
    """

    interval = 1

    def __init__(self, design: ConvolverDesign, geometry: Geometry, tile: Tile) -> None:
        port, fixed, network = design.input_port, design.spec.fixed, design.wiring
        super().__init__(
            Shape(port.words * port.word.bits),
            video(payload(design.output_port)),
            design.tuning.registers if design.tuning else (),
        )
        m, pipeline, strobe = self.pipeline.m, self.pipeline, Timed(self.start)
        settings = FrameSettings(pipeline, self.settings, geometry)
        self.frame_taken = settings.taken
        stages = Stages(design, pipeline, strobe, geometry, settings, tile)
        pixels = [Timed(self.sample.word_select(n, port.word.bits)) for n in range(port.words)]
        if isinstance(network, Passes):
            results = stages.sum_of_passes(network, pixels)
        else:
            results = stages.stage_chain(network, pixels)
        if design.tuning:
            settings.build(stages.windows[0].frame_start)
        fitted = [pipeline.fit(x, design.output_format, fixed.overflow, "output") for x in results]

        (rows, columns, down, across), time = geometry, results[0].time
        slot = pipeline.strobe(strobe, time)
        raster = Raster(m, slot, geometry)
        shown = raster.row.within(down, rows) & raster.column.within(across, columns)
        first = raster.row.at(down) & raster.column.at(across)
        marks = Timed(Cat(first, raster.column.at(across + columns - 1)), time)
        m.d.sync += self.done.eq(slot & shown)
        m.d.comb += [
            self.result.eq(Cat(*(x.bits for x, _ in fitted), pipeline.stage(marks, "marks").bits)),
            self.overflowed.eq(reduce(or_, (outside.bits for _, outside in fitted))),
        ]
        self.latency = time + 1
        ram_bits = settings.ram_bits + sum(windows.ram_bits for windows in stages.windows)
        self.cost = Cost(stages.multipliers.count, stages.multipliers.dsp, ram_bits)
