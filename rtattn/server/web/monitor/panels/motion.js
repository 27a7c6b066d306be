import { el, figures, now } from "../dom.js";
import { COLOUR, Plot } from "../plot.js";

const TRAIL_SECONDS = 2;
const DEGREES = 30;

export default {
  id: "motion",
  title: "Gaze, pupil and head",
  topics: ["motion"],
  steady: "motion",
  shownWhileBlinded: true,
  create() {
    const [plot, values] = [new Plot("Gaze over the last 2 s"), figures("Gaze", "Pupil", "Pupil change", "Head movement", "Head rotation")];
    let latest = null;
    let trail = [];
    // The message does not give the unit. Degrees soon leave the unit square, and pixels the field of view.
    let reach = 0;
    let leftOfCentre = false;

    function placeOf({ gaze_x: x, gaze_y: y }) {
      if (reach <= 1.2 && !leftOfCentre) return [x, y];
      if (reach > 180) return [x / reach, y / reach];
      return [0.5 + x / (2 * DEGREES), 0.5 - y / (2 * DEGREES)];
    }

    return {
      body: [plot.node, values.node],
      empty: () => (latest ? "" : "No gaze or head data. Both are optional; start a tracker to see them."),
      take(message) {
        latest = message;
        trail = trail.filter((point) => now() - point.at < TRAIL_SECONDS);
        if (!message.has_gaze || message.blink) return;
        trail.push({ ...message, at: now() });
        reach = Math.max(reach, Math.abs(message.gaze_x), Math.abs(message.gaze_y));
        leftOfCentre ||= Math.min(message.gaze_x, message.gaze_y) < -0.2;
      },
      update() {
        const m = latest;
        values.set(
          !m.has_gaze ? "–" : m.blink ? "blink" : `${m.gaze_x.toFixed(1)}, ${m.gaze_y.toFixed(1)}`,
          m.pupil_mm > 0 ? `${m.pupil_mm.toFixed(2)} mm` : "–",
          m.has_pupil ? `${m.pupil_change.toFixed(2)} mm` : "–",
          m.has_head ? `${Math.hypot(m.accel_x, m.accel_y, m.accel_z).toFixed(2)} m/s²` : "–",
          m.has_head ? `${Math.hypot(m.angular_accel_x, m.angular_accel_y, m.angular_accel_z).toFixed(0)} °/s²` : "–",
        );
      },
      paint() {
        const { width, height } = plot.begin();
        plot.stroke((pen) => pen.rect(0.5, 0.5, width - 1, height - 1));
        if (!latest.has_gaze) return plot.text("No gaze", width / 2, height / 2);
        plot.line(width / 2, 0, width / 2, height);
        plot.line(0, height / 2, width, height / 2);
        plot.text(reach > 180 || (reach <= 1.2 && !leftOfCentre) ? "Screen position" : `±${DEGREES}°`, 6, 10, "left");
        const points = trail.map((point) => placeOf(point).map((share, axis) => Math.max(0, Math.min(1, share)) * (axis ? height : width)));
        plot.stroke((pen) => points.forEach((point) => pen.lineTo(...point)), "#56b4e988", 1.5);
        if (points.length) plot.dot(...points.at(-1), 5, latest.blink ? COLOUR.muted : COLOUR.good);
      },
    };
  },
};
