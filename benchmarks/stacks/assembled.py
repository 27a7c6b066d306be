"""What a user would otherwise assemble: MNE-LSL, MNE's Welch, griddata and the same CNN in torch.

It has no baseline, artefact handling or recording. The CNN's weights are random, which costs the same.
"""

import numpy as np
import torch
from mne.time_frequency import psd_array_welch
from scipy.interpolate import griddata

from benchmarks.stacks.mne_lsl_bands import BANDS, connect, windows
from benchmarks.stacks.serve import Emit, run
from rtattn.core.montage import positions_2d
from rtattn.dsp.image import pixel_positions
from rtattn.training.cnn import Cnn


@torch.inference_mode()
def follow(name: str, hop: float, emit: Emit) -> None:
    stream = connect(name, 4.0).filter(1, 45, verbose="error").notch_filter(50, verbose="error")
    sfreq, points, pixels, network = (
        stream.info["sfreq"],
        positions_2d(stream.ch_names),
        pixel_positions(),
        Cnn().eval(),
    )
    for samples, t in windows(stream, hop):
        psd, freqs = psd_array_welch(
            samples, sfreq, 4, 30, round(sfreq), round(sfreq / 2), window="hann", verbose="error"
        )
        power = np.array([psd[:, (freqs >= low) & (freqs < high)].sum(axis=1) for low, high in BANDS])
        image = griddata(points, np.log(power.T + 1e-9), pixels, "cubic", fill_value=0).T.reshape(1, 3, 32, 32)
        emit(t, float(network(torch.from_numpy(image).float())))


if __name__ == "__main__":
    torch.set_num_threads(1)
    run(follow)
