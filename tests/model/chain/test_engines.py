import numpy as np
import pytest
from scipy import signal
from support.receivers import OUTPUTS, harsh, mask_a, noise, random_keys, small, tone

from gaussmith.model import InputError
from gaussmith.model.chain import twin

SEEDS = [*range(14), *(pytest.param(seed, marks=pytest.mark.long) for seed in range(14, 150))]


def by_twin(built, codes, settings):
    words = built.input_port.arranged(codes)
    channels = [
        list(twin.results(built, [(*x, 0)[:2] for x in words[:, n, 0].tolist()], settings))
        for n in range(words.shape[1])
    ]
    instants = list(zip(*channels, strict=True))
    results = [[word for made, _ in instant for word in made] for instant in instants]
    return results, [n for n, instant in enumerate(instants) if any(x for _, x in instant)]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_kernels_equal_pythons_integers_in_any_blocks(seed):
    built = small(**random_keys(seed))
    codes, engine = harsh(built, seed), built.engine()
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(codes), 6))
    made = np.concatenate([engine.process(block) for block in np.split(codes, [0, *cuts])])
    results, overflowed = by_twin(built, codes, [built.settings] * len(codes))
    assert made.shape == (
        len(codes) // built.output_port.decimation,
        *built.output_port.axes.values(),
    )
    assert made.reshape(len(made), -1).tolist() == results
    assert (engine.overflows, engine.first_overflow) == (
        len(overflowed),
        min(overflowed, default=None),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_every_word_and_the_bound_hold_at_their_peaks(seed):
    built = small(**random_keys(seed))
    verdict = built.assessment
    assert verdict.meets_spec
    for peak in [*built.peak_inputs(), noise(built, 4000, seed) // 3]:
        for codes in (peak, ~peak):
            for trace in built.trace(codes).values():
                assert not trace.codes.size or trace.peak_bits <= trace.format.bits
            exact, fixed = (built.engine(name).process(codes) for name in ("quantized", "fixed"))
            clear = built.clear_of_overflow(exact)
            assert np.abs(fixed - exact)[clear].max(initial=0) <= verdict.error_bound_lsb
            if not built.polar:
                ideal = built.engine("float").process(codes)
                assert np.abs(ideal - exact).max() <= verdict.coefficient_error_lsb


@pytest.mark.deferred(every=3)
@pytest.mark.parametrize("output", OUTPUTS)
@pytest.mark.parametrize("taken", ["real", "iq"])
def test_a_tone_reads_as_the_interface_says(output, taken):
    center, amplitude, phase, decimation = 0.2034567 * (-1 if taken == "iq" else 1), 0.6, 0.7, 7
    built = mask_a(
        filter__center=center * 1e6,
        stream__input=taken,
        stream__output=output,
        stream__decimation=decimation,
    )
    frequency, length = center + 200e-6, 3 * built.taps
    n = np.arange(decimation - 1, length, decimation)
    late = n - built.group_delay
    analytic = amplitude * np.exp(1j * (2 * np.pi * frequency * late + phase))
    moved = amplitude * np.exp(1j * (2 * np.pi * (frequency - center) * late + phase))
    wave = tone(built, frequency, length, amplitude, phase)
    codes = np.rint(built.input_port.paired(wave)).astype(int)
    for engine, samples in (("float", wave), ("quantized", codes), ("fixed", codes)):
        made = built.engine(engine).process(samples) / 32768
        if output == "polar":
            made = made[:, 0] * np.exp(1j * np.pi * made[:, 1])
        elif output in ("analytic", "iq"):
            assert (made.dtype.kind == "c") == (engine == "float")
            made = made if engine == "float" else made @ [1, 1j]
        wanted = {"real": analytic.real, "analytic": analytic, "envelope": abs(moved)}.get(
            output, moved
        )
        assert np.abs(made - wanted)[n > built.taps].max() < 0.013 * amplitude


def test_the_float_engine_equals_a_mixer_and_scipy():
    built = mask_a(stream__output="iq", stream__decimation=200, filter__center=250e3)
    kernel = np.array(built.prototype.taps)
    kernel = signal.upfirdn([1], kernel, built.layout.rate)
    for cic in built.layout.falling:
        box = signal.upfirdn([1], np.ones(cic.rate) / cic.rate, cic.spacing)
        for _ in range(cic.order):
            kernel = np.convolve(kernel, box)
    samples = noise(built, 20_000).astype(float)
    mixed = 2 * samples * np.exp(-0.5j * np.pi * (np.arange(len(samples)) % 4))
    wanted = signal.fftconvolve(mixed, kernel)[199 : len(samples) : 200]
    assert np.abs(built.engine("float").process(samples) - wanted).max() < 1e-6


def test_channels_and_bands_are_independent_filters():
    keys = {"stream__output": "iq", "stream__decimation": 12, "tuning__center": (9e4, 4e5)}
    whole = small(**keys, filter__center=(1e5, 3e5), stream__channels=3)
    codes = noise(whole, 600)
    made = whole.engine().process(codes)
    assert made.shape == (50, 3, 2, 2)
    for channel, band in np.ndindex(3, 2):
        one = small(**keys, filter__center=(1e5, 3e5)[band]).engine().process(codes[:, channel])
        assert np.array_equal(made[:, channel, band], one)


def test_bands_that_stay_in_place_add_up():
    built = small(filter__center=(1e5, 3e5), filter__attenuation_db=60)
    waves = [tone(built, f, 1500, 0.3) for f in (0.1, 0.3)]
    made = built.engine().process(np.rint(sum(waves) + tone(built, 0.2, 1500, 0.3)).astype(int))
    wanted = np.roll(sum(waves), built.delay)
    assert built.delay == built.group_delay
    assert np.abs(made - wanted)[built.taps :].max() < 0.06 * 0.6 * 32768


@pytest.mark.parametrize("output", ["real", "polar"])
def test_silence_ends_in_exact_zero(output):
    built = small(stream__output=output)
    engine, settling = built.engine(), built.assessment.settling_samples
    engine.process(noise(built, 500))
    tail = engine.process(np.zeros(settling + 5000, int))
    assert tail[: settling // 2].any()
    assert not tail[settling:].any()


@pytest.mark.parametrize("output", ["real", "iq"])
def test_tuning_between_blocks_equals_the_twin_with_no_jump_in_phase(output):
    built = small(stream__output=output, tuning__center=(9e4, 4e5), fixed__phase_bits=40)
    wave, engine = built.chain.oscillator, built.engine()
    codes, made, settings = noise(built, 300), [], []
    steps = [({}, 203_456.7, 0), ({"center": "0.3 MHz"}, 3e5, 0), ({"phase": -30}, 3e5, -30)]
    for block, (values, center, degrees) in zip(np.split(codes, [77, 201]), steps, strict=True):
        if values:
            engine.tune(**values)
        made.append(engine.process(block))
        setting = wave.setting(center / 1e6, 0, degrees)._replace(lag=built.settings[0].lag)
        settings += [[setting]] * len(block)
    assert np.concatenate(made).reshape(300, -1).tolist() == by_twin(built, codes, settings)[0]


@pytest.mark.parametrize("output", ["analytic", "iq"])
def test_a_tone_in_the_passband_glides_through_a_retune(output):
    built = mask_a(stream__output=output, tuning__center=(5e3, 495e3))
    engine, wave = built.engine("quantized"), tone(built, 0.2, 14_000)
    before = engine.process(wave[:6000])
    engine.tune(center=200_200)
    made = np.concatenate([before, engine.process(wave[6000:])])[built.taps :]
    steps = np.angle(made[1:] / made[:-1], deg=True) - 72 * (output == "analytic")
    assert np.abs(steps).max() < 0.3


def test_empty_blocks_join_the_others():
    engine = small(stream__output="iq").engine("float")
    assert np.concatenate([engine.process(np.zeros(n)) for n in (0, 3, 0)]).shape == (3,)
    assert small(stream__output="iq").engine().process([]).shape == (0, 2)


def test_the_oscillators_phase_is_taken_from_the_reading():
    built = small(stream__output="iq", tuning__center=(9e4, 4e5))
    engine = built.engine("quantized")
    engine.tune(center=123_456, phase=30)
    reading = engine.process(tone(built, 0.123456, 400, 0.5, np.radians(50)))[-1]
    assert np.degrees(np.angle(reading)) == pytest.approx(20, abs=0.7)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({}, "name a key"),
        ({"center": 1e3}, "outside the range 90000 to 400000"),
        ({"center": "fast"}, "a frequency such as"),
        ({"center": float("nan")}, "finite"),
        ({"center": [1e5, 2e5]}, "each of 1 bands"),
        ({"phase": 400}, "outside the range"),
        ({"phase": True}, "number of degrees"),
        ({"centre": 1e5}, "nearest key that can is 'center'"),
    ],
)
def test_bad_tuning_is_refused_and_changes_nothing(values, message):
    built = small(stream__output="iq", tuning__center=(9e4, 4e5))
    engine, codes = built.engine(), noise(built, 200)
    with pytest.raises(InputError, match=message):
        engine.tune(**({"phase": 10} if values else {}) | values)
    engine.tune(center=203_456.7)
    assert np.array_equal(engine.process(codes), built.engine().process(codes))


def test_a_fixed_filter_cannot_be_tuned():
    with pytest.raises(InputError, match="cannot be tuned"):
        small().engine().tune(center=1e5)


@pytest.mark.parametrize(
    ("samples", "message"),
    [
        (np.zeros(8, int), r"axes \(time, 2 channels, 2 parts\)"),
        (np.zeros((8, 2)) + 0.5j, "integer codes"),
        (np.full((8, 2, 2), 1 << 15), "outside the 16-bit range"),
    ],
)
def test_an_input_of_another_shape_is_refused(samples, message):
    with pytest.raises(InputError, match=message):
        small(stream__input="iq", stream__channels=2).engine().process(samples)
