import { el, menu, setText } from "../dom.js";
import { COLOUR, Plot } from "../plot.js";

const LETTERS = { flat: "F", railed: "R", nan: "M", noisy: "N", artefact: "A" };
const KEY = "■ Flat, Railed, Missing, Noisy, Artefact";
const MAX_NAMED = 34;

export default {
  id: "electrodes",
  title: "Electrodes",
  topics: ["quality"],
  steady: "quality",
  shownWhileBlinded: true,
  create() {
    const [plot, summary, mains] = [new Plot("Map of electrode quality"), el("p", { id: "electrode-summary" }), el("p.caption")];
    const shown = menu("Electrode labels", [["names", "Names"], ["mains", "Mains, µV"]], "names");
    let latest = null;
    return {
      tools: [shown],
      body: [plot.node, el("div", {}, summary, mains)],
      empty: () => (latest ? "" : "Electrode quality appears with the first score."),
      take: (message) => (latest = message),
      update() {
        const { channels, quality, mains_uv: levels } = latest;
        const faults = channels.flatMap((name, index) => (quality[index] === "good" ? [] : `${name} ${quality[index].replace("nan", "missing")}`));
        const listed = faults.slice(0, 3).join(", ") + (faults.length > 3 ? ", …" : "");
        setText(summary, `${channels.length - faults.length} of ${channels.length} good${listed && `: ${listed}`}`);
        const worst = levels.indexOf(Math.max(...levels));
        setText(mains, `Mains is highest at ${channels[worst]}, with ${levels[worst].toFixed(1)} µV`);
      },
      paint() {
        const { pen, width, height } = plot.begin();
        const { channels, quality, mains_uv: levels, x: xs, y: ys } = latest;
        const radius = Math.max(1, Math.min(width, height - 14) / 2.2);
        const [middleX, middleY] = [width / 2, radius * 1.14];
        // Electrodes below the ears lie outside the circle.
        const reach = radius / Math.max(1, ...xs.map((x, index) => Math.hypot(x, ys[index])));
        const roomy = channels.length <= MAX_NAMED;
        plot.head(middleX, middleY, radius);
        channels.forEach((name, index) => {
          const [x, y, good] = [middleX + reach * xs[index], middleY - reach * ys[index] - 3, quality[index] === "good"];
          if (good) plot.dot(x, y, roomy ? 5 : 3, COLOUR.good);
          else {
            pen.fillStyle = quality[index] === "artefact" ? COLOUR.warn : COLOUR.bad;
            pen.fillRect(x - 6.5, y - 6.5, 13, 13);
            plot.text(LETTERS[quality[index]] ?? "?", x, y + 0.5, "center", "#000");
          }
          if (shown.value === "mains") plot.text(levels[index].toFixed(roomy ? 1 : 0), x, y + (roomy ? 13 : 9), "center", COLOUR.text);
          else if (roomy || !good) plot.text(name, x, y + 13, "center", COLOUR.text);
        });
        plot.text(KEY, middleX, height - 5);
      },
    };
  },
};
