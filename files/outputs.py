"""Writing a filter's result in the manner of its input."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numpy.typing import ArrayLike

from gaussmith.files import iq, sigmf
from gaussmith.files.image_reader import Image
from gaussmith.files.inputs import Recording
from gaussmith.files.paths import PathName
from gaussmith.files.signal_writer import signal_writer
from gaussmith.model.ports import Port


@contextmanager
def writing(path: PathName, port: Port, like: Recording) -> Iterator[Callable[[ArrayLike], None]]:
    """Yield a function that takes each block of a signal, or the one frame of an image."""
    if isinstance(like, Image):
        from gaussmith.files.image_writer import write_image

        yield lambda pixels: write_image(
            path, pixels, port.word, like=like, keeps_level=port.keeps_level
        )
    else:
        with signal_writer(path, port, like=like) as file:
            yield file.write


def suffix_like(source: Recording, port: Port) -> str:
    """Pick a format like the input's, that holds the result exactly."""
    suffix = source.path.suffix.lower()
    if suffix == ".npy":
        return suffix
    if isinstance(source, Image):
        word = port.word
        is_plain = source.is_codes and not word.signed and word.bits <= 16
        is_picture = source.idle_channel or source.codes.shape[2:] in ((), (3,))
        return ".png" if is_plain and is_picture else ".tif"
    if suffix in (".wav", ".flac"):
        rate = (source.sample_rate or 0) / port.decimation
        return ".wav" if rate == int(rate) else ".sigmf"
    if suffix in iq.SUFFIXES:
        return ".sigmf"
    if (port.axes or port.centers or port.decimation > 1) and suffix in (".csv", *sigmf.SUFFIXES):
        return suffix
    return ".txt" if suffix in (".txt", ".csv", ".tsv", ".dat") else ".npy"
