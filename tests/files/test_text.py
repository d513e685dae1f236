import tracemalloc

import numpy as np
import pytest

from gaussmith.files.options import ReadOptions
from gaussmith.files.signal_reader import open_signal
from gaussmith.model import Format, InputError

WORD = Format.sample(16)
CODES = [16384, -8192, 0, 4096]
FRACTIONS = ["0.5", "-0.25", "0", "0.125"]


def table(row, values=FRACTIONS, head=""):
    return head + "".join(row.format(n=n, t=n / 1000, v=v) + "\n" for n, v in enumerate(values))


@pytest.fixture
def opened(tmp_path):
    def open_(content, rate=1000, **options):
        path = tmp_path / "signal.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_signal(path, WORD, rate, ReadOptions(**options))

    return open_


SCOPE = table("{t},{v}", head="Messung für Kanal 1\nTime,Spannung\n(s),(µV)\n\n")
FORMS = {
    "plain": table("{v}"),
    "no last line end": table("{v}").strip(),
    "empty lines": "\n\n" + table("{v}\n"),
    "comments": table("{v}\n# note", head="# 4 samples\n% from Octave\n"),
    "heading": table("{v}", head="2024 run\nlevel\n"),
    "windows": table("{v}").replace("\n", "\r\n") + "\x1a",
    "old mac": table("{v}").replace("\n", "\r"),
    "unicode minus": table("{v}").replace("-", "−"),
    "quoted": table('"{t}","{v}"', head='"time","v"\n'),
    "row": ", ".join(FRACTIONS),
    "row under a title": "capture\n" + " ".join(FRACTIONS) + "\n\n",
    "row of decimal commas": ";".join(FRACTIONS).replace(".", ","),
    "decimal commas": table("{v}").replace(".", ","),
    "quoted decimal commas": table('"{t}","{v}"').replace(".", ","),
    "semicolons": table("{t};{v};", head="sep=;\nZeit;Wert\n").replace(".", ",") + ";;\n",
    "tabs": table("{t}\t{v}").replace(".", ","),
    "aligned": table("  {t:8.3f}   {v}", head="# time (s)  level (V)\n"),
    "milliseconds": table("{n},{v}", head="Time,Channel A\n(ms),(V)\n"),
    "time last": table("{v},{t}", head="level,time\n"),
    "count and time": table("{n},{t},{v}", head=",time,level\n"),
    "pandas": table("{n},{v}", head=",0\n"),
    "stamps": table("2026-01-02T10:00:0{t:.3f}Z,{v}", head="when,level\n"),
    "month names": table("2 Jan 2026 10:00:0{t:.3f},{v}", head="when,level\n"),
    "dated title": table("{v}", head="10:00:00\n"),
    "full-width digits": table("{t},{v}").replace("0.5", "０．５"),
    "audacity": table("{v}", head="Sample Rate: 1000 Hz. Sample values on linear scale.\n"),
    "labels": table("{t},probe A,{v}"),
    "keysight": table("{t:+E},{v}", head="x-axis,1\nsecond,Volt\n"),
    "rigol": table("{n},{v},", head="X,CH1,Start,Increment,\nSequence,Volt,-2e-3,1e-3\n"),
    "tektronix": "Record Length,4,,0.000,0.5,\nSample Interval,1e-3,,0.001,-0.25,\n"
    ",,,0.002,0,\n,,,0.003,0.125,\n",
    "long preamble": table("{t},{v}", head="".join(f"Setting,{n}\n" for n in range(12)) + "t,v\n"),
    **{name: SCOPE.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{name: SCOPE.encode(name) for name in ("cp1252", "cp850", "mac-roman")},
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_codes(opened, form, caplog):
    signal = opened(FORMS[form])
    assert signal.read().tolist() == CODES
    assert not signal.is_codes
    assert not caplog.text


@pytest.mark.parametrize(
    "content",
    [
        table("{v}", CODES),
        table(" {v:.8e}", CODES),
        table("{t},{v}", CODES),
        table("{n},{v}", CODES),
        table('{n},"{v:,}.0"', CODES),
        table("{n};{v:,}", CODES).replace(",", "\xa0"),
    ],
)
def test_whole_numbers_are_raw_codes(opened, content):
    signal = opened(content)
    assert signal.is_codes
    assert signal.read().tolist() == CODES


def test_a_ramp_beside_the_times_is_the_signal(opened):
    assert opened(table("{v},{t}", [10, 20, 30, 40], "v,time\n")).read().tolist() == [
        10,
        20,
        30,
        40,
    ]


@pytest.mark.parametrize(
    "content",
    [
        table("{v}", head="about 0.3\n"),
        table("{v}", head="1O\n"),
        table("{t},{v}", head="about 0.0,0\n"),
        table("{t},{v}", head="?,0.3\n"),
    ],
)
def test_a_spoiled_first_row_is_not_dropped_in_silence(opened, content, caplog):
    assert opened(content).read().tolist() == CODES
    assert "took line 1" in caplog.text


def test_one_late_fraction_makes_the_whole_file_fractions(opened):
    signal = opened("0\n1\n" * 100_000 + "0.5\n")
    assert signal.read()[[1, -1]].tolist() == [32767, 16384]


def test_a_file_of_ones_warns_that_they_are_codes(opened, caplog):
    assert opened("1.0\n0.0\n").read().tolist() == [1, 0]
    assert "--full-scale 1" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,level\n\n", "no numbers"),
        ("0.1\nnan\n0.2\n", "line 2 is 'nan'"),
        ("NaN\n0.1\n0.2\n", "line 1 is 'NaN'"),
        ("v\n0.1\n#N/A\n0.2\n", "line 3 is '#N/A'"),
        ("0.1\n1e999\n", "line 2 is inf"),
        ("0.1\noops\n0.2\n0.3\n", "line 2 is 'oops'"),
        ('0.1\n""\n0.2\n', "line 2 has a gap"),
        ("t,v\n0,0.1\n0.001,\n0.002,0.3\n", "line 3 has a gap"),
        ("t,v\n0,\n0.001,0.1\n0.002,\n0.003,\n0.004,0.3\n0.005,0.3\n0.006,0\n", "line 4 has a gap"),
        ("0.1,,0.3", "line 1, value 2 has a gap"),
        ("0.1\n0.2 0.3\n0.4\n", "line 2 has 2 cells"),
        ("v\n\n0.5\n\n1.5\n", "line 5 is 1.5, outside .* --full-scale"),
        ("5\n40000\n", "line 2 is 40000, outside the 16-bit .*input_bits to 17"),
        ("0.1 0.2 7.5", "line 1, value 3 is 7.5"),
        ("3,5\n1,7\n2,2\n", "line 1 .* one number or two columns"),
        ('"1,234"\n"2,345"\n', "line 1 .* decimals or thousands"),
        ("a,b\n0.3,0.1\n0.1,0.2\n0.2,0.1\n", r"--column: 1 \('a'\), 2 \('b'\)"),
        ("time,v\n0,\n0.001,\n0.002,\n", "line 2 is '0,': a time, with no number"),
        ("10:00:00,(5)\n10:00:01,(7)\n", "line 1 .* a time, with no number"),
        ("Sample Rate: 8000 Hz. Linear scale.\n0.1\n0.2\n", "8000 Hz but"),
        ("0.5 V\n20 mV\n", "'V' after its value"),
        ("(0.1+0.2j)\n(0.3-0.1j)\n", "complex"),
        ("t,v\n0,0.1\n0.001,0.1\n0.003,0.1\n0.004,0.1\n", "line 4: .* gap"),
        ("t,v\n0,0.1\n0.002,0.1\n0.001,0.1\n", "line 4: .* backwards"),
        ("t,v\n0,0.1\n0.002,0.1\n0.004,0.1\n", "500 Hz but the spec's sample_rate is 1000"),
        ("Sample rate: 2 kHz\n0.1\n0.2\n", "2000 Hz but"),
        (FORMS["rigol"].replace("1e-3", "1e-6"), "1000000 Hz but"),
        (bytes(range(256)), "--dtype"),
        (b"PK\3\4" + bytes(40), "save the sheet as CSV"),
    ],
)
def test_a_fault_is_named(opened, content, message):
    with pytest.raises(InputError, match=f"signal.csv: .*{message}"):
        opened(content).read()


def test_a_fault_far_into_the_file_names_its_line(opened):
    with pytest.raises(InputError, match=r"line 150002 is 2\.5"):
        opened("v\n" + "0.25\n\n" * 75_000 + "2.5\n").read()


@pytest.mark.parametrize("column", [3, "3", "ch2", "CH2 (V)"])
def test_a_column_is_chosen_by_number_or_heading(opened, column):
    content = table("{t},0.75,{v}", head="Time (s),CH1 (V),CH2 (V)\n")
    assert opened(content, column=column).read().tolist() == CODES


def test_options_settle_what_is_ambiguous(opened):
    content = "3,5\n1,25\n2,5\n"
    assert opened(content, column=2).read().tolist() == [5, 25, 5]
    assert opened(content, decimal="comma", full_scale=4).read().tolist() == [28672, 10240, 20480]
    assert opened('"1,234"\n"2,345"\n', decimal="point").read().tolist() == [1234, 2345]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"column": 0}, "count from 1"),
        ({"column": "volts"}, "no single column is headed 'volts'"),
        ({"channel": 1}, "--channel has no effect"),
        ({"full_scale": 0}, "positive"),
        ({"decimal": ";"}, "comma or point"),
    ],
)
def test_a_wrong_option_is_refused(opened, options, message):
    with pytest.raises(InputError, match=message):
        opened(SCOPE, **options)


@pytest.mark.parametrize(("digits", "warns"), [(9, False), (6, False), (4, True)])
def test_rounded_times_are_no_gap_and_no_other_rate(opened, caplog, digits, warns):
    content = "time,v\n" + "".join(f"{n / 44100:.{digits}f},0.5\n" for n in range(3000))
    assert opened(content, rate=44100).sample_rate == 44100
    assert bool(caplog.text) == warns


def test_a_spec_without_a_rate_takes_the_files(opened):
    assert opened(SCOPE, rate=1).sample_rate == 1000
    assert opened(FORMS["pandas"], rate=1).sample_rate is None


def test_a_guessed_time_unit_is_reported(opened, caplog):
    assert opened(table("{n},{v}", head="time,v\n")).sample_rate == 1000
    assert "no unit; ms fits" in caplog.text


@pytest.mark.parametrize("delimiter", [",", " ", ";", "\t"])
def test_a_long_row_is_read_across_its_pieces(opened, delimiter):
    codes = np.random.default_rng(1).integers(-32768, 32768, 25_000)
    assert np.array_equal(opened(delimiter.join(map(str, codes))).read(), codes)


def test_memory_does_not_grow_with_the_file(tmp_path):
    def peak(lines):
        (tmp_path / "x.txt").write_text("0.123456789012345\n" * lines)
        tracemalloc.start()
        blocks = open_signal(tmp_path / "x.txt", WORD).blocks(rounded=True)
        assert sum(map(len, blocks)) == lines
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    assert peak(500_000) < 1.3 * peak(140_000)


def test_the_ecg_recording_is_raw_codes(recordings):
    signal = open_signal(recordings / "ecg50hz.dat", WORD, 1000)
    assert signal.is_codes
    assert np.array_equal(signal.read(), np.loadtxt(recordings / "ecg50hz.dat"))
