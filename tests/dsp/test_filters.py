import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from rtattn.dsp.filters import StreamFilter, design, zero_phase


@given(st.lists(st.integers(0, 400), max_size=8), st.sampled_from([125, 500, 2048]))
def test_chunks_of_any_size_give_scipys_result_for_the_whole(cuts, sfreq):
    sections = design(sfreq, 1, 45, (50, 60))
    samples = np.random.default_rng(0).normal(0, 20, (3, 400))
    stream = StreamFilter(sections)
    filtered = np.hstack([stream(part) for part in np.split(samples, sorted(cuts), axis=1)])
    np.testing.assert_allclose(filtered, signal.sosfilt(sections, samples - samples[:, :1]), atol=1e-6)


def test_an_electrode_offset_causes_no_start_up_spike():
    assert np.abs(StreamFilter(design(250, 1, 45))(np.full((1, 500), 60_000.0))).max() < 1e-4


@pytest.mark.parametrize("sfreq", [125, 128, 250, 500, 2000])
def test_the_bands_pass_and_both_mains_frequencies_do_not(sfreq):
    gain = np.abs(signal.sosfreqz(design(sfreq, 1, 45, (50, 60)), [4, 10, 30, 50, 60], fs=sfreq)[1])
    np.testing.assert_allclose(gain, [1, 1, 1, 0, 0], atol=0.03)


@pytest.mark.parametrize("sfreq", [125, 500, 2048])
def test_the_design_is_scipys_butterworth_and_notch(sfreq):
    theirs = [signal.butter(2, 1, "high", fs=sfreq, output="sos"), signal.butter(4, 45, fs=sfreq, output="sos")]
    theirs.append(np.concatenate(signal.iirnotch(50, 15, fs=sfreq)))
    responses = [signal.sosfreqz(sections)[1] for sections in (design(sfreq, 1, 45, [50]), np.vstack(theirs))]
    np.testing.assert_allclose(*responses, atol=1e-9)


@pytest.mark.parametrize("edges", [(0, 30), (1, 45)])
def test_zero_phase_is_scipys_filtfilt(edges):
    samples, sections = np.random.default_rng(0).normal(500, 20, (2, 3001)), design(250, *edges)
    expected = signal.sosfiltfilt(sections, samples, padlen=3000)
    np.testing.assert_allclose(zero_phase(sections, samples), expected, atol=1e-6)
