import { el, figures, percent, row, setList } from "../dom.js";

const TONES = { flowing: "good", connecting: "warn" };
const KEPT_AGES = 33;
const hertz = (rate) => (rate ? `${Number(rate.toFixed(1))} Hz` : "–");

export default {
  id: "health",
  title: "Streams and latency",
  size: "wide",
  shownWhileBlinded: true,
  create({ subject }) {
    const [rows, notes] = [el("tbody"), el("ul", { id: "notes" })];
    const timing = figures("Latency", "Window lag");
    const losses = figures("Samples lost", "Gaps", "Left unscored");
    const table = el("table", {}, el("thead", {}, row("th", "Stream", "Role", "Channels", "Rate", "Measured", "State")), rows);
    const meaning = el("p.caption", {}, "Latency runs from the newest sample to its score (median of 10 s). The window's lag comes on top.");
    let ages = [];
    return {
      body: [table, el("div.split", {}, el("div", {}, timing.node, meaning), losses.node), notes],
      update() {
        const { status, score, scoring } = subject;
        ages = scoring && score ? [...ages.slice(1 - KEPT_AGES), score.age_ms] : [];
        table.hidden = !status.streams.length;
        const median = [...ages].sort((a, b) => a - b)[ages.length >> 1];
        timing.set(ages.length ? `${median.toFixed(1)} ms` : "–", status.window_lag_ms ? `${Math.round(status.window_lag_ms)} ms` : "–");
        losses.set(percent(status.loss), String(status.gaps), `${status.skipped_seconds} s`);
        setList(rows, status.streams, ({ name, kind, channels, sfreq, measured_sfreq: measured, state }) =>
          row("td", name, kind, channels, hertz(sfreq), hertz(measured), el(`span.tag.${TONES[state] ?? "bad"}`, {}, state)),
        );
        setList(notes, status.notes, (note) => el("li", {}, el("span.tag.warn", {}, "Note"), ` ${note}`));
      },
    };
  },
};
