// Small helpers for building the page. Strings only ever become text nodes, so users' text cannot become markup.

/** `el("p.muted", { id: "x" }, "text")`. Attributes named on… are handlers. */
export function el(spec, attributes = {}, ...children) {
  const [tag, ...classes] = spec.split(".");
  const node = document.createElement(tag);
  node.classList.add(...classes);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) node[name] = value;
    else node.setAttribute(name, value);
  }
  node.append(...children);
  return node;
}

/** An unchanged text is left alone, which spares a layout and keeps screen readers quiet. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

const shown = new WeakMap();

/** Rebuilds the children, one for each item, but only if the items have changed. */
export function setList(node, items, build) {
  const key = JSON.stringify(items);
  if (shown.get(node) !== key) node.replaceChildren(...items.map(build));
  shown.set(node, key);
}

/** `choices` are [value, text]. The choice is kept if it is still there. */
export function setOptions(select, choices, preferred) {
  const wanted = [select.value, preferred].find((value) => choices.some((choice) => choice[0] === value));
  setList(select, choices, ([value, text]) => new Option(text, value));
  if (wanted !== undefined && select.value !== wanted) select.value = wanted;
}

export function menu(label, choices, chosen, onchange) {
  const select = el("select", { "aria-label": label, title: label, onchange });
  setOptions(select, choices, chosen);
  return select;
}

/** `tags` are [text, classes]. */
export function setTags(node, tags) {
  setList(node, tags, ([text, classes]) => el(`span.tag.${classes}`, {}, text));
}

/** A list of named values. `set` takes them in the order of `names`. */
export function figures(...names) {
  const cells = names.map((name) => el("dd", { "data-figure": name }, "–"));
  const node = el("dl.figures", {}, ...names.flatMap((name, index) => [el("dt", {}, name), cells[index]]));
  return { node, set: (...values) => values.forEach((value, index) => setText(cells[index], value)) };
}

export function meter(label, classes = "") {
  const fill = el("div");
  const node = el(`div.meter${classes}`, { role: "meter", "aria-label": label, "aria-valuemin": 0, "aria-valuemax": 1 }, fill);
  const set = (share) => {
    fill.style.transform = `scaleX(${share})`;
    node.setAttribute("aria-valuenow", share.toFixed(2));
  };
  return { node, set };
}

export const row = (cell, ...values) => el("tr", {}, ...values.map((value) => el(cell, {}, value)));
export const percent = (share) => `${Math.round(100 * share)}%`;
/** As 4:05, or 1:04:05. */
export const minutes = (seconds) => new Date(1000 * Math.round(seconds)).toISOString().slice(11, 19).replace(/^(00:0?|0)/, "");
export const now = () => performance.now() / 1000;
