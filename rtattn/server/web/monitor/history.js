// The score's history, for the score panel and the overview.
import { now } from "./dom.js";
import { COLOUR } from "./plot.js";

const SILENCE_SECONDS = 3;
const SHADE = "#ff8a4c38";

/** Draws the last `seconds` into the box. Invalid and silent stretches are shaded, and have no line. */
export function drawHistory(plot, history, seconds, { left, top, width, height }) {
  const end = now();
  const points = history.filter((point) => point.at > end - seconds);
  const x = (at) => Math.round(left + width * (1 - (end - at) / seconds));
  const until = (index) => points[index + 1]?.at ?? end;
  const broken = (index) => points[index].value === null || until(index) - points[index].at > SILENCE_SECONDS;
  plot.pen.fillStyle = SHADE;
  points.forEach(({ at }, index) => broken(index) && plot.pen.fillRect(x(at), top, x(until(index)) - x(at), height));
  plot.line(left, top + height / 2, left + width, top + height / 2, COLOUR.muted, 0.6, [3, 4]);
  const trace = (pen) =>
    points.forEach(({ at, value }, index) => {
      if (value !== null) pen[index && !broken(index - 1) ? "lineTo" : "moveTo"](x(at), top + height * (1 - value));
    });
  plot.stroke(trace, COLOUR.good, 1.8);
}
