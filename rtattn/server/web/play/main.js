// Pip's Sky Journey: joins the messages, the rules, the picture and the controls.

import { Connection } from "./connection.js";
import { byId, Hud, show, write } from "./hud.js";
import { Journey } from "./journey.js";
import { Signal } from "./signal.js";
import { Sound } from "./sound.js";
import { Stage } from "./stage.js";
import { worldAt } from "./worlds.js";

// A hidden tab gets no frames, and must not be paid for that time when it returns.
const LONGEST_FRAME_SECONDS = 0.25;

const [signal, sound, hud, stage] = [new Signal(), new Sound(), new Hud(), new Stage(byId("stage"))];
let journey = new Journey();
let lastBlock = "";
let lastFrame = performance.now();

const connection = new Connection(
  (message) => signal.take(message) && (journey = new Journey()),
  () => signal.expire(),
);

function react(event) {
  const world = worldAt(journey.world);
  sound.play(event, journey.stars);
  if (event === "star") stage.sparkle();
  if (event === "surprise") stage.surprise();
  if (event === "friend") hud.announce(`${world.friend.name} is coming too!`);
  if (event === "world") hud.announce(`Welcome to ${world.name}!`);
  if (event === "world" || event === "cheer") stage.celebrate();
}

function enter(block) {
  if (block === "training") hud.announce(journey.stars ? "Off we go again!" : "Focus on Pip to catch the stars!");
  if (block === "done" || (block === "rest" && lastBlock === "training")) react("cheer");
  lastBlock = block;
}

function frame() {
  requestAnimationFrame(frame);
  const now = performance.now();
  const seconds = Math.min(LONGEST_FRAME_SECONDS, (now - lastFrame) / 1000);
  lastFrame = now;
  const situation = connection.obstacle ? { mode: "paused", ...connection.obstacle } : signal.situation(now);
  if (situation.mode !== "paused" && situation.mode !== lastBlock) enter(situation.mode);
  journey.advance(seconds, situation).forEach(react);
  stage.update(seconds, situation, journey);
  stage.draw(situation, journey);
  hud.update(now, situation, journey, stage.altitude);
  show("simulated", signal.simulated);
}

function toggleSound() {
  sound.toggle();
  byId("sound").setAttribute("aria-pressed", sound.on);
  write("sound", sound.on ? "Sound on" : "Sound off");
}

function toggleFullscreen() {
  if (document.fullscreenElement) document.exitFullscreen();
  else if (document.fullscreenEnabled) document.documentElement.requestFullscreen();
}

byId("sound").addEventListener("click", toggleSound);
byId("fullscreen").addEventListener("click", toggleFullscreen);
byId("again").addEventListener("click", () => signal.leaveDone());
show("fullscreen", document.fullscreenEnabled);
addEventListener("keydown", (event) => {
  if (event.target.matches("input") || event.ctrlKey || event.metaKey || event.altKey || event.repeat) return;
  ({ s: toggleSound, f: toggleFullscreen })[event.key.toLowerCase()]?.();
});
frame();
