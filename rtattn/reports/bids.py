"""A recording as BIDS, through mne-bids."""

import gzip
import json
import re
import warnings
from pathlib import Path
from typing import Any

import mne
import mne_bids
import numpy as np

from rtattn.core.arrays import FloatArray
from rtattn.core.errors import InputError
from rtattn.core.montage import scalp_label
from rtattn.core.recording import Recording, Stream
from rtattn.dsp.stamps import breaks, sample_at

TRACKER_HZ = 50.0


def bids_label(text: str, flag: str) -> str:
    if not (label := re.sub(r"[^A-Za-z0-9]", "", text.removeprefix("sub-"))):
        raise InputError(f'BIDS labels take only letters and digits, and "{text}" has none. Pass {flag}.')
    return label


def write_bids(recording: Recording, root: Path, entities: dict[str, Any], mains: float | None) -> Path:
    """Write the EEG in BrainVision format with its events, and the other streams as physiological recordings."""
    path = mne_bids.BIDSPath(**entities, datatype="eeg", suffix="eeg", extension=".vhdr", root=root)
    if path.fpath.exists():
        raise InputError(f"{path.fpath} exists, and is kept. Pass another --run or --session.")
    eeg = recording.eeg
    names = [name.removeprefix("EOG ") for name in eeg.spec.channels]
    info = mne.create_info(names, eeg.spec.sfreq, ["eeg" if scalp_label(name) else "eog" for name in eeg.spec.channels])
    info["line_freq"] = mains
    with warnings.catch_warnings(), mne.utils.use_log_level("error"):
        warnings.simplefilter("ignore")
        raw = mne.io.RawArray(eeg.samples * 1e-6, info)
        raw.set_annotations(_annotations(recording))
        codes = {label: code for code, label in enumerate(sorted(set(raw.annotations.description)), start=1)}
        mne_bids.write_raw_bids(raw, path, event_id=codes or None, allow_preload=True, format="BrainVision")
    others: dict[str, Stream] = {stream.spec.kind: stream for stream in recording.streams if stream is not eeg}
    for name, stream in {**others, **recording.outputs}.items():
        _write_physio(
            path.copy().update(recording=name, suffix="physio", extension=".tsv.gz", check=False), stream, eeg
        )
    return Path(path.fpath)


def _annotations(recording: Recording) -> mne.Annotations:
    """Events sit on their sample, since BIDS has no stamps. A gap is marked where the data were joined."""
    eeg = recording.eeg
    clock, second = np.maximum.accumulate(eeg.times), round(eeg.spec.sfreq)
    events = [(sample, "BAD boundary") for sample in breaks(eeg.times, eeg.spec.gap_seconds)]
    for marker in recording.markers:
        if clock[0] <= marker.time <= clock[-1]:
            start = max(0, int(clock.searchsorted(marker.time)) - second)
            sample = start + sample_at(marker.time, eeg.times[start : start + 2 * second], eeg.spec.sfreq)
            label = " ".join(marker.label.replace('"', "'").split())
            events.append((sample, f"'{label}" if label.startswith(("=", "+", "@")) else label or "n/a"))
    return mne.Annotations([sample / eeg.spec.sfreq for sample, _ in events], 0, [label for _, label in events])


def _write_physio(path: Any, stream: Stream, eeg: Stream) -> None:
    """BIDS wants even sampling, so each row holds the newest sample at that moment of the EEG."""
    rows = np.arange(0, len(eeg.times) - 1, eeg.spec.sfreq / TRACKER_HZ)
    moments = np.interp(rows, np.arange(len(eeg.times)), eeg.times)
    times = np.maximum.accumulate(stream.times)
    newest = times.searchsorted(moments, "right") - 1
    values: FloatArray = np.where((newest >= 0) & (moments - times[newest] < 1.5), stream.samples[:, newest], np.nan)
    with gzip.open(path.fpath, "wt", newline="") as file:
        file.writelines("\t".join("n/a" if np.isnan(v) else f"{v:.7g}" for v in row) + "\n" for row in values.T)
    sidecar = {"SamplingFrequency": TRACKER_HZ, "StartTime": 0, "Columns": stream.spec.channels}
    path.copy().update(extension=".json", check=False).fpath.write_text(json.dumps(sidecar, indent=2))
