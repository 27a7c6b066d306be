// The words and numbers around the picture. They are in the DOM, where a screen reader finds them.

import { friendHead } from "./characters.js";
import { Pen } from "./pen.js";
import { PICTURES } from "./pictures.js";
import { counted, wordsFor } from "./words.js";
import { worldAt, WORLDS } from "./worlds.js";

const NEWS_MS = 4500;
// The flight stops at once, but the card waits, so that a passing fault does not make it blink.
const CARD_DELAY_MS = 500;

export const byId = (id) => document.getElementById(id);
const clock = (seconds) => `${Math.floor(Math.ceil(seconds) / 60)}:${String(Math.ceil(seconds) % 60).padStart(2, "0")}`;

// Writing only what changed spares the browser a layout in every frame.
function set(target, key, value) {
  if (target[key] !== value) target[key] = value;
}
export const write = (id, text) => set(byId(id), "textContent", String(text));
export const show = (id, visible) => set(byId(id), "hidden", !visible);

function repaint(id, draw) {
  const pen = new Pen(byId(id));
  pen.ctx.clearRect(0, 0, byId(id).width, byId(id).height);
  draw(pen);
}

export class Hud {
  #picture;
  #friends;
  #newsUntil = 0;
  #state = "";
  #stateSince = 0;

  announce(text) {
    write("news", text);
    this.#newsUntil = performance.now() + NEWS_MS;
  }

  update(now, situation, journey, altitude) {
    const { mode, cause = "", reward, secondsLeft } = situation;
    const { dataset } = document.body;
    set(dataset, "mode", mode);
    set(dataset, "cause", cause);
    set(dataset, "reward", String(Boolean(reward)));
    set(byId("stage").dataset, "altitude", altitude.toFixed(2));
    write("stars", journey.stars);
    write("world", worldAt(journey.world).name);
    set(byId("way"), "value", journey.way);
    // Minutes only, since a ticking clock draws the eyes.
    write("round", mode === "training" && secondsLeft < 3600 ? `${Math.ceil(secondsLeft / 60)} min to go` : "");
    if (now > this.#newsUntil || mode !== "training") write("news", "");
    if (journey.friends !== this.#friends) this.#showFriends((this.#friends = journey.friends));
    if (mode + cause !== this.#state) [this.#state, this.#stateSince] = [mode + cause, now];
    if (now - this.#stateSince >= CARD_DELAY_MS) this.#showCard(situation, journey);
  }

  #showCard(situation, journey) {
    show("card", situation.mode !== "training");
    if (situation.mode === "training") return;
    const [picture, title, hint] = wordsFor(situation, journey);
    write("title", title);
    write("hint", hint);
    write("detail", situation.detail ?? "");
    write("countdown", situation.mode === "rest" ? clock(situation.secondsLeft) : "");
    show("login", situation.cause === "token");
    show("subjects", situation.cause === "choose");
    show("again", situation.canGoOn);
    if (picture === this.#picture) return;
    this.#picture = picture;
    repaint("picture", (pen) => pen.at(220, 150, 2, () => (pen.oval(0, 2, 96, 70, "#dff1f4"), PICTURES[picture](pen))));
  }

  #showFriends(count) {
    byId("friends").setAttribute("aria-label", `${counted(count, "friend")} of ${WORLDS.length}`);
    repaint("friends", (pen) =>
      WORLDS.forEach(({ friend }, index) =>
        pen.at(50 + 100 * index, index < count ? 66 : 55, 1, () => {
          if (index < count) return friendHead(pen, friend, "calm");
          pen.dot(0, 0, 36, "#f1e6d4");
          pen.line("M-10-9C-10-24 12-24 11-9C10-1 0-2 0 7M0 19V19.5", "#c2ac90", 7);
        }),
      ),
    );
  }
}
