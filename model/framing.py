"""What a core makes of video whose marks are wrong."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaussmith.model.ports import FLAGS, Beats, Port


def repaired(port: Port, beats: Beats) -> tuple[list[NDArray[Any]], int | None]:
    """Return each frame that ``beats`` start, and the index of the first beat that shows a fault.

    A short line and a frame that is cut short are filled with black. The rest of a long line is
    dropped, and so are pixels between frames. The last frame is filled too, though a core waits.
    """
    rows, columns = port.raster
    axes, flags = port.axes.values(), beats[:, -1]
    pixels = port.unpack(beats).reshape(len(beats), port.words)
    starts = np.flatnonzero(flags & FLAGS["tuser"]).tolist()
    frames, faults = [], [0] if starts[:1] != [0] and len(beats) else []
    for start, stop in zip(starts, [*starts[1:], len(beats)], strict=False):
        frames.append(frame := np.zeros((rows, columns, port.words), np.int64))
        ends = (start + 1 + np.flatnonzero(flags[start:stop] & FLAGS["tlast"])).tolist()
        lines = zip([start, *ends], [*ends, stop], strict=True)
        for row, (first, end) in zip(range(rows), lines, strict=False):
            kept = min(end - first, columns)
            frame[row, :kept] = pixels[first : first + kept]
            is_ended = row < len(ends)
            if end - first > columns or (kept == columns and not is_ended):
                faults.append(first + columns - 1)
            elif kept < columns and (is_ended or stop < len(beats)):
                faults.append(end - is_ended)
        if len(ends) >= rows and ends[rows - 1] < stop:
            faults.append(ends[rows - 1])
    return [frame.reshape(*port.frame, *axes) for frame in frames], min(faults, default=None)
