"""Simulated cohorts of ERP recordings, as FIF files with a table."""

import csv

import mne
import numpy as np

SFREQ = 125
CHANNELS = ["Fz", "F3", "F4", "Cz", "C3", "C4", "Pz", "P3", "P4", "Oz", "O1", "O2", "T7", "T8"]


def write_recording(path, rng, events, bumps, channels=CHANNELS, noise=4.0):
    """`events` are (seconds, label), and `bumps` (seconds of the peak, µV, width in seconds, channel or None)."""
    times = np.arange(round((max(time for time, _ in events) + 4) * SFREQ)) / SFREQ
    samples = rng.normal(0, noise, (len(channels), len(times)))
    for peak, height, width, channel in bumps:
        near = slice(*np.searchsorted(times, [peak - 5 * width, peak + 5 * width]))
        rows = slice(None) if channel is None else channels.index(channel)
        samples[rows, near] += height * np.exp(-0.5 * ((times[near] - peak) / width) ** 2)
    raw = mne.io.RawArray(samples * 1e-6, mne.create_info(list(channels), SFREQ, "eeg"), verbose="error")
    raw.set_annotations(mne.Annotations([time for time, _ in events], 0, [label for _, label in events]))
    raw.save(path, verbose="error")
    return path


def write_table(folder, column, values):
    with (folder / "table.csv").open("w", newline="") as file:
        rows = [(f"s{index}_raw.fif", f"s{index}", value) for index, value in enumerate(values)]
        csv.writer(file).writerows([("file", "subject", column), *rows])
    return folder / "table.csv"


def ax_cohort(folder, effect, subjects=30, seed=0, channels=CHANNELS, pairs=20):
    """Patients have `effect` µV more at F3, 240 ms after each AX marker."""
    rng, onsets = np.random.default_rng(seed), 2 + 2.2 * np.arange(pairs)
    for subject in range(subjects):
        bumps = [(time + 0.375, 6, 0.04, None) for time in onsets]
        bumps += [(time + 0.24, effect * (subject % 2), 0.015, "F3") for time in onsets]
        write_recording(folder / f"s{subject}_raw.fif", rng, [(time, "AX") for time in onsets], bumps, channels)
    return write_table(folder, "group", [("control", "patient")[subject % 2] for subject in range(subjects)])


def not_x_cohort(folder, effect, subjects=25, seed=0):
    """With an effect, the P300 at Cz grows with the level in block 4's CX, and comes 80 ms later in WX.

    Nobody answers wrongly in block 1.
    """
    rng, levels = np.random.default_rng(seed), [1 + subject % 5 for subject in range(subjects)]
    labels = ["CX", "nX", "CX", "nX", "CX", "nX"] + ["CX", "WX", "CX", "nX", "CX", "WX"] * 5
    events = [(2 + 1.6 * index, label) for index, label in enumerate(labels)]
    for subject, level in enumerate(levels):
        bumps = []
        for index, (time, label) in enumerate(events):
            peak = time + 0.4 + 0.08 * bool(effect and label == "WX")
            bumps.append((peak, 4 if label == "nX" else 15, 0.04, None))
            bumps.append((peak, effect * level * (label == "CX" and index // 6 == 3), 0.04, "Cz"))
        write_recording(folder / f"s{subject}_raw.fif", rng, events, bumps)
    return write_table(folder, "level", levels)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def mne_average(file, event, tmax, band=None, between=(0, np.inf)):
    """MNE's average of an EEGLAB file, after its own Butterworth filters if there is a band."""
    raw = mne.io.read_raw_eeglab(file, preload=True, verbose="error")
    for low, high, order in [(band[0], None, 2), (None, band[1], 4)] if band else []:
        raw.filter(low, high, method="iir", iir_params={"order": order, "ftype": "butter"}, verbose="error")
    events, ids = mne.events_from_annotations(raw, verbose="error")
    seconds = events[:, 0] / raw.info["sfreq"]
    events = events[(seconds > between[0]) & (seconds < between[1])]
    return mne.Epochs(raw, events, ids[event], -0.2, tmax, baseline=(None, 0), verbose="error").average()
