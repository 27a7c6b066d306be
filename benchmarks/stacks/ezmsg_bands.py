"""ezmsg with band power alone, over one second, in a single process."""

import json
import sys

import ezmsg.core as ez
import pylsl
from ezmsg.lsl.inlet import LSLInfo, LSLInletUnit
from ezmsg.sigproc.bandpower import BandPowerSettings, BandPowerTransformer
from ezmsg.sigproc.spectrogram import SpectrogramSettings
from ezmsg.sigproc.spectrum import SpectralTransform
from ezmsg.util.messages.axisarray import AxisArray
from websockets.asyncio.server import broadcast, serve

BANDS = [(4, 8), (8, 12), (12, 30)]
PORT, HOP, NAME = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3]
SFREQ = 500


class BandPowerServer(ez.Unit):
    """Computes and serves in one unit, which saves ezmsg a hop between units and the hand-over between threads."""

    INPUT = ez.InputStream(AxisArray)

    async def initialize(self) -> None:
        window = SpectrogramSettings(
            window_dur=1.0, window_shift=HOP, window_anchor="end", transform=SpectralTransform.REL_POWER
        )
        self.band_power = BandPowerTransformer(BandPowerSettings(bands=BANDS, spectrogram_settings=window))
        self.server = await serve(lambda client: client.wait_closed(), "127.0.0.1", PORT, compression=None)

    @ez.subscriber(INPUT)
    async def send(self, chunk: AxisArray) -> None:
        power = self.band_power(chunk)
        if power.data.size:
            # A window's own time is counted from the first sample, and drifts from the stamps that the others report.
            newest = chunk.axes["time"].offset + (len(chunk.data) - 1) / SFREQ
            message = {"type": "score", "subject": NAME, "t": newest, "attention": float(power.data.flat[0])}
            broadcast(self.server.connections, json.dumps(message))


if __name__ == "__main__":
    inlet = LSLInletUnit(info=LSLInfo(name=NAME, type="EEG"), use_lsl_clock=True, processing_flags=pylsl.proc_clocksync)
    server = BandPowerServer()
    ez.run(
        components={"INLET": inlet, "SERVER": server},
        connections=[(inlet.OUTPUT_SIGNAL, server.INPUT)],
        force_single_process=True,
        auto_start=True,
    )
