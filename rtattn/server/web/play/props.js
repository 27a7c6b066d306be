// What stands on the hills (about its foot), and the visitors that cross the sky (about their middle).

import { face } from "./characters.js";
import { INK, TAU } from "./pen.js";

const BARK = "#8a5c42";
const SOFT_INK = "#4a324266";

const leafy = (dark, light, fruit) => (pen) => {
  pen.line("M0 4V-50M0-30L14-48", BARK, 10);
  pen.shape("M-28-42C-58-46-52-84-30-86C-28-120 26-122 30-88C56-84 56-44 28-42Q0-32-28-42Z", dark, SOFT_INK);
  pen.oval(-8, -88, 17, 13, light);
  for (const [x, y] of [[-24, -60], [8, -56], [24, -76]]) pen.dot(x, y, 4.5, fruit);
};

export const PROPS = {
  tree: leafy("#58ad62", "#7cc877", "#f0695e"),
  maple: leafy("#e8683f", "#f59a45", "#ffd24d"),
  cottage(pen) {
    pen.shape("M-34 10V-44H34V10Z", "#fff1da", SOFT_INK);
    pen.shape("M-44-42L0-82 16-68V-82H28V-57L44-42Z", "#dd6a5a", SOFT_INK);
    pen.shape("M-22 10V-18A9 9 0 0 1-4-18V10Z", BARK);
    pen.dot(16, -22, 9, "#ffd75e", SOFT_INK);
  },
  flower(pen) {
    pen.line("M0 4Q-6-24 0-48M-2-14Q10-16 15-27", "#3c8c4e", 5);
    for (let petal = 0; petal < 6; petal++) pen.dot(13 * Math.cos((petal * TAU) / 6), 13 * Math.sin((petal * TAU) / 6) - 56, 9, "#ffe166");
    pen.dot(0, -56, 8, "#f59a45");
  },
  boat(pen) {
    pen.shape("M2-22V-96Q38-60 42-22Z", "#fffaf0", SOFT_INK);
    pen.shape("M-5-22V-78L-36-22Z", "#ffd24d", SOFT_INK);
    pen.shape("M-46-15H48Q40 8 24 8H-26Q-40 8-46-15Z", "#f0695e", SOFT_INK);
  },
  palm(pen) {
    pen.line("M-8 4Q-10-50 0-88", "#b98553", 10);
    pen.mirrored(() => pen.shape("M0-88Q40-112 58-68Q30-88 0-88Q12-130 46-118Q18-108 0-88Z", "#45ad6c", "#2f8c58"));
    pen.mirrored(() => pen.dot(6, -82, 7, BARK));
  },
  toadstool(pen) {
    pen.shape("M-11 6Q-6-16-8-32H8Q6-16 11 6Z", "#fff1da", SOFT_INK);
    pen.shape("M-36-30C-32-74 32-74 36-30Q0-22-36-30Z", "#ee5f57", SOFT_INK);
    for (const [x, y] of [[-18, -39], [0, -52], [18, -38]]) pen.dot(x, y, 5.5, "#fff6e6");
  },
  pine(pen) {
    pen.line("M0 4V-20", BARK, 9);
    pen.shape("M0-112L24-74H14L34-44H22L42-14H-42L-22-44H-34L-14-74H-24Z", "#418c82", SOFT_INK);
    pen.shape("M0-112L17-85 6-89 0-81-7-89-17-85Z", "#f4fbff");
  },
  snowman(pen) {
    pen.mirrored(() => pen.line("M20-26L42-44", BARK));
    pen.dot(0, -18, 26, "#fff", SOFT_INK);
    pen.dot(0, -58, 19, "#fff", SOFT_INK);
    pen.at(0, -60, 0.5, () => face(pen));
    pen.line("M-15-41Q0-35 15-41L18-25", "#f0695e", 7);
    pen.shape("M-16-70Q0-104 16-70Z", "#4db8b0", SOFT_INK);
  },
  lollipop(pen) {
    pen.line("M0 4V-50", "#fffaf0", 7);
    pen.dot(0, -74, 31, "#fff6e6", SOFT_INK);
    pen.line("M0-74A5 5 0 0 1 10-74A11 11 0 0 1-12-74A17 17 0 0 1 22-74A23 23 0 0 1-18-58", "#f26d9c", 6);
  },
};

export const SURPRISES = {
  rainbow(pen) {
    ["#f58a82", "#ffc36b", "#fff08e", "#9adf9a", "#a9a5f0"].forEach((colour, band) =>
      pen.at(0, 60, 1 - 0.08 * band, () => pen.line("M-150 0A150 150 0 0 1 150 0", colour, 16)),
    );
    pen.mirrored(() => pen.at(126, 72, 0.7, () => cloud(pen, "#fff")));
  },
  whale(pen, time) {
    pen.at(84, 4, 1, () => pen.shape("M-14 26Q34 20 42-18Q70-20 74-48Q50-50 38-34Q26-52 4-48Q6-26 24-18Q14-2-14-8Z", "#7a9fe6", INK), 0.12 * Math.sin(1.5 * time));
    pen.shape("M-104 10C-104-70 40-74 88-2L86 28C40 70-104 76-104 10Z", "#7a9fe6", INK);
    pen.shape("M-96 32Q-20 48 60 41C10 64-76 64-96 32Z", "#e3efff");
    pen.line("M-40-56Q-42-86-62-84M-36-56Q-32-92-12-86", "#fff", 6);
    pen.at(-50, 0, 1.1, () => face(pen, "happy"));
  },
  geese(pen, time) {
    for (const [x, y] of [[-110, 0], [-20, -44], [0, 44], [90, -74], [110, 76]]) {
      pen.at(x, y, 1, () => {
        pen.shape("M-36-12L-50-7-36-3Z", "#ffb03b", INK, 2);
        pen.shape("M-20-2C-44 6-42-24-24-18Q-14-6 32-10Q24 20-4 16Q-18 12-20-2Z", "#fffaf0", INK, 2.5);
        pen.dot(-30, -10, 2, INK);
        pen.at(0, 0, 1, () => pen.shape("M-8 0Q0-30 24-28Q22-6 8 4", "#f1e2d0", INK, 2.5), 0.4 + 0.4 * Math.sin(3 * time + x));
      });
    }
  },
  kite(pen, time) {
    pen.at(0, 0, 1, () => {
      pen.line("M0 76Q10 126 56 116T140 130");
      for (const [x, y] of [[16, 108], [62, 115], [112, 114]]) pen.dot(x, y, 8, "#f0695e", INK);
      pen.shape("M0-66L54-6 0 78-54-6Z", "#ffd24d", INK);
      face(pen, "happy");
    }, 0.15 * Math.sin(time) - 0.2);
  },
  piglet(pen, time) {
    const pink = "#ffc2cf";
    pen.line("M62-4Q84-2 82-18Q72-26 72-14Q76-4 92-10");
    for (const x of [-12, 38]) pen.oval(x, 44, 10, 14, pink, INK);
    pen.oval(10, 4, 56, 42, pink, INK);
    pen.at(16, -18, 1, () => pen.shape("M0 0Q-8-52 40-66Q48-50 36-42Q48-30 30-22Q32-4 0 0Z", "#fff", INK), 0.3 * Math.sin(3 * time));
    pen.at(-42, -6, 1, () => {
      pen.mirrored(() => pen.shape("M10-30L34-44 34-14Z", "#f79ab2", INK));
      pen.oval(0, 2, 38, 34, pink, INK);
      face(pen, "happy");
      pen.oval(0, 8, 11, 7, "#f79ab2", INK);
    });
  },
  rocket(pen, time) {
    pen.oval(78, 0, 36 + 4 * Math.sin(2 * time), 15, "#ffc357");
    pen.shape("M20-26L74-52 60 0 74 52 20 26Z", "#f0695e", INK);
    pen.shape("M-96 0Q-30-62 62-22V22Q-30 62-96 0Z", "#fffaf0", INK);
    pen.dot(-14, 0, 23, "#a5e08b", INK);
    pen.at(-14, -2, 0.6, () => face(pen, "happy"));
  },
};

export function cloud(pen, colour) {
  pen.shape("M-66 20C-98 20-94-18-64-16C-60-48-20-50-8-32C10-62 58-48 54-16C92-22 98 20 66 20Z", colour);
}
