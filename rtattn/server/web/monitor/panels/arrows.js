// What the connectivity and attention panels share: arrows between electrodes on a head.
import { COLOUR } from "../plot.js";

const MAX_NAMED = 34;
const GAP = 7;

/** `arrows` are { from, to, strength }, with indices of channels and a strength in 0..1. */
export function paintArrows(plot, { channels, x: xs, y: ys }, arrows) {
  const { pen, width, height } = plot.begin();
  const radius = Math.max(1, Math.min(width, height) / 2.3);
  const [middleX, middleY] = [width / 2, height / 2 + 0.04 * radius];
  const reach = radius / Math.max(1, ...xs.map((x, index) => Math.hypot(x, ys[index])));
  const places = xs.map((x, index) => [middleX + reach * x, middleY - reach * ys[index]]);
  plot.head(middleX, middleY, radius);
  for (const { from, to, strength } of arrows) {
    const [[x0, y0], [x1, y1]] = [places[from], places[to]];
    const angle = Math.atan2(y1 - y0, x1 - x0);
    const back = (x, y, length, turn = 0) => [x - length * Math.cos(angle + turn), y - length * Math.sin(angle + turn)];
    const tip = back(x1, y1, GAP);
    pen.globalAlpha = 0.3 + 0.7 * strength;
    plot.line(...back(x0, y0, -GAP), ...tip, COLOUR.warn, 0.8 + 1.8 * strength);
    for (const turn of [-0.4, 0.4]) plot.line(...tip, ...back(...tip, 8, turn), COLOUR.warn, 0.8 + 1.8 * strength);
  }
  pen.globalAlpha = 1;
  places.forEach(([x, y], index) => {
    plot.dot(x, y, 3.5, COLOUR.good);
    if (channels.length <= MAX_NAMED) plot.text(channels[index], x, y + 12, "center", COLOUR.text);
  });
}
