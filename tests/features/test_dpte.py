import numpy as np
import pytest
from pyPTE.core.pyPTE import PTE
from scipy import signal

from rtattn.features.dpte import DPTE_BANDS, analytic_bands, dpte, phase_transfer_entropy, window_dpte

pytestmark = pytest.mark.filterwarnings("ignore:.*phase bins")


def band_passed(samples, band, sfreq=128):
    return signal.sosfiltfilt(signal.butter(4, band, "bandpass", fs=sfreq, output="sos"), samples)


@pytest.mark.parametrize(("bins", "delay"), [("hillebrand", None), ("scott", None), (12, 5)])
@pytest.mark.parametrize("band", DPTE_BANDS)
def test_agrees_with_pypte(band, bins, delay):
    rng = np.random.default_rng(0)
    samples = band_passed(rng.normal(size=(19, 19)) @ rng.normal(size=(19, 1024)), DPTE_BANDS[band])
    directed, raw = PTE(samples, binning=bins, delay=delay or "zero-crossing")
    phases = np.angle(signal.hilbert(samples))
    assert phase_transfer_entropy(phases, bins, delay) == pytest.approx(raw, abs=1e-9)
    assert dpte(phases, bins, delay) == pytest.approx(directed + np.eye(19) / 2, abs=1e-9)


def test_a_childs_window_agrees_with_pypte_in_every_band(data):
    from scipy.io import loadmat

    window = loadmat(data / "adhd-children/ADHD_part1/v10p.mat")["v10p"][1024:2048].T.astype(float)
    filtered = analytic_bands(window, 128, DPTE_BANDS.values()).real
    expected = [PTE(band, binning="hillebrand")[0] + np.eye(19) / 2 for band in filtered]
    assert window_dpte(window, 128) == pytest.approx(np.array(expected), abs=1e-6)


@pytest.mark.parametrize("sfreq", [125, 128, 500])
def test_each_band_keeps_its_own_tone_with_its_amplitude_and_phase(sfreq):
    tones, times = np.array([2.5, 6, 10, 20, 40])[:, None], np.arange(8 * sfreq) / sfreq
    # Half a sample ahead, the tones end where they start, so the line between the ends is the drift alone.
    mixed = np.cos(2 * np.pi * tones * (times + 0.5 / sfreq)).sum(axis=0) + 5000 + 30 * times
    expected = np.exp(2j * np.pi * tones * (np.arange(1024) / 128 + 0.5 / sfreq))
    found = analytic_bands(mixed[None], sfreq, DPTE_BANDS.values())[:, 0]
    assert np.abs(found - expected).max() < 1e-6


@pytest.mark.parametrize("sfreq", [128, 250])
@pytest.mark.parametrize("band", ["theta", "alpha", "beta"])
def test_finds_the_direction_of_a_known_coupling(band, sfreq):
    rng, index = np.random.default_rng(1), list(DPTE_BANDS).index(band)
    lag, found = round(sfreq / sum(DPTE_BANDS[band])), []
    for _ in range(30):
        driver, noise, stranger = rng.normal(size=(3, 8 * sfreq))
        follower = np.roll(driver, lag) + 0.3 * noise
        found.append(window_dpte(np.array([follower, driver, stranger]), sfreq)[index])
    mean, error = np.mean(found, axis=0), np.std(found, axis=0) / np.sqrt(len(found))
    assert mean[1, 0] > 0.5 + 5 * error[1, 0]
    assert abs(mean[1, 2] - 0.5) < 3 * error[1, 2]
    assert mean + mean.T == pytest.approx(1)


def test_flat_and_identical_channels_have_no_direction():
    one, other = np.random.default_rng(0).normal(size=(2, 1024))
    found = window_dpte(np.array([one, one, np.zeros(1024), other]), 128)
    assert (found[:, :3, :3] == 0.5).all()
    assert (found[:, 0, 3] != 0.5).all()
    assert (window_dpte(np.zeros((3, 1024)), 128, bins="scott") == 0.5).all()
