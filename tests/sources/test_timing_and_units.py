from dataclasses import replace

import numpy as np
import pytest

from rtattn import Settings, read_recording
from rtattn.pipeline.offline import erps_of
from rtattn.sources.header import RawStream
from tests.support.command import rtattn
from tests.support.signals import attention, eeg, eeg_stream, frames_of, marker_stream, valid_share, write_xdf


@pytest.fixture
def read(tmp_path):
    return lambda *streams, **given: read_recording(write_xdf(tmp_path / "test.xdf", streams), **given)


@pytest.mark.parametrize("declared", ["microvolts", "volts", "", "FIFFB_ISOTRAK"])
@pytest.mark.parametrize(("unit", "factor"), [("V", 1e-6), ("mV", 1e-3), ("µV", 1), ("nV", 1e3)])
def test_any_unit_gives_the_same_scores_and_each_guess_is_stated(read, declared, unit, factor):
    expected = frames_of(read(eeg_stream(eeg())))
    recording = read(eeg_stream((eeg() + 4000) * factor, unit=declared))
    np.testing.assert_allclose(attention(frames_of(recording)), attention(expected), atol=1e-3)
    guessed = (declared, unit) not in (("microvolts", "µV"), ("volts", "V"))
    assert [f"amplitude fits {unit}" in note for note in recording.notes] == [True] * guessed


def test_loose_electrodes_at_the_start_do_not_fix_the_unit_for_good(read):
    samples = eeg(24)
    samples[:, :1000] *= 500
    np.testing.assert_allclose(read(eeg_stream(samples)).eeg.samples[:, -2000:], samples[:, -2000:], atol=1e-3)


def test_stray_labels_are_refused_until_the_user_names_the_electrodes(tmp_path):
    file = write_xdf(tmp_path / "eego.xdf", [eeg_stream(eeg()[:4] * 1e-6, channels=("Ch", "h", "", "microvolts"))])
    assert "--labels" in rtattn("score", file).error
    assert "amplitude fits V" in rtattn("score", file, "--labels", "Fp1,Fp2,C3,C4").err
    told = rtattn("score", file, "--labels", "Fp1,Fp2,C3,C4", "--unit", "V")
    assert (told.err, told.rows[-1]["valid"]) == ("", "true")


@pytest.mark.parametrize(("true", "declared"), [(125, 250), (256, 0), (500, 250)])
def test_a_wrong_or_absent_rate_does_not_turn_alpha_into_beta(read, true, declared):
    sine = np.tile(20 * np.sin(2 * np.pi * 10 * np.arange(8 * true) / true), (8, 1))
    recording = read(eeg_stream(sine, true, sfreq=declared))
    assert (recording.eeg.spec.sfreq, f"{true} Hz" in recording.notes[0]) == (true, True)
    np.testing.assert_allclose(frames_of(recording)[-1].power[:, 0], [0, 200, 0], atol=1)


@pytest.mark.parametrize("lost_from", [0, 2000])
def test_lost_samples_withhold_the_score(read, lost_from):
    stream = eeg_stream(eeg(40, sfreq=200), 200)
    kept = (np.random.default_rng(0).random(8000) > 0.45) | (np.arange(8000) < lost_from)
    frames = frames_of(read(RawStream(stream.header, stream.values[kept], stream.stamps[kept])))
    assert {frame.reason for frame in frames if frame.t > lost_from / 200 + 2} == {"samples lost"}


def test_bursts_of_half_a_second_are_no_gaps(read):
    stream = eeg_stream(eeg(20))
    frames = frames_of(read(replace(stream, stamps=(np.arange(5000) // 120 + 1) * 0.48)))
    assert (len(frames), valid_share(frames)) == (33, 1)


@pytest.mark.parametrize("jump", [0.4, 30, -200_000])
def test_no_window_spans_a_gap_and_the_baseline_outlives_it(read, jump):
    stream = eeg_stream(eeg(20), start=300_000)
    stream.stamps[2600:] += jump
    frames = frames_of(read(stream))
    assert not [frame for frame in frames if 2600 < frame.sample < 3600]
    assert (frames[-1].sample, frames[-1].valid, frames[-1].calibrated) == (4975, True, True)


def test_markers_follow_the_stamps_of_a_drifting_clock_and_are_never_dejittered(read):
    samples, rate, onsets = np.zeros((8, 300_000)), 499.83, np.array([1000, 1917, 298_000])
    samples[:, onsets] = 50
    stream = eeg_stream(samples, rate, sfreq=500)
    stream.stamps[:] += np.random.default_rng(0).uniform(-0.004, 0.004, 300_000)
    markers = marker_stream([(onset / rate, f"m{onset}") for onset in onsets], sfreq=10_000)
    recording = read(stream, markers, unit="uV")
    assert [marker.time for marker in recording.markers] == list(onsets / rate)
    erps = erps_of(recording, Settings().updated(erp={"raw": True}))
    assert [erp.times_ms[erp.average[0].argmax()] for erp in erps.values()] == [0, 0, 0]


def test_markers_on_another_clock_are_refused_and_not_piled_on_the_first_sample(read):
    recording = read(eeg_stream(eeg(), start=1.69e9), marker_stream([(71_000, "a"), (71_001, "a")]))
    assert (recording.markers, "cannot be placed" in recording.notes[0]) == ([], True)


def test_several_eeg_streams_need_a_choice(tmp_path):
    file = write_xdf(tmp_path / "two.xdf", [eeg_stream(eeg(), name="left"), eeg_stream(eeg(8), name="right")])
    assert "several EEG streams: left" in rtattn("score", file).error
    assert "Found: left" in rtattn("score", file, "--eeg", "lft").error
    assert len(rtattn("score", file, "--eeg", "RIGHT", "--hop", 1).rows) == 5
