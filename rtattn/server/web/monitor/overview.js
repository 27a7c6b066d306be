// A card for each subject.
import { el, setTags, setText } from "./dom.js";
import { drawHistory } from "./history.js";
import { Plot } from "./plot.js";

const SECONDS = 60;

export function subjectCard(subject, choose) {
  const [value, tags, plot] = [el("span.value"), el("span.tags"), new Plot("Score over the last minute")];
  const title = el("span.row", {}, el("strong", { title: subject.name }, subject.name), value);
  const node = el("button.card", { onclick: () => choose(subject) }, title, plot.node, tags);
  return {
    node,
    draw(chosen) {
      node.setAttribute("aria-current", chosen === subject);
      setText(value, subject.reading);
      setTags(tags, subject.tags);
      const { width, height } = plot.begin();
      drawHistory(plot, subject.history, SECONDS, { left: 0, top: 1, width, height: height - 2 });
    },
  };
}
