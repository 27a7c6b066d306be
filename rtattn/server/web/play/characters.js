// Pip, the friends and the stars. Each is drawn about its own origin.

import { INK } from "./pen.js";

const FUR = "#f58f3d";
const CREAM = "#fff6e6";
const BLUSH = "#f9a8a8";
export const STAR = "M0-24L8-10 23-7 13 5 15 21 0 14-15 21-13 5-23-7-8-10Z";

/** `mood` is happy, calm or asleep. */
export function face(pen, mood = "calm", ink = INK) {
  pen.mirrored(() => {
    pen.oval(23, 9, 6, 4, BLUSH);
    if (mood === "happy") return pen.line("M9 0Q15-9 21 0", ink);
    if (mood === "asleep") return pen.line("M9-2Q15 4 21-2", ink);
    pen.oval(15, -2, 4.2, 5.4, ink);
    pen.dot(16, -4, 1.5, "#fff");
  });
  if (mood === "happy") pen.shape("M-7 13Q0 15 7 13Q6 23 0 23T-7 13Z", "#e8606b", ink, 2);
  else pen.line("M-6 14Q0 20 6 14", ink, 2.4);
}

export function pipHead(pen, mood) {
  pen.mirrored(() => {
    pen.shape("M8-26Q20-50 35-54Q42-34 33-12Z", FUR, INK);
    pen.shape("M18-27Q24-39 31-43Q34-33 31-22Z", "#8a4a3a");
  });
  const head = "M0-31C24-31 35-16 38 0L46 9Q28 31 0 31T-46 9L-38 0C-35-16-24-31 0-31Z";
  pen.shape(head, FUR);
  pen.shape("M-46 9Q-18-6 0 9Q18-6 46 9Q28 31 0 31T-46 9Z", CREAM);
  pen.line(head);
  face(pen, mood);
  pen.oval(0, 8, 5, 3.6, INK);
}

const EARS = {
  rabbit: (pen, fur) => (pen.oval(15, -40, 9, 22, fur, INK), pen.oval(15, -41, 3.5, 13, BLUSH)),
  frog: (pen, fur) => pen.dot(18, -22, 13, fur, INK),
  bear: (pen, fur) => (pen.dot(24, -23, 12, fur, INK), pen.dot(25, -24, 5, CREAM)),
  penguin: (pen) => pen.line("M0-27Q2-38 8-39"),
  cat: (pen, fur) => pen.shape("M8-26L30-44 32-10Z", fur, INK),
  mouse: (pen, fur) => (pen.dot(28, -24, 18, fur, INK), pen.dot(29, -25, 10, BLUSH)),
};

export function friendHead(pen, { kind, fur }, mood) {
  pen.mirrored(() => EARS[kind](pen, fur));
  pen.oval(0, 0, 35, 29, fur, INK);
  if (kind === "penguin") pen.mirrored(() => pen.oval(11, 4, 19, 20, CREAM));
  if (kind === "bear") pen.oval(0, 13, 14, 12, CREAM);
  if (kind === "cat" || kind === "mouse") pen.mirrored(() => pen.line("M29 6L44 3M29 12L43 15", INK, 2));
  face(pen, mood);
  if (kind === "penguin") pen.shape("M-7 6H7L0 14Z", "#ffb03b", INK, 2);
  else if (kind !== "frog") pen.oval(0, 8, 4, 3, INK);
}

export function friend(pen, who, mood) {
  pen.line("M30 42Q52 10 34-66", INK, 2);
  pen.oval(32, -102, 32, 38, who.balloon, INK);
  pen.line("M14-112Q17-126 28-129", "#ffffffaa", 5);
  pen.mirrored(() => pen.oval(12, 66, 9, 7, who.fur, INK));
  pen.oval(0, 43, 22, 23, who.fur, INK);
  pen.oval(0, 46, 12, 14, CREAM);
  pen.dot(28, 40, 8, who.fur, INK);
  friendHead(pen, who, mood);
}

export function star(pen) {
  pen.shape(STAR, "#ffd84f", "#e0952b", 3.5);
  pen.mirrored(() => pen.dot(5, -1, 1.9, INK));
  pen.line("M-3 5Q0 8 3 5", INK, 1.6);
}

const ENVELOPE = "M-27 0C-44-34-100-66-100-122C-100-180-52-208 0-208S100-180 100-122C100-66 44-34 27 0Z";

/** `glow` and `fill` are 0..1: the burner's flame, and how much air is in the balloon. */
export function balloon(pen, { time, mood, glow, fill }) {
  pen.mirrored(() => pen.line("M47 46Q50-10 24-66", "#7a5540", 2.5));
  pen.at(0, -66, 0.45 + 0.55 * fill, () => {
    pen.faded(0.3 * glow, () => [126, 146].forEach((radius) => pen.dot(0, -112, radius, "#fff3a6")));
    pen.shape(ENVELOPE, "#f0695e");
    pen.shape("M-18 0C-28-40-66-70-66-124S-34-208 0-208S66-178 66-124S28-40 18 0Z", CREAM);
    pen.shape("M-7 0C-11-40-27-70-27-124S-14-208 0-208S27-178 27-124S11-40 7 0Z", "#4db8b0");
    pen.faded(0.25 * glow, () => pen.shape(ENVELOPE, "#ffd75e"));
    pen.line(ENVELOPE, INK, 3.5);
    pen.line("M-99-118Q-76-88-50-108Q-25-80 0-104Q25-80 50-108Q76-88 99-118", "#f2ac35", 5);
    pen.line("M-82-142Q-76-172-52-186", "#ffffff99", 6);
    pen.at(0, -146, 0.8, () => pen.shape(STAR, "#ffd84f", INK));
  });
  pen.shape("M-29-70H29L26-58H-26Z", "#c98b52", INK);
  pen.at(0, -62, glow * (1 + 0.06 * Math.sin(3 * time)), () => {
    pen.shape("M0 0C-24-4-16-28 0-50C16-28 24-4 0 0Z", "#ff9a3c");
    pen.shape("M0-2C-12-4-8-16 0-28C8-16 12-4 0-2Z", "#fff0a0");
  });
  const tail = () => {
    const outline = "M0 8C-40 14-62-14-54-52C-22-44-4-26 0 8Z";
    pen.shape(outline, FUR);
    pen.shape("M-54-52Q-38-48-27-39L-40-34-42-22-54-22Q-57-38-54-52Z", CREAM);
    pen.line(outline);
  };
  pen.at(-40, 56, 1, tail, (0.06 + 0.14 * glow) * Math.sin(2.6 * time));
  pen.oval(0, 46, 27, 24, FUR, INK);
  pen.shape("M-26 24Q0 36 26 24L27 35Q0 47-27 35Z", "#4db8b0", INK);
  pen.at(0, 2, 1, () => pipHead(pen, mood), 0.05 * Math.sin(0.9 * time));
  pen.shape("M-48 54H48L42 94Q40 102 30 102H-30Q-40 102-42 94Z", "#dba565", INK);
  pen.line("M-43 72H43M-40 87H40M-24 60L-22 99M0 60V99M24 60L22 99", "#b57d44", 2.5);
  pen.shape("M-48 46H48A7 7 0 0 1 48 60H-48A7 7 0 0 1-48 46Z", "#c98b52", INK);
  pen.oval(-22, 48, 9, 7, FUR, INK);
  pen.oval(24 + glow * (36 + 4 * Math.sin(4 * time)), 48 - 24 * glow, 9, 8, FUR, INK);
}
