// The dialog that picks a subject's streams. It sends only what was changed, so the rest of the settings stand.
import { request } from "./api.js";
import { el, setList, setOptions, setText } from "./dom.js";

const ROLES = { eeg: "EEG", gaze: "Gaze", head: "Head" };
// Stream names are stripped, so none can equal these.
const [KEEP, AUTOMATIC] = [" keep", " automatic"];
const REFRESH_MS = 1500;

const field = (name, input) => el("label", {}, name, input);
const describe = ({ name, type, channels, sfreq }) => `${name} (${type || "no type"}, ${channels} ch, ${sfreq ? `${sfreq} Hz` : "irregular"})`;

export function streamPicker(subject) {
  const selects = Object.entries(ROLES).map(([role, name]) => [role, el("select", { "aria-label": name })]);
  const [markers, notes, problem] = [el("div"), el("ul.caption"), el("p.problem", { role: "alert" })];
  const labels = el("input", { placeholder: "Only if the EEG has none: Fp1, Fp2, …" });
  const forget = el("input", { type: "checkbox" });
  const form = el(
    "form",
    { onsubmit: apply },
    el("h2", {}, `Streams of ${subject.name}`),
    ...selects.map(([role, select]) => field(ROLES[role], select)),
    field("EEG labels", labels),
    el("label.check", {}, forget, "Forget the labels given earlier"),
    markers,
    notes,
    problem,
    el("div.row", {}, el("button.primary", {}, "Use these streams"), el("button", { type: "button", onclick: () => node.close() }, "Cancel")),
  );
  const node = el("dialog", { "aria-label": "Pick streams" }, form);
  let timer;

  function show(streams) {
    const used = (role) => subject.status.streams.filter(({ kind }) => kind.includes(role)).map(({ name }) => name);
    // Two devices of one make may share a name, and differ only in their source id.
    const key = (stream) => (streams.some((other) => other !== stream && other.name === stream.name) && stream.source_id) || stream.name;
    const text = (stream) => describe(stream) + (key(stream) === stream.name ? "" : ` ${stream.source_id}`);
    for (const [role, select] of selects) {
      const likelyFirst = [...streams].sort((a, b) => b.role.includes(role) - a.role.includes(role));
      const standing = [[KEEP, `Unchanged: ${used(role)[0] ?? "none connected"}`], [AUTOMATIC, "Automatic"]];
      setOptions(select, [...standing, ...likelyFirst.map((stream) => [key(stream), text(stream)])]);
    }
    const events = streams.filter((stream) => stream.role.includes("markers") || !stream.sfreq);
    setList(markers, events.map((stream) => [key(stream), stream.name, used("markers").includes(stream.name)]), ([value, name, on]) =>
      el("label.check", {}, el("input", { type: "checkbox", value, ...(on && { checked: "" }) }), `Markers from ${name}`),
    );
    const lines = streams.flatMap((stream) => stream.notes.map((note) => `${stream.name}: ${note}`));
    setList(notes, streams.length ? lines : ["No LSL stream is found yet. This list updates by itself."], (line) => el("li", {}, line));
  }

  async function refresh() {
    clearTimeout(timer);
    if (!node.open || !node.isConnected) return;
    await request("GET", "streams").then(({ streams }) => show(streams), (error) => setText(problem, error.message));
    timer = setTimeout(refresh, REFRESH_MS);
  }

  async function apply(event) {
    event.preventDefault();
    const body = {};
    for (const [role, { value }] of selects) if (value && value !== KEEP) body[role] = value === AUTOMATIC ? null : value;
    if (labels.value.trim() || forget.checked) body.labels = labels.value.trim() ? labels.value.trim().split(labels.value.includes(",") ? /\s*,\s*/ : /\s+/) : null;
    const boxes = [...markers.querySelectorAll("input")];
    if (boxes.some((box) => box.checked !== box.defaultChecked)) body.markers = boxes.filter((box) => box.checked).map((box) => box.value);
    try {
      subject.take(await request("PUT", "source", { subject: subject.name, body }));
      node.close();
    } catch (error) {
      setText(problem, error.message);
    }
  }

  function open() {
    form.reset();
    setText(problem, "");
    node.showModal();
    refresh();
  }

  return { node, open };
}
