// The spoken digits, on the audio clock.
const FILES = { 3: "three.wav", 5: "five.wav" };
// A sound that is asked for any later than this might miss the block that is being rendered.
const MARGIN_SECONDS = 0.02;

export class Voice {
  #context = new AudioContext();
  #buffers = {};

  /** Call it from a click or a key, or the browser stays silent. */
  async load() {
    const decode = async (file) => this.#context.decodeAudioData(await (await fetch(new URL(file, import.meta.url))).arrayBuffer());
    this.#context.resume();
    for (const [digit, file] of Object.entries(FILES)) this.#buffers[digit] = await decode(file);
  }

  get ready() {
    return this.#context.state === "running" && this.#context.getOutputTimestamp().contextTime > 0;
  }

  /** Plays at `ms` on the clock of performance.now(), or as soon as it can. `onset()` is when it leaves the output. */
  plan(digit, ms, seconds) {
    const context = this.#context;
    const zero = () => {
      const { contextTime, performanceTime } = context.getOutputTimestamp();
      return performanceTime - 1000 * contextTime;
    };
    const when = Math.max((ms - zero()) / 1000, context.currentTime + MARGIN_SECONDS);
    const source = new AudioBufferSourceNode(context, { buffer: this.#buffers[digit] });
    source.connect(context.destination);
    source.start(when, 0, seconds);
    return { onset: () => zero() + 1000 * when, cancel: () => source.stop() };
  }
}
