"""ezmsg with band power alone, over one second, in a single process."""

import json
import sys

import ezmsg.core as ez
import pylsl
from ezmsg.lsl.inlet import LSLInfo, LSLInletUnit
from ezmsg.sigproc.bandpower import BandPower, BandPowerSettings
from ezmsg.sigproc.spectrogram import SpectrogramSettings
from ezmsg.sigproc.spectrum import SpectralTransform
from ezmsg.util.messages.axisarray import AxisArray
from websockets.asyncio.server import broadcast, serve

BANDS = [(4, 8), (8, 12), (12, 30)]
PORT, HOP, NAME = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3]
SFREQ = 500


class Sink(ez.Unit):
    """Serves on ezmsg's own event loop, which saves it the other stacks' hand-over between threads."""

    RAW = ez.InputStream(AxisArray)
    INPUT = ez.InputStream(AxisArray)

    async def initialize(self) -> None:
        self.server = await serve(lambda client: client.wait_closed(), "127.0.0.1", PORT, compression=None)
        self.newest = 0.0

    @ez.subscriber(RAW)
    async def note_stamp(self, chunk: AxisArray) -> None:
        # A window's own time is counted from the first sample, and drifts from the stamps that the others report.
        self.newest = chunk.axes["time"].offset + (len(chunk.data) - 1) / SFREQ

    @ez.subscriber(INPUT)
    async def send(self, power: AxisArray) -> None:
        if power.data.size:
            message = {"type": "score", "subject": NAME, "t": self.newest, "attention": float(power.data.flat[0])}
            broadcast(self.server.connections, json.dumps(message))


if __name__ == "__main__":
    inlet = LSLInletUnit(info=LSLInfo(name=NAME, type="EEG"), use_lsl_clock=True, processing_flags=pylsl.proc_clocksync)
    window = SpectrogramSettings(
        window_dur=1.0, window_shift=HOP, window_anchor="end", transform=SpectralTransform.REL_POWER
    )
    power, sink = BandPower(BandPowerSettings(bands=BANDS, spectrogram_settings=window)), Sink()
    ez.run(
        components={"INLET": inlet, "POWER": power, "SINK": sink},
        connections=[
            (inlet.OUTPUT_SIGNAL, sink.RAW),
            (inlet.OUTPUT_SIGNAL, power.INPUT_SIGNAL),
            (power.OUTPUT_SIGNAL, sink.INPUT),
        ],
        force_single_process=True,
    )
