"""SigMF recordings: a metadata and data pair, or an archive of one."""

import io
import tarfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel, Field, ValidationError

from gaussmith.files import iq
from gaussmith.files.binary import Span, parse_dtype
from gaussmith.files.options import ReadOptions
from gaussmith.files.selection import REAL_FILE, described, select
from gaussmith.files.source import BLOCK, Source
from gaussmith.model.errors import InputError
from gaussmith.model.ports import Port
from gaussmith.model.text import MAX_FILE_BYTES, text_encoding

SUFFIXES = (".sigmf-meta", ".sigmf-data", ".sigmf")

_MAX_FREQUENCY = 1e12
_MOST_MEMBERS = 10_000
_Count = Annotated[int, Field(ge=0, lt=1 << 63)]


class _Global(BaseModel):
    datatype: str = Field(alias="core:datatype")
    sample_rate: float | None = Field(None, alias="core:sample_rate", gt=0, allow_inf_nan=False)
    channels: int = Field(1, alias="core:num_channels", ge=1, le=BLOCK)
    dataset: str | None = Field(None, alias="core:dataset", pattern=r"^[^/\\\x00]+$")
    offset: _Count = Field(0, alias="core:offset")
    trailing_bytes: _Count = Field(0, alias="core:trailing_bytes")


class _Capture(BaseModel):
    start: _Count = Field(0, alias="core:sample_start")
    header_bytes: _Count = Field(0, alias="core:header_bytes")
    frequency: Any = Field(None, alias="core:frequency")


class _Metadata(BaseModel):
    recording: _Global = Field(alias="global")
    captures: list[_Capture] = []


def open_sigmf(path: Path, port: Port, options: ReadOptions) -> Source:
    """Open a recording. Integers are scaled by their type's full scale, as audio is."""
    options.allow("a SigMF recording, which states its own type", "channel")
    if path.suffix.lower() == ".sigmf":
        metadata, offset, size = _open_archive(path)
        meta_path = data_path = path
    else:
        meta_path = _partner(path, ".sigmf-meta")
        with meta_path.open("rb") as file:
            metadata = _parse(file.read(MAX_FILE_BYTES))
        dataset = metadata.recording.dataset
        data_path = path.parent / dataset if dataset else _partner(path, ".sigmf-data")
        offset, size = 0, data_path.stat().st_size
    recording = metadata.recording
    is_complex = iq.is_complex(recording.datatype)
    dtype = (iq.part_dtype if is_complex else parse_dtype)(recording.datatype)
    if port.parts and not is_complex and options.channel is None:
        raise InputError(REAL_FILE)
    chosen = select(port, options.channel, recording.channels, is_complex=is_complex)
    width = recording.channels * (1 + is_complex)

    # Indices count from the start of a recording that was split, if they lie in this part of it.
    first = recording.offset * all(x.start >= recording.offset for x in metadata.captures)
    spans, start, end = [], first, offset + size - recording.trailing_bytes
    for capture in metadata.captures:
        if capture.header_bytes:
            if capture.start < start:
                raise InputError("its captures are not in the order of core:sample_start")
            length = (capture.start - start) * dtype.itemsize * width
            spans.append(Span.filling(data_path, dtype, offset, length, width))
            start, offset = capture.start, offset + length + capture.header_bytes
    spans.append(Span.filling(data_path, dtype, offset, end - offset, width))
    spans = [span for span in spans if span.frames]
    frequencies = tuple(
        (capture.start - first, float(capture.frequency))
        for capture in metadata.captures
        if isinstance(capture.frequency, int | float) and abs(capture.frequency) <= _MAX_FREQUENCY
    )

    def read() -> Iterator[NDArray[Any]]:
        # The package gives single precision, and knows no headers between the samples.
        if len(spans) == 1 and np.can_cast(dtype, np.float32):
            yield from (block[:, chosen] for block in _by_package(spans[0], is_complex=is_complex))
            return
        for span in spans:
            for block in span.read(chosen):
                yield block.astype(np.float64) / iq.full_scale(dtype) - (dtype.kind == "u")

    return Source(
        read,
        False,
        recording.sample_rate,
        companions=(meta_path, data_path),
        frequencies=frequencies,
        chosen=described(chosen, recording.channels, is_complex=is_complex),
        rate_origin="from its metadata",
        scale=recording.datatype,
    )


def _by_package(span: Span, *, is_complex: bool) -> Iterator[NDArray[Any]]:
    """Yield every channel, as the format's own package scales it."""
    from sigmf import SigMFFile

    order = "_be" if span.dtype.byteorder == ">" else "_le" * (span.dtype.itemsize > 1)
    keys = {
        "core:datatype": f"{'rc'[is_complex]}{span.dtype.kind}{8 * span.dtype.itemsize}{order}",
        "core:num_channels": span.channels // (1 + is_complex),
    }
    recording, step = SigMFFile(global_info=keys), max(1, 4 * BLOCK // span.channels)
    size = span.frames * span.channels * span.dtype.itemsize
    recording.set_data_file(span.path, skip_checksum=True, offset=span.offset, size_bytes=size)
    for start in range(0, span.frames, step):
        samples = recording.read_samples(start, min(step, span.frames - start))
        yield samples.view(np.float32).reshape(-1, span.channels)


def _partner(path: Path, suffix: str) -> Path:
    if path.suffix.lower() == suffix:
        return path
    partner = path.with_suffix(suffix.upper() if path.suffix.isupper() else suffix)
    if not partner.is_file():
        raise InputError(f"the other half of the recording, {partner.name}, is missing")
    return partner


def _parse(data: bytes) -> _Metadata:
    try:
        return _Metadata.model_validate_json(data.decode(text_encoding(data), errors="replace"))
    except ValidationError as error:
        fault = error.errors()[0]
        place = "".join(f"{part}: " for part in fault["loc"])
        raise InputError(f"not valid SigMF metadata: {place}{fault['msg']}") from None


class _Capped(io.FileIO):
    """``tarfile`` reads a name or an extended header of any length that the archive claims."""

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(MAX_FILE_BYTES if not 0 <= (size or 0) < MAX_FILE_BYTES else size)


def _open_archive(path: Path) -> tuple[_Metadata, int, int]:
    """Return the metadata, and where the data lies in the archive. Nothing is extracted."""
    try:
        with _Capped(path) as whole, tarfile.open(fileobj=whole, mode="r:") as archive:
            members = list(islice(archive, _MOST_MEMBERS))
            metas, datas = (
                [member for member in members if member.isfile() and member.name.endswith(suffix)]
                for suffix in SUFFIXES[:2]
            )
            file = archive.extractfile(metas[0]) if len(metas) == len(datas) == 1 else None
            if file is None or datas[0].offset_data + datas[0].size > path.stat().st_size:
                raise InputError("it should hold one whole recording; unpack it and name one")
            return _parse(file.read(MAX_FILE_BYTES)), datas[0].offset_data, datas[0].size
    except InputError:
        raise
    except (tarfile.TarError, ValueError, OverflowError, IndexError, RecursionError):
        raise InputError("not a SigMF archive, which is a plain tar file, or damaged") from None
