// Each scene's target and distractor, within 50 units of the origin.
import { INK } from "../play/pen.js";

export const THINGS = {
  "teddy bear"(pen) {
    const [fur, pale] = ["#c68a52", "#f3d9b1"];
    pen.mirrored(() => (pen.dot(19, -35, 9, fur, INK), pen.oval(24, 12, 11, 8, fur, INK)));
    pen.oval(0, 20, 20, 22, fur, INK);
    pen.oval(0, 23, 11, 12, pale);
    pen.oval(0, -18, 24, 21, fur, INK);
    pen.oval(0, -10, 10, 8, pale);
    pen.mirrored(() => (pen.dot(18, 37, 9, fur, INK), pen.dot(10, -22, 2.8, INK), pen.shape("M0 5L12 0V11Z", "#e5484d", INK, 2)));
    pen.oval(0, -14, 4, 3, INK);
    pen.line("M-4 -8Q0 -5 4 -8", INK, 2);
  },
  sock(pen) {
    pen.shape("M-4 -40H26V16Q26 27 15 32L-14 42C-34 46 -40 22 -22 16L-4 8Z", "#5aa9e6", INK);
    pen.line("M-1 -18H23M-1 -5H23", "#fff", 5);
    pen.shape("M-6 -42H28V-30H-6Z", "#ffd24d", INK);
    pen.shape("M-14 42C-34 46 -40 22 -22 16Q-10 26 -14 42Z", "#ffd24d", INK);
  },
  balloon(pen) {
    pen.line("M0 24Q-9 34 0 40T-2 52", INK, 2);
    pen.shape("M0 20C-44 -4 -32 -48 0 -48S44 -4 0 20L6 27H-6Z", "#f0484f", INK);
    pen.line("M-18 -20Q-17 -34 -6 -37", "#ffd3d3", 5);
  },
  present(pen) {
    pen.shape("M-30 -8H30V36H-30ZM-35 -20H35V-6H-35Z", "#4fb4d8", INK);
    pen.shape("M-6 -20H6V36H-6Z", "#ffd24d", INK);
    pen.mirrored(() => pen.shape("M0 -21C10 -52 40 -28 0 -21Z", "#ffd24d", INK));
  },
  "candy floss"(pen) {
    const puffs = [[-18, -6], [18, -6], [-15, -25], [15, -25], [0, -33], [0, 0], [0, -16]];
    pen.shape("M-9 10L0 51L9 10Z", "#fff3d6", INK);
    for (const ink of [INK, null]) for (const [x, y] of puffs) pen.dot(x, y, ink ? 16 : 14.5, "#ff9ccb", ink);
    pen.line("M-20 -18Q-12 -30 0 -26M-4 -2Q12 2 18 -12", "#ffe0f0", 4);
  },
  ticket(pen) {
    const draw = () => {
      pen.shape("M-42 -23H42V-8A8 8 0 0 0 42 8V23H-42V8A8 8 0 0 0 -42 -8Z", "#ffc53d", INK);
      pen.shape("M-7 -14L-3 -4H8L-1 3L2 14L-7 7L-16 14L-13 3L-22 -4H-11Z", "#e5484d");
      pen.line("M21 -17V-11M21 -3V3M21 11V17", INK, 2);
    };
    pen.at(0, 0, 1, draw, -0.3);
  },
  butterfly(pen) {
    pen.mirrored(() => {
      pen.shape("M2 2C46 -2 40 46 14 34Q4 26 2 2Z", "#ffb03b", INK);
      pen.shape("M2 0C10 -48 56 -40 43 -10Q34 6 2 0Z", "#a26bf0", INK);
      pen.dot(28, -17, 7, "#fff");
      pen.dot(21, 19, 5, "#fff");
      pen.line("M1 -20Q3 -34 10 -39", INK, 2);
    });
    pen.oval(0, 3, 5, 25, INK);
  },
  leaf(pen) {
    pen.shape("M-28 28C-46 -18 -4 -38 34 -34C40 6 18 44 -28 28Z", "#6cbf4b", INK);
    pen.line("M-36 36L20 -20M-14 14L-16 -10M-14 14L10 16M2 -2L1 -21M2 -2L21 -1", "#2f6b33");
  },
  basketball(pen) {
    pen.dot(0, 0, 40, "#f58634", INK);
    pen.line("M-40 0H40M0 -40V40M-28 -28Q-6 0 -28 28M28 -28Q6 0 28 28");
  },
  cone(pen) {
    pen.shape("M-6 -42H6L26 28H-26Z", "#4f9de0", INK);
    pen.shape("M-13 -17H13L18 1H-18Z", "#fff", INK);
    pen.shape("M-35 28H35V37H-35Z", "#3779b8", INK);
  },
};
