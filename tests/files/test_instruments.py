"""Files laid out as instruments write them. What they state is believed, and the rest asked for."""

import json
import logging
import struct
import zipfile

import numpy as np
import pytest
import sigmf

from gaussmith.files.options import ReadOptions
from gaussmith.files.signal_reader import open_signal
from gaussmith.model import Format, InputError

WORD = Format.sample(16)
CODES = np.random.default_rng(1).integers(-20_000, 20_000, 120)
LEVELS = CODES / 32768


@pytest.fixture
def opened(tmp_path):
    def open_(content, rate=1000, name="x.csv", word=WORD, **options):
        if content is not None:
            (tmp_path / name).write_bytes(getattr(content, "encode", lambda: content)())
        return open_signal(tmp_path / name, word, rate, ReadOptions(**options))

    return open_


def table(head, *columns, delimiter=","):
    return head + "".join(delimiter.join(map(str, x)) + "\n" for x in zip(*columns, strict=True))


def times(rate, digits=9):
    return [f"{n / rate:.{digits}f}" for n in range(len(CODES))]


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("Sample Rate (Hz),100", 100),
        ("Sampling frequency [kHz]:\t2,5", 2500),
        ("# sample_rate_hz = 48000", 48000),
        ('"SampleRate","1,000,000"', 1e6),
        ("Sample rate in MHz; 125", 125e6),
        ("Sample rate: 2 mhz", 2e6),
        ("Sample rate: 100 mHz", 0.1),
        ("Sample rate: 44 100 Hz", 44100),
        ("Sample rate: 4 ms", 250),
        ("Sample Interval (µs),20", 50_000),
        ("Delta_X\t0.002000\t0.002000\t", 500),
        ("XIncrement,8.0E-9", 125e6),
    ],
)
def test_a_stated_rate_is_taken_wherever_its_unit_stands(opened, line, rate):
    content = table(f"{line}\nvalue\n", LEVELS)
    assert opened(content, rate=1).sample_rate == rate
    with pytest.raises(InputError, match=f"is {rate:.9g} Hz but the spec's sample_rate is 1000"):
        opened(content)


def test_an_interval_is_as_exact_as_its_digits_and_may_lack_its_unit(opened, caplog):
    assert opened(table("Delta_X\t0.000977\n", LEVELS), rate=1024).sample_rate == 1024
    assert opened(table("Delta_X\t1.000000\n", LEVELS)).sample_rate is None
    assert opened(table("Sample interval,4\n", LEVELS), rate=250).sample_rate == 250
    assert "no unit; ms fits" in caplog.text
    with pytest.raises(InputError, match="is 1000 Hz but"):
        opened(table("Delta_X\t0.001\n", LEVELS), rate=1010)


def test_a_stated_rate_outranks_the_times(opened, caplog):
    content = table("%Sample Rate = 250 Hz\ntime,level\n", times(251), LEVELS)
    assert opened(content, rate=250).sample_rate == 250
    assert "its time column gives 251 Hz; taking the stated 250" in caplog.text
    with pytest.raises(InputError, match="heading is 250 Hz but the spec's sample_rate is 251"):
        opened(content, rate=251)


@pytest.mark.parametrize("repeats", [2, 4, 10])
def test_times_that_repeat_still_give_the_rate(opened, repeats):
    coarse = [f"{n // repeats * repeats / 100:.2f}" for n in range(1, len(CODES) + 1)]
    content = table("", coarse, LEVELS, delimiter=" ")
    assert opened(content, rate=100).read().tolist() == CODES.tolist()
    with pytest.raises(InputError, match="is 100 Hz but the spec's sample_rate is 1000"):
        opened(content, column=2)


def test_times_with_no_unit_are_given_both_readings(opened, caplog):
    content = table("timer,level\n", times(0.116988, 6), LEVELS)
    assert opened(content, rate=117).sample_rate == 117
    assert "no unit; ms fits" in caplog.text
    with pytest.raises(InputError, match=r"0\.116988 Hz in seconds or 116\.988 Hz in ms.* 120"):
        opened(content, rate=120)


@pytest.mark.parametrize(
    ("head", "first"),
    [
        ("Time,Load,Travel\ns,N,mm\n", -LEVELS),
        ("Time,Load,Travel\ns,N,mm\n", np.linspace(0.1, 0.9, len(CODES))),
        ("Time,Latency,Level\ns,ms,V\n", -LEVELS),
        ("time,T,P\n", -LEVELS),
        ("time,time_of_flight,level\n", -LEVELS),
    ],
)
def test_a_heading_alone_makes_no_second_axis(opened, head, first):
    content = table(head, times(1000), first, LEVELS)
    with pytest.raises(InputError, match=r"choose with --column: 2 .*, 3 "):
        opened(content)
    assert opened(content, column=3).read().tolist() == CODES.tolist()


@pytest.mark.parametrize(("head", "period"), [("index,adc\n", 999), ("", 999), ("index,adc\n", 16)])
def test_zeros_that_pad_a_column_are_no_decimals(opened, head, period):
    codes = np.abs(CODES) // 20
    content = table(head, np.arange(len(codes)) % period, [f"{x:04}" for x in codes])
    assert opened(content).read().tolist() == codes.tolist()


def test_padding_or_decimals_is_asked_where_the_file_does_not_say(opened):
    content = "level, V\n0,0625\n0,1250\n0,0000\n"
    with pytest.raises(InputError, match="one number or two columns; pass --decimal comma"):
        opened(content)
    assert opened(content, decimal="comma").read().tolist() == [2048, 4096, 0]
    assert opened(content, column=2).read().tolist() == [625, 1250, 0]


@pytest.mark.parametrize(("radix", "form"), [("HEX", "03x"), ("BINARY", "012b"), ("OCTAL", "o")])
def test_a_stated_radix_is_used(opened, radix, form, caplog):
    codes = [0x805, 0x1E3, 0x7FF, 0x1D2, 0x900] * 300
    head = f"Sample in Buffer,Sample in Window,adc[11:0]\nRadix - UNSIGNED,UNSIGNED,{radix}\n"
    content = table(head, range(1500), range(1500), [format(x, form) for x in codes])
    assert opened(content).read().tolist() == codes
    assert not caplog.text
    with pytest.raises(InputError, match=r"line 1503 is '9z in base \d+'"):
        opened(content + "1500,1500,9z\n")


def test_the_radix_outlasts_a_spreadsheet(opened):
    content = 'adc[7:0];n\r\n"HEX";"Radix – UNSIGNED"\r\n10;0\r\n21;1\r\n12;2\r\n'
    assert opened(content.encode("cp1252")).read().tolist() == [16, 33, 18]


def test_hexadecimal_that_looks_signed_gets_a_warning(opened, caplog):
    content = "n,adc[7:0]\nRadix - UNSIGNED,HEX\n0,02\n1,00\n2,fe\n"
    assert opened(content).read().tolist() == [2, 0, 254]
    assert "export it with the radix SIGNED" in caplog.text


@pytest.mark.parametrize("period", [16, 64, 100])
def test_a_counter_may_wrap_but_not_skip(opened, period, caplog):
    counts = np.arange(len(CODES) + 1) % period
    content = table("", counts[:-1], CODES, delimiter="\t")
    assert opened(content, column=2).read().tolist() == CODES.tolist()
    assert ("starts again after 100" in caplog.text) == (period == 100)
    with pytest.raises(InputError, match="choose with --column: 1, 2"):
        opened(content)
    with pytest.raises(InputError, match="line 111: the time column steps by 2"):
        opened(table("", np.delete(counts, 110), CODES, delimiter="\t"), column=2)


def test_a_timer_may_wrap(opened):
    ticks = (2**32 - 50_000 + 1000 * np.arange(len(CODES))) % 2**32
    assert opened(table("time (us),adc\n", ticks, CODES), rate=1).sample_rate == 1000


@pytest.mark.parametrize("channels", [1, 2])
def test_settings_that_look_like_rows_are_not_samples(opened, channels):
    settings = {"Samples": 120, "Date": "2021/03/04", "X0": "0.0E+0", "Delta_X": 0.001}
    head = "".join(name + f"\t{value}" * channels + "\t\n" for name, value in settings.items())
    head += "***End_of_Header***\t\t\nX_Value" + "\tother" * (channels - 1) + "\tlevel\tComment\n"
    content = table(head, [""] * len(CODES), *[LEVELS] * channels, delimiter="\t")
    signal = opened(content, name="x.lvm", column="level" if channels > 1 else None)
    assert (signal.read().tolist(), signal.sample_rate) == (CODES.tolist(), 1000)


def test_times_with_no_value_are_left_out_at_the_ends_only(opened, caplog):
    values = ["", "", "", *LEVELS[3:-2], "", ""]
    signal = opened(table("x-axis,1\nsecond,Volt\n", times(1000), values))
    assert signal.read().tolist() == CODES[3:-2].tolist()
    assert "5 in all" in caplog.text
    rows = [f"{n / 1000},{'' if 9 < n < 60_000 else 0.5}\n" for n in range(60_002)]
    head = "".join(f"{n / 1000},0.5\n" for n in range(-1000, 0))
    with pytest.raises(InputError, match="line 1011 has a gap"):
        opened(head + "".join(rows))


def wave(words, bits, channels=1):
    data = np.asarray(words).astype("<u4").tobytes()
    stated = struct.pack("<HHIIHH", 1, channels, 1000, 4000 * channels, 4 * channels, bits)
    chunks = b"WAVEfmt \x10\0\0\0" + stated + b"data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(chunks)) + chunks


@pytest.mark.parametrize("bits", [20, 24])
@pytest.mark.parametrize("layout", ["extended", "zero-filled", "high"])
def test_a_wav_whose_words_are_wider_than_its_samples(opened, bits, layout):
    codes = CODES * 2 ** (bits - 16) + 1
    words = {"extended": codes, "zero-filled": codes % 2**bits, "high": codes << 32 - bits}[layout]
    content = wave(np.column_stack([0 * words, words]), bits, 2)
    signal = opened(content, name="x.wav", word=Format.sample(bits), channel=2)
    assert signal.read().tolist() == codes.tolist()


def test_a_wav_that_belies_its_word_size_is_refused(opened):
    with pytest.raises(InputError, match="24-bit samples in 4 bytes each, but they fill neither"):
        opened(wave([0x0123_4567] * 3, 24), name="x.wav")


@pytest.mark.parametrize(("offset", "start"), [(0, 0), (100, 100), (100, 0)])
@pytest.mark.parametrize("pieces", [1, 2])
def test_sigmf_indices_count_from_its_offset(opened, tmp_path, offset, start, pieces):
    parts = np.split(CODES.astype("<i2"), pieces)
    (tmp_path / "x.bin").write_bytes(b"".join(b"\x7f" * 6 + part.tobytes() for part in parts))
    keys = {"core:datatype": "ri16_le", "core:offset": offset, "core:dataset": "x.bin"}
    captures = [
        {"core:sample_start": start + 60 * n, "core:header_bytes": 6, "core:frequency": n}
        for n in range(pieces)
    ]
    signal = opened(json.dumps({"global": keys, "captures": captures}), name="x.sigmf-meta")
    assert signal.read().tolist() == CODES.tolist()
    assert signal.frequencies == ((0, 0), (60, 1))[:pieces]


@pytest.mark.parametrize(("bits", "is_used"), [(16, True), (32, False)])
def test_the_sigmf_package_reads_what_it_can_keep_whole(
    opened, tmp_path, monkeypatch, bits, is_used
):
    calls, real = [], sigmf.SigMFFile.read_samples
    monkeypatch.setattr(sigmf.SigMFFile, "read_samples", lambda *x: calls.append(x) or real(*x))
    codes = np.tile(CODES * 2 ** (bits - 16) + 1, 2500)
    codes.astype(f">i{bits // 8}").tofile(tmp_path / "x.sigmf-data")
    meta = json.dumps({"global": {"core:datatype": f"ri{bits}_be"}})
    assert np.array_equal(opened(meta, name="x.sigmf-meta", word=Format.sample(bits)).read(), codes)
    assert len(calls) == 2 * is_used


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_an_npz_gives_its_only_array_or_the_one_named(opened, tmp_path, save):
    save(tmp_path / "x.npz", x=LEVELS, fs=1000, title="run 4", notes=np.array([{}, {}]))
    assert opened(None, name="x.npz").read().tolist() == CODES.tolist()
    with pytest.raises(InputError, match="is 1000 Hz but the spec's sample_rate is 50"):
        opened(None, name="x.npz", rate=50)

    save(tmp_path / "x.npz", t=np.arange(120), both=np.stack([-CODES, CODES]))
    assert opened(None, name="x.npz", column="both", channel=2).read().tolist() == CODES.tolist()
    with pytest.raises(InputError, match="several arrays; choose with --column: 't', 'both'"):
        opened(None, name="x.npz")


def test_an_npz_that_is_damaged_or_pickled_is_refused(opened, tmp_path):
    path = tmp_path / "x.npz"
    np.savez(path, x=np.tile(CODES, 100))
    data = bytearray(path.read_bytes())
    data[-500] ^= 1
    with pytest.raises(InputError, match=r"'x\.npy' is damaged"):
        opened(bytes(data), name="x.npz").read()
    np.savez(path, x=np.array([{}, {}]))
    with pytest.raises(InputError, match="never loaded"):
        opened(None, name="x.npz")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_BZIP2) as archive:
        archive.writestr("x.npy", bytes(100))
    with pytest.raises(InputError, match="not packed as NumPy packs it"):
        opened(None, name="x.npz")


@pytest.mark.parametrize(
    ("content", "options", "line"),
    [
        (
            table("t (ms);a;b\n", range(120), CODES, CODES, delimiter=";"),
            {"column": "b"},
            "column 3 ('b'); 1000 Hz from the times in column 1; raw codes of 16 bits",
        ),
        (
            "-0,5\n1,5\n",
            {"full_scale": 5},
            "column 1 with decimal commas; no rate stated, so the spec's 1000 Hz; full scale is 5",
        ),
        (
            wave([1, 2], 32, 2),
            {"channel": "right"},
            "channel 2 of 2; 1000 Hz from its header; full scale is that of Signed 32 bit PCM",
        ),
    ],
)
def test_the_column_the_rate_and_the_scale_are_reported(opened, caplog, content, options, line):
    caplog.set_level(logging.INFO, "gaussmith")
    opened(content, **options).read(rounded=False)
    assert [message.partition("x.csv: read ")[2] for message in caplog.messages] == [line]
