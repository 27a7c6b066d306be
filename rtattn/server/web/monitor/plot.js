// A canvas that follows the size of its box, drawn in CSS pixels.
import { el } from "./dom.js";

export const COLOUR = { card: "#161d27", line: "#2c3848", text: "#e8edf4", muted: "#9aa8ba", good: "#56b4e9", warn: "#f0c242", bad: "#ff8a4c" };
const MAX_PIXEL_RATIO = 2;

export class Plot {
  constructor(label) {
    this.canvas = el("canvas", { role: "img", "aria-label": label });
    this.node = el("div.plot", {}, this.canvas);
    this.pen = this.canvas.getContext("2d");
  }

  /** Clears it, and gives its size. */
  begin() {
    const { canvas, pen } = this;
    const ratio = Math.min(devicePixelRatio, MAX_PIXEL_RATIO);
    const { clientWidth: width, clientHeight: height } = this.node;
    const [across, down] = [Math.round(width * ratio), Math.round(height * ratio)];
    if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
    pen.setTransform(ratio, 0, 0, ratio, 0, 0);
    pen.clearRect(0, 0, width, height);
    pen.font = "10px system-ui, sans-serif";
    pen.textBaseline = "middle";
    return { pen, width, height };
  }

  text(text, x, y, align = "center", colour = COLOUR.muted) {
    this.pen.textAlign = align;
    this.pen.fillStyle = colour;
    this.pen.fillText(text, x, y);
  }

  /** Strokes the path that `trace` makes. */
  stroke(trace, colour = COLOUR.line, width = 1, dash = []) {
    const { pen } = this;
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "bevel" });
    pen.setLineDash(dash);
    pen.beginPath();
    trace(pen);
    pen.stroke();
  }

  line(x0, y0, x1, y1, ...style) {
    this.stroke((pen) => (pen.moveTo(x0, y0), pen.lineTo(x1, y1)), ...style);
  }

  dot(x, y, radius, colour) {
    this.pen.fillStyle = colour;
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
    this.pen.fill();
  }

  /** A head from above, nose up. */
  head(x, y, radius) {
    this.stroke((pen) => {
      pen.arc(x, y, radius, 0, 2 * Math.PI);
      pen.moveTo(x - 0.12 * radius, y - 0.99 * radius);
      pen.lineTo(x, y - 1.12 * radius);
      pen.lineTo(x + 0.12 * radius, y - 0.99 * radius);
      for (const side of [-1, 1]) {
        pen.moveTo(x + side * 0.99 * radius, y - 0.16 * radius);
        pen.quadraticCurveTo(x + side * 1.14 * radius, y, x + side * 0.99 * radius, y + 0.16 * radius);
      }
    }, COLOUR.muted, 1.2);
  }
}

/** The next round number at or above `value`, for the end of an axis. */
export function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((decade * [1, 1.5, 2, 3, 5, 7, 10].find((step) => step * decade >= value * 0.999)).toPrecision(2));
}
