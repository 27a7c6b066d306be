// Sky and hills. `view` holds the size, the distance flown, and the change `from` one land `to` the next.

import { face } from "./characters.js";
import { blend, chance, channels, lerp, mix } from "./pen.js";
import { cloud, PROPS } from "./props.js";

const LAYERS = [
  { rise: 230, pace: 0.12, height: 44, spacing: 330, size: 0.42 },
  { rise: 150, pace: 0.3, height: 30, spacing: 300, size: 0.72 },
  { rise: 74, pace: 0.6, height: 16, spacing: 270, size: 0.95 },
];
const wrap = (value, span) => ((value % span) + span) % span;

export function drawSky(pen, { width, height, distance, from, to, change }) {
  const { ctx } = pen;
  // Flat strips cost far less than a gradient where there is no GPU.
  const strips = 48;
  const strip = (height - 120) / strips;
  const [top, horizon] = [0, 1].map((end) => mix(channels(from.sky[end]), channels(to.sky[end]), change));
  for (let index = 0; index < strips; index++) {
    ctx.fillStyle = `rgb(${mix(top, horizon, (index / strips) ** 1.4)})`;
    ctx.fillRect(0, index * strip, width, index === strips - 1 ? height : strip + 2);
  }
  const night = lerp(from.night, to.night, change);
  pen.faded(night, () => {
    for (let index = 0; index < 46; index++) pen.dot(chance(index) * width, chance(index + 99) * (height - 200), 1 + 2 * chance(index + 7), "#fff6d8");
  });
  pen.at(0.85 * width, 175, 1, () => {
    const colour = blend(from.sun, to.sun, change);
    pen.faded(0.25, () => pen.dot(0, 0, 74, colour));
    pen.dot(0, 0, 54, colour);
    face(pen, night > 0.5 ? "asleep" : "calm", "#c48a4a");
  });
  const colour = blend(from.cloud, to.cloud, change);
  pen.faded(0.8, () => {
    for (let index = 0; index < 5; index++) {
      const x = wrap((index * (width + 300)) / 5 - distance * (0.06 + 0.025 * index), width + 300) - 150;
      pen.at(x, 120 + chance(index + 3) * (height - 440), 0.6 + 0.6 * chance(index + 20), () => cloud(pen, colour));
    }
  });
}

export function drawHills(pen, { width, height, distance, from, to, change }) {
  const { ctx } = pen;
  const relief = lerp(from.relief, to.relief, change);
  // The old land's things shrink into the ground, and then the new land's grow.
  const [{ props }, growth] = change < 0.5 ? [from, 1 - 2 * change] : [to, 2 * change - 1];
  LAYERS.forEach((layer, depth) => {
    const shift = distance * layer.pace + 900 * depth;
    const ground = (x) => height - layer.rise - relief * layer.height * (Math.sin((x + shift) / 170) + 0.5 * Math.sin((x + shift) / 83 + depth));
    ctx.beginPath();
    ctx.moveTo(0, height);
    for (let x = 0; x < width + 14; x += 14) ctx.lineTo(x, ground(x));
    ctx.lineTo(width + 14, height);
    ctx.fillStyle = blend(from.hills[depth], to.hills[depth], change);
    ctx.fill();
    for (let slot = Math.floor(shift / layer.spacing) - 1; slot * layer.spacing < shift + width + 80; slot++) {
      const x = (slot + 0.6 * chance(slot + depth)) * layer.spacing - shift;
      const prop = PROPS[props[depth === 1 && slot % 3 ? 0 : depth]];
      pen.at(x, ground(x) + 10, growth * layer.size * (0.85 + 0.3 * chance(slot + 40)), () => prop(pen));
    }
  });
}

/** Petals, leaves, snow or fireflies: few and slow, so that they do not draw the eyes. */
export function drawWeather(pen, { width, height, distance, to: { weather }, change }, time) {
  pen.faded(0.8 * change, () => {
    for (let index = 0; index < 16; index++) {
      const x = wrap(chance(index + 60) * width - 0.3 * distance + 24 * Math.sin(0.5 * time + index), width + 40) - 20;
      const y = wrap(chance(index + 80) * height + weather.fall * time, height + 40) - 20;
      pen.at(x, y, 0.7 + 0.6 * chance(index), () => pen.oval(0, 0, 5, weather.girth, weather.colour), index + 0.4 * time);
    }
  });
}
