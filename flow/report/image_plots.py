"""The plots of a 2D design."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.flow.report.canvas import BLUE, ORANGE, panels, picture
from gaussmith.flow.report.page import Picture, Section
from gaussmith.flow.report.stream_plots import versions
from gaussmith.flow.report.trial import Trial
from gaussmith.flow.report.trial_plots import result_picture
from gaussmith.model.engine import Floats
from gaussmith.model.protocol import ImageDesign

_POINTS = 161
_LEVELS = (0.1, 0.5, 0.9)
_UNIT = "cycles per pixel"


def image_sections(design: ImageDesign) -> Iterator[Section]:
    """Yield the response against the one that is aimed for, and the kernel."""
    reach = _reach(design)
    yield Section("Frequency response", [_contours(design, reach), _cuts(design, reach)])
    kernel = design.impulse_response()
    phase = "The kernel is centred and symmetric, so the group delay is zero. It has no poles."
    if not np.allclose(kernel, np.flip(kernel), 0, 1e-12):
        phase = "The kernel is shown as it is given, and as one bright pixel comes out."
    yield Section("Impulse response", [_kernel(design), phase])


def range_sections(design: ImageDesign, trial: Trial) -> Iterator[Section]:
    """Yield the response, the kernel and the picture at each end of a tuning range."""
    for values, end in design.range_ends().items():
        output = result_picture(end, end.engine().process(trial.input), f"Output at {values}")
        yield Section(f"Tuned to {values}", [_cuts(end, _reach(end)), _kernel(end), output])


def _gain(response: NDArray[Any]) -> Floats:
    return np.abs(response) if np.iscomplexobj(response) else response


def _reach(design: ImageDesign) -> float:
    """Return the frequency up to which the true response is worth showing."""
    axis = np.linspace(-0.5, 0.5, 1001)
    gain = np.abs(design.ideal_response(axis, axis[500:]))
    rows, columns = np.nonzero(gain >= 0.01 * gain.max())
    return min(0.5, 1.3 * float(max(np.abs(axis[rows]).max(), axis[500 + columns].max())) + 0.001)


def _contours(design: ImageDesign, reach: float) -> Picture:
    figure, (rings, errors) = panels(2, 4.6)
    quantized = not design.no_core_reason
    name = "quantized" if quantized else "float"
    grid = np.linspace(-reach, reach, _POINTS)
    ideal = design.ideal_response(grid, grid)
    # A user's kernel may have any gain.
    marks = [level * (np.abs(ideal).max() if np.iscomplexobj(ideal) else 1) for level in _LEVELS]
    for response, colour, width, label in (
        (ideal, "#c4cad4", 3.4, design.ideal_name),
        (design.response(grid, grid, quantized=quantized), BLUE if quantized else ORANGE, 1, name),
    ):
        gain = _gain(response)
        levels = [level for level in marks if gain.min() < level < gain.max()]
        if levels:
            rings.contour(grid, grid, gain, levels, colors=colour, linewidths=width)
        rings.plot([], [], color=colour, linewidth=width, label=label)
    rings.set(title="Contours of gain", xlim=(-reach, reach), ylim=(-reach, reach))

    edge = min(0.5, 3 * reach)
    grid = np.linspace(-edge, edge, int(np.clip(8 * edge * design.taps + 1, _POINTS, 601)))
    error = design.response(grid, grid, quantized=quantized) - design.ideal_response(grid, grid)
    limit = float(np.abs(error).max()) or 1.0
    shown = errors.imshow(
        _gain(error), "RdBu_r", vmin=-limit, vmax=limit, extent=(-edge, edge) * 2, origin="lower"
    )
    figure.colorbar(shown, shrink=0.85)
    errors.set_title(f"Error {'near DC' if edge < 0.5 else 'over the whole plane'}: {name} − true")
    for axes in (rings, errors):
        axes.grid(False)
        axes.locator_params(nbins=6)
        axes.set(aspect="equal", xlabel=f"horizontal ({_UNIT})", ylabel=f"vertical ({_UNIT})")
    return picture(figure, "The contours are at gains of {:.3g}, {:.3g} and {:.3g}.".format(*marks))


def _cuts(design: ImageDesign, reach: float) -> Picture:
    figure, (along, across) = panels(2)
    grid = np.linspace(0, reach, _POINTS)

    def cut(response: NDArray[Any], diagonal: bool) -> Floats:
        return _gain(np.diagonal(response) if diagonal else response[0])

    for axes, diagonal in ((along, False), (across, True)):
        radii = grid * np.sqrt(1 + diagonal)
        for quantized, look in versions(not design.no_core_reason):
            axes.plot(
                radii, cut(design.response(grid, grid, quantized=quantized), diagonal), **look
            )
        true = cut(design.ideal_response(grid, grid), diagonal)
        axes.plot(radii, true, "k", dashes=(3, 4), label=design.ideal_name)
        axes.set(
            xlabel=f"radial frequency ({_UNIT})",
            ylabel="gain",
            xlim=(0, reach * np.sqrt(2) if reach == 0.5 else reach),
        )
        axes.set_title("Along the diagonal" if diagonal else "Along the horizontal axis")
    return picture(figure, "A filter that is truly circular has the same curve in both.")


def _kernel(design: ImageDesign) -> Picture:
    figure, (plane, row) = panels(2, 3.6)
    for quantized, look in versions(not design.no_core_reason):
        kernel = design.impulse_response(quantized=quantized)
        down, half = (size // 2 for size in kernel.shape)
        marker = "." if half < 35 else ""
        size = 3 + 2 * look["linewidth"]
        row.plot(np.arange(-half, half + 1), kernel[down], marker=marker, markersize=size, **look)
    row.set(title="Centre row", xlabel="pixels from the centre", ylabel="gain")
    limit, edge = float(np.abs(kernel).max()) or 1.0, half + 0.5
    extent = -edge, edge, down + 0.5, -down - 0.5
    shown = plane.imshow(
        kernel, "RdBu_r", vmin=-limit, vmax=limit, extent=extent, interpolation="none"
    )
    figure.colorbar(shown)
    plane.grid(False)
    plane.set(title="Kernel", xlabel="pixels from the centre")
    for axes in (plane, row):
        axes.locator_params(axis="x", integer=True)
    plane.locator_params(axis="y", integer=True)
    return picture(figure, f"The whole filter as one {2 * half + 1} × {2 * down + 1} kernel.")
