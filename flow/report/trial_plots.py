"""Showing a run of the model: spectra and waveforms, or images."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gaussmith.flow.report import curves
from gaussmith.flow.report.canvas import BLUE, ORANGE, embed, log_scale, panels, picture
from gaussmith.flow.report.frequency_axis import FrequencyAxis
from gaussmith.flow.report.page import Block, Picture, counted, show
from gaussmith.flow.report.stream_plots import draw_samples
from gaussmith.flow.report.trial import Trial
from gaussmith.model.engine import Floats
from gaussmith.model.ports import COMPLEX, POLAR, Port
from gaussmith.model.protocol import Design, StreamDesign

_INPUT = "#aab2bf"
_FEWEST_FOR_SPECTRUM = 64
_SIDE = 720


def signals(design: StreamDesign, trial: Trial) -> Iterator[Block]:
    """Yield the input beside the output, and the output's error over time."""
    source, sink = design.input_port, design.output_port
    if not len(trial.output):
        yield f"That gives no result: each takes {show(sink.decimation)} samples."
        return
    sent, output = _values(source, trial.input)[:, 0], _values(sink, trial.output)
    if len(sent) < design.taps:
        yield f"That is fewer than the {show(design.taps)} taps, so the output has not settled."
    if source.channels:
        yield f"The signals are those of the first of {source.channels} channels."
    is_envelope = bool(sink.centers) and not sink.parts
    if len(output) >= _FEWEST_FOR_SPECTRUM and not is_envelope and (design.mask or not sink.parts):
        yield _spectra(design, sent, output[:, 0])
    inputs = {"input, I": sent.real, "input, Q": sent.imag} if source.parts else {"input": sent}
    lag = f"The output lags the input by {counted(design.delay, 'sample')}."
    if sink.parts:
        yield from _complex(design, inputs, output, lag)
    else:
        name, shown = "envelope" if is_envelope else "output", output.T[: curves.MOST_SHOWN]
        rows = {name + f" {n + 1}" * bool(sink.bands): x for n, x in enumerate(shown)}
        more = f" These are the first {len(shown)} bands." * (len(shown) < output.shape[1])
        yield _in_time(inputs, rows, sink.decimation, f"As fractions of full scale. {lag}{more}")
    if trial.all_errors.size:
        yield _errors(design, trial)


def _values(port: Port, words: NDArray[Any]) -> NDArray[Any]:
    """Return the first channel in full scales, with a column for each band; two parts are one."""
    first = np.nan_to_num(port.arranged(words)[:, 0] * port.word.lsb).clip(-1e30, 1e30)
    if port.parts == POLAR:
        return np.asarray(first[..., 0] * np.exp(1j * np.pi * first[..., 1]))
    return np.asarray(first @ [1, 1j] if port.parts else first[..., 0])


def _in_time(
    inputs: dict[str, Floats], outputs: dict[str, Floats], decimation: int, caption: str
) -> Picture:
    figure, axes = panels(len(inputs | outputs), 1.8, across=1)
    for panel, (name, samples) in zip(axes, (inputs | outputs).items(), strict=True):
        every, colour = (1, _INPUT) if name in inputs else (decimation, BLUE)
        draw_samples(panel, samples, every, linewidth=0.9, color=colour)
        panel.set(ylabel=name, xlabel="sample" * (panel is axes[-1]))
        panel.margins(x=0)
        if panel is not axes[0]:
            panel.sharex(axes[0])
    figure.align_ylabels()
    return picture(figure, caption)


def _complex(
    design: StreamDesign, inputs: dict[str, Floats], values: NDArray[Any], lag: str
) -> Iterator[Block]:
    """Yield the first band's magnitude and phase, and then those of all bands as images."""
    sink = design.output_port
    steps = np.arange(1, len(values) + 1)[:, None] * sink.decimation - 1
    turns = steps * (0.0 if sink.centers else np.array(design.centers[: values.shape[1]])) % 1
    phases = np.angle(values * np.exp(-2j * np.pi * turns), deg=True)
    rows = {"magnitude": np.abs(values[:, 0]), "phase (degrees)": phases[:, 0]}
    if sink.centers and sink.parts == COMPLEX:
        rows = {"I": values[:, 0].real, "Q": values[:, 0].imag, **rows}
    caption = (
        "In the input's full scales. The phase is against the band's own frequency, so a tone "
        f"there holds still. {lag}"
    )
    caption += " This is the first band." * (values.shape[1] > 1)
    yield _in_time(inputs, rows, sink.decimation, caption)
    if values.shape[1] > 1:
        figure, axes = panels(2, 2.2, across=1)
        every = len(values) // (2 * curves.COLUMNS) + 1
        levels = curves.in_decibels(values[::every].T)
        extent = (0, len(values) * sink.decimation, 0.5, values.shape[1] + 0.5)
        for panel, name, image, colours, (low, high) in (
            (axes[0], "magnitude (dB)", levels, "viridis", (levels.max() - 60, levels.max())),
            (axes[1], "phase (degrees)", phases[::every].T, "twilight", (-180, 180)),
        ):
            drawn = panel.imshow(
                image,
                colours,
                vmin=low,
                vmax=high,
                extent=extent,
                aspect="auto",
                origin="lower",
                interpolation="none",
            )
            figure.colorbar(drawn, label=name, pad=0.01)
            panel.grid(False)
            panel.set(ylabel="band", xlabel="sample" * (panel is axes[1]))
            panel.locator_params(axis="y", integer=True)
        yield picture(figure, "Every band, counted from 1 in the order of the spec.")


def _errors(design: StreamDesign, trial: Trial) -> Picture:
    figure, (panel,) = panels(1, 2.8)
    for errors, colour, label in (
        (
            np.where(np.isnan(trial.all_errors), 0, trial.output - trial.ideal),
            ORANGE,
            "|fixed − float|",
        ),
        (np.nan_to_num(trial.all_errors), BLUE, "|fixed − quantized|"),
    ):
        starts, _, peaks = curves.outline(np.abs(curves.by_band(errors)).max(axis=1))
        starts = starts * design.output_port.decimation
        panel.plot(starts, np.where(peaks > 0, peaks, np.nan), color=colour, label=label)
    if bound := design.assessment.error_bound_lsb:
        panel.axhline(bound, color=BLUE, linestyle="--", label="proven bound")
    if 0 < (top := panel.dataLim.y1) < np.inf:
        panel.set_ylim(min(max(panel.dataLim.y0, 0.05), top) / 1.5, 2 * top)
        log_scale(panel)
    panel.set(title="Error over time", xlabel="sample", ylabel="output LSBs")
    panel.margins(x=0)
    return picture(
        figure,
        "The peaks, wherever the output is in range. The distance from fixed to quantized is the "
        "error of the arithmetic, and that from either to float is the error of the rounded "
        "coefficients. A curve that climbs is drift."
        + " The phase is left out."
        * (design.output_port.parts == POLAR),
    )


def _spectra(design: StreamDesign, sent: NDArray[Any], output: NDArray[Any]) -> Picture:
    total, sink = len(sent), design.output_port
    # The filter's start-up would smear the spectrum, so it is left out where enough remains.
    start = design.taps if total >= 2 * design.taps + _FEWEST_FOR_SPECTRUM * sink.decimation else 0
    usable = total - start
    length = min(usable, max(usable // 3, 4 * design.taps), max(4096, 16 * design.taps))
    length = 1 << (length.bit_length() - 1)
    spectra: list[tuple[tuple[Floats, Floats], dict[str, Any]]] = [
        (curves.spectrum(sent[start:], length), {"color": _INPUT, "label": "input"}),
        (
            _unfolded(design, output[start // sink.decimation :], length),
            {"color": BLUE, "label": "output"},
        ),
    ]
    whole = curves.whole(design)
    close = [band for band in curves.close_ups(design) if (band[1] - band[0]) * length > 8]
    bands = [whole, *close[: curves.MOST_SHOWN - 1]]
    figure, axes = panels(len(bands), 3.3)
    for panel, band in zip(axes, bands, strict=True):
        knee = curves.knee(design, band)
        axis = FrequencyAxis.on(panel, band, design.spec.sample_rate, knee)
        for (frequencies, levels), look in spectra:
            shown = np.abs(frequencies - np.clip(frequencies, *band)) <= 1 / length
            places, peaks = curves.column_peaks(frequencies[shown], levels[shown], knee)
            panel.plot(
                axis(places), peaks, linewidth=1.8 if look["label"] == "input" else 0.9, **look
            )
        low, high = panel.dataLim.intervaly
        high = max(high, -200)
        panel.set_ylim(min(max(low, high - 180), high - 20) - 5, high + 8)
        panel.set(title="Spectrum" if band == whole else "Close-up", ylabel="level (dBFS)")
    caption = (
        f"A full-scale sine is 0 dBFS. Kaiser windows of {show(length)} samples, from sample "
        f"{show(start)} on. Where bins are too close to draw, the curve joins their peaks."
    )
    if sink.decimation > 1 or sink.centers:
        caption += " The output is drawn where its band lay in the input."
    return picture(figure, caption + " This is the first band." * bool(sink.bands))


def _unfolded(design: StreamDesign, output: NDArray[Any], length: int) -> tuple[Floats, Floats]:
    """Return the output's spectrum against the input's frequencies, about its first passband."""
    sink = design.output_port
    if sink.decimation == 1 and not sink.centers:
        return curves.spectrum(output, length)
    size = min(len(output), max(16, length // sink.decimation))
    frequencies, levels = curves.spectrum(output * (1 if sink.parts else 2 + 0j), size)
    period, middle = 1 / sink.decimation, design.centers[0]
    offsets = frequencies * period - (0 if sink.centers else middle)
    places = (middle + (offsets + period / 2) % period - period / 2 + 0.5) % 1 - 0.5
    order = np.argsort(places)
    return places[order], levels[order]


def images(design: Design, trial: Trial) -> Iterator[Block]:
    """Yield the input beside the output."""
    word = design.input_format
    yield _image(trial.input, word.min, word.max, "Input")
    yield result_picture(design, trial.output, "Output")


def result_picture(design: Design, pixels: NDArray[Any], name: str) -> Picture:
    """Return a filtered image. A signed one lies about mid-grey, unless it keeps its level."""
    word = design.output_format
    if design.output_port.keeps_level:
        return _image(pixels, 0, max(1, round(1 / word.lsb) - 1), name)
    if word.signed:
        limit = max(1, round(float(np.quantile(np.abs(pixels), 0.995))))
        return _image(pixels, -limit, limit, name)
    return _image(pixels, word.min, word.max, name)


def _image(pixels: NDArray[Any], black: int, white: int, name: str) -> Picture:
    caption = f"{name}: code {black} is black and {white} is white."
    if pixels.shape[2:] == (4,):
        caption += " The first three channels are shown, as red, green and blue."
        pixels = pixels[..., :3]
    elif pixels.ndim == 3 and pixels.shape[2] != 3:
        caption += " Only the first channel is shown." * (pixels.shape[2] > 1)
        pixels = pixels[..., 0]
    grey = np.rint(np.clip((pixels - black) / (white - black), 0, 1) * 255)
    image = Image.fromarray(grey.astype(np.uint8))
    if max(image.size) > _SIDE:
        image.thumbnail((_SIDE, _SIDE), Image.Resampling.LANCZOS)
        caption += " Reduced in size for this page."
    elif (zoom := _SIDE // 2 // max(image.size)) > 1:
        image = image.resize((zoom * image.width, zoom * image.height), Image.Resampling.NEAREST)
    buffer = io.BytesIO()
    image.save(buffer, "PNG")
    return Picture(embed(buffer.getvalue(), "png"), caption, half=True)
