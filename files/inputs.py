"""A user's input file, opened for the port that it feeds."""

from gaussmith.files.image_reader import Image, read_image
from gaussmith.files.options import ReadOptions
from gaussmith.files.paths import PathName
from gaussmith.files.signal_reader import Signal, open_signal
from gaussmith.model.engine import Codes
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.storage import Source, spec_of

Recording = Signal | Image


def open_input(path: PathName | None, port: Port, options: ReadOptions | None) -> Recording | None:
    """Open an image for a port with frames, and else a signal; ``None`` for no file."""
    if path is None:
        (options or ReadOptions()).allow("a command with no --input")
        if options and options.full_scale:
            raise InputError("--full-scale has no effect on a command with no --input")
        return None
    if port.frame:
        image = read_image(path, port.word, options)
        return image.with_channels(port.channels) if port.channels else image
    return open_signal(
        path, port.word, port.rate, options, channels=port.channels, is_iq=bool(port.parts)
    )


def read_codes(
    path: PathName | None, spec: Source, options: ReadOptions | None = None
) -> Codes | None:
    """Read a signal or an image as codes of the spec's input format; ``None`` for no file."""
    opened = open_input(path, spec_of(spec).input_port, options)
    return opened.read() if opened else None
