import { el, menu, setOptions, setText } from "../dom.js";
import { COLOUR, Plot } from "../plot.js";

const SECONDS = 8;
const ROWS = 21;
const SCALES = [25, 50, 100, 200, 500].map((uv) => [String(uv), `${uv} µV a row`]);
const KEPT_MARKERS = 200;
const [LEFT, TOP, BOTTOM] = [40, 16, 16];

export default {
  id: "eeg",
  title: "EEG",
  size: "wide",
  topics: ["eeg", "marker"],
  steady: "eeg",
  everyFrame: true,
  create({ subject }) {
    const [plot, last] = [new Plot(`The last ${SECONDS} s of EEG, with markers`), el("p.caption", { id: "last-marker" }, "No marker yet")];
    const [scale, page] = [menu("EEG scale", SCALES, "100"), menu("EEG channels", [])];
    let chunks = [];
    let markers = [];

    function paintMarkers(x, width, height) {
      let free = LEFT;
      for (const { t, label } of markers) {
        if (x(t) < LEFT || x(t) > width) continue;
        plot.line(x(t), 2, x(t), height - BOTTOM, COLOUR.warn, 0.7);
        if (x(t) < free) continue;
        plot.text(label.slice(0, 24), x(t) + 3, 7, "left", COLOUR.warn);
        free = x(t) + plot.pen.measureText(label.slice(0, 24)).width + 6;
      }
    }

    function trace(pen, channel, x, middle, gain, limit) {
      let previous = -Infinity;
      for (const { t, sfreq, samples, values } of chunks) {
        for (let index = 0; index < samples; index++) {
          const time = t - (samples - 1 - index) / sfreq;
          if (x(time) < LEFT) continue;
          const y = middle - Math.max(-limit, Math.min(limit, gain * values[channel * samples + index]));
          if (time - previous > 0.1) pen.moveTo(x(time), y);
          else pen.lineTo(x(time), y);
          previous = time;
        }
      }
    }

    return {
      tools: [page, scale],
      body: [plot.node, last],
      empty: () => (chunks.length ? "" : "No EEG has arrived yet."),
      take(message) {
        if (message.type === "marker") {
          markers = [...markers.slice(-KEPT_MARKERS), message];
          return setText(last, `Last marker: ${message.label.slice(0, 200)}`);
        }
        const newest = chunks.at(-1);
        if (newest && (message.t < newest.t - 1 || String(newest.channels) !== String(message.channels))) chunks = [];
        chunks.push(message);
        while (chunks[0].t < message.t - SECONDS) chunks.shift();
      },
      update() {
        const { channels } = chunks.at(-1);
        const pages = Math.ceil(channels.length / ROWS);
        const size = Math.ceil(channels.length / pages);
        const ranges = Array.from({ length: pages }, (_, index) => [index * size, Math.min(channels.length, (index + 1) * size)]);
        setOptions(page, ranges.map(([from, to]) => [`${from},${to}`, `${channels[from]} to ${channels[to - 1]}`]));
        page.hidden = pages === 1;
      },
      paint() {
        const { width, height } = plot.begin();
        const { t: end, channels } = chunks.at(-1);
        const [from, to] = page.value.split(",").map(Number);
        const x = (time) => width - ((end - time) / SECONDS) * (width - LEFT);
        const step = (height - TOP - BOTTOM) / (to - from);
        for (let ago = 1; ago <= SECONDS; ago++) {
          plot.line(x(end - ago), TOP, x(end - ago), height - BOTTOM);
          plot.text(`−${ago} s`, x(end - ago), height - 5);
        }
        paintMarkers(x, width, height);
        for (let channel = from; channel < to; channel++) {
          const middle = TOP + (channel - from + 0.5) * step;
          const bad = subject.status.bad_channels.includes(channels[channel]);
          plot.text((bad ? "! " : "") + channels[channel], LEFT - 6, middle, "right", bad ? COLOUR.bad : COLOUR.muted);
          // A line of one device pixel is by far the cheapest to draw.
          plot.stroke((pen) => trace(pen, channel, x, middle, step / scale.value, 2 * step), bad ? COLOUR.bad : "#a9d6f2", Math.min(1, 1.5 / devicePixelRatio));
        }
      },
    };
  },
};
