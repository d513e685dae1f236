"""Any bytes give samples or one line: no traceback, no hang, and no memory without bound."""

import json
import struct
import tarfile

import numpy as np
import pytest
import soundfile
from support.fuzzing import fuzz

from gaussmith.files.options import ReadOptions
from gaussmith.files.signal_reader import open_signal
from gaussmith.model import Format

WORD = Format.sample(16)
CODES = np.rint(9000 * np.sin(np.arange(24))).astype(np.int16)
PAIRS = np.column_stack([CODES, -CODES])
TABLES = [
    ("", "{v}"),
    ("", "{n},{c:+06}"),
    ("Sample Rate (Hz),1000\ntime,level\n", "{t},{v}"),
    ("Zeit;I;Q\n(ms);(V);(V)\n", "{n};{comma};{comma}"),
    ("# t level\n", "  {t:.2f}   {v}"),
    ('"when","level"\n', '"2026-01-02 23:59:59.{n:03}","{v}"'),
    ("Sample in Buffer,adc[15:0]\nRadix - UNSIGNED,HEX\n", "{n},{u:04x}"),
    ("Samples\t24\t\nDelta_X\t0.001\t\n***End_of_Header***\nX_Value\tlevel\n", "\t{v}"),
    ("X,CH1,Start,Increment,\nSequence,Volt,0,1e-3\n", "{n},{v},"),
    ("x-axis,1\nsecond,Volt\n-0.001,\n", "{t:+E},{v}"),
]
OPTIONS = {
    "text": [{"column": 2}, {"column": "level"}, {"decimal": "comma"}, {"full_scale": 1e4}],
    "binary": [{"channel": 1}, {"channel": 2}, {"full_scale": 1e4}],
}


def text_files(folder):
    fields = [
        {"n": n, "t": n / 1000, "c": c, "u": abs(c), "v": c / 1e4, "comma": f"0,{abs(c)}"}
        for n, c in enumerate(CODES.tolist())
    ]
    texts = [head + "".join(row.format(**x) + "\n" for x in fields) for head, row in TABLES]
    contents = [text.encode() for text in (*texts, ", ".join(map(str, CODES)))]
    for n, content in enumerate([*contents, texts[3].replace("\n", "\r\n").encode("utf-16")]):
        (folder / f"{n}.csv").write_bytes(content)
    return sorted(folder.iterdir())


def binary_files(folder):
    np.save(folder / "a.npy", CODES)
    np.save(folder / "b.npy", np.asfortranarray(PAIRS / 32768))
    np.save(folder / "c.npy", PAIRS @ [1, 1j] / 32768)
    np.savez(folder / "a.npz", x=CODES, fs=1000)
    np.savez_compressed(folder / "b.npz", x=PAIRS)
    soundfile.write(folder / "a.wav", CODES, 1000)
    soundfile.write(folder / "b.wav", PAIRS / 32768, 1000, "FLOAT")
    soundfile.write(folder / "c.wav", CODES / 2**23, 1000, "PCM_32")
    padded = (folder / "c.wav").read_bytes()
    (folder / "c.wav").write_bytes(padded[:34] + struct.pack("<H", 24) + padded[36:])
    PAIRS.tofile(folder / "a.cs16")
    (PAIRS / 32768).astype("<f4").tofile(folder / "a.cf32")
    for name, datatype in (("a", "ri16_le"), ("b", "ci16_be"), ("c", "ri32_le")):
        keys = {"datatype": datatype, "sample_rate": 1000, "offset": 2, "num_channels": 1}
        captures = [{"sample_start": 2, "header_bytes": 4, "frequency": 1e6}, {"sample_start": 9}]
        first, *rest = ({f"core:{k}": v for k, v in x.items()} for x in (keys, *captures))
        (folder / f"{name}.sigmf-meta").write_text(json.dumps({"global": first, "captures": rest}))
        PAIRS.tofile(folder / f"{name}.sigmf-data")
    for name, layout in (("a", tarfile.USTAR_FORMAT), ("b", tarfile.PAX_FORMAT)):
        with tarfile.open(folder / f"{name}.sigmf", "w", format=layout) as archive:
            for path in sorted(folder.glob(f"{name}.sigmf-*")):
                member = tarfile.TarInfo(f"é/{path.name}")
                member.size = path.stat().st_size
                with path.open("rb") as file:
                    archive.addfile(member, file)
    return sorted(folder.iterdir())


def reader(kind):
    def read(path, dice):
        options = ReadOptions(**dice.choice(OPTIONS[kind]) if dice.random() < 0.3 else {})
        is_iq = dice.random() < (0.7 if path.stem == "b" or ".c" in path.name[-5:-3] else 0.1)
        codes = open_signal(path, WORD, dice.choice((1, 1000)), options, is_iq=is_iq).read()
        assert WORD.min <= codes.min() <= codes.max() <= WORD.max

    return read


@pytest.mark.parametrize(
    ("kind", "rounds"),
    [
        ("text", 60),
        ("binary", 200),
        pytest.param("text", 1000, marks=pytest.mark.long),
        pytest.param("binary", 6000, marks=pytest.mark.long),
    ],
)
def test_spoiled_signals(tmp_path, kind, rounds):
    files = {"text": text_files, "binary": binary_files}[kind](tmp_path)
    outcomes = fuzz(files, reader(kind), rounds, seed=rounds)
    assert min(outcomes["read"], outcomes["refused"]) > rounds / 20
