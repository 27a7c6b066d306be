// Drawing shorthand. Outlined shapes take `ink` as their last argument.

export const INK = "#4a3242";
export const TAU = 2 * Math.PI;
export const clamp = (value) => Math.min(1, Math.max(0, value));
export const lerp = (from, to, share) => from + (to - from) * share;
/** Approaches `to` with a time constant of `lag` seconds, the same at any frame rate. */
export const ease = (from, to, seconds, lag) => lerp(to, from, Math.exp(-seconds / lag));
/** A fixed number in 0..1 for each seed, so that scenery needs no memory. */
export const chance = (seed) => Math.abs(Math.sin(seed * 127.1 + 3.7) * 43758.5) % 1;

export const channels = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));
export const mix = (from, to, share) => from.map((value, index) => Math.round(lerp(value, to[index], share)));
export const blend = (from, to, share) => `rgb(${mix(channels(from), channels(to), share)})`;

export class Pen {
  #paths = new Map();

  constructor(canvas, options) {
    this.ctx = canvas.getContext("2d", options);
  }

  at(x, y, scale, draw, turn = 0) {
    const { ctx } = this;
    ctx.save();
    ctx.lineJoin = ctx.lineCap = "round";
    ctx.translate(x, y);
    ctx.rotate(turn);
    ctx.scale(scale, scale);
    draw();
    ctx.restore();
  }

  faded(opacity, draw) {
    if (opacity < 0.01) return;
    const before = this.ctx.globalAlpha;
    this.ctx.globalAlpha *= clamp(opacity);
    draw();
    this.ctx.globalAlpha = before;
  }

  mirrored(draw) {
    draw();
    this.ctx.scale(-1, 1);
    draw();
    this.ctx.scale(-1, 1);
  }

  oval(x, y, rx, ry, fill, ink) {
    const path = new Path2D();
    path.ellipse(x, y, rx, ry, 0, 0, TAU);
    this.#paint(path, fill, ink, 3);
  }

  dot(x, y, radius, fill, ink) {
    this.oval(x, y, radius, radius, fill, ink);
  }

  /** `outline` is constant SVG path text; it is parsed once. */
  shape(outline, fill, ink, width = 3) {
    if (!this.#paths.has(outline)) this.#paths.set(outline, new Path2D(outline));
    this.#paint(this.#paths.get(outline), fill, ink, width);
  }

  line(outline, ink = INK, width = 3) {
    this.shape(outline, null, ink, width);
  }

  #paint(path, fill, ink, width) {
    const { ctx } = this;
    if (fill) {
      ctx.fillStyle = fill;
      ctx.fill(path);
    }
    if (ink) {
      ctx.strokeStyle = ink;
      ctx.lineWidth = width;
      ctx.stroke(path);
    }
  }
}
