// The five scenes, on 1600 × 900. They are still and soft, and hold nothing like their target or distractor.
import { chance, TAU } from "../play/pen.js";

const PASTELS = ["#f5a9b8", "#ffd98a", "#9fd8c4", "#a5c4f2", "#cdb4ee"];
const pastel = (index) => PASTELS[index % PASTELS.length];
const times = (count, draw) => Array.from({ length: count }, (_, index) => draw(index));

function box({ ctx }, x, y, width, height, fill, radius = 0) {
  ctx.fillStyle = fill;
  ctx.beginPath();
  ctx.roundRect(x, y, width, height, radius);
  ctx.fill();
}

function wash(pen, top, bottom) {
  const fill = pen.ctx.createLinearGradient(0, 0, 0, 700);
  fill.addColorStop(0, top);
  fill.addColorStop(1, bottom);
  box(pen, 0, 0, 1600, 900, fill);
}

function room(pen, top, bottom, floor, y = 660) {
  wash(pen, top, bottom);
  box(pen, 0, y, 1600, 900 - y, floor);
  times(6, (row) => {
    box(pen, 0, y + 55 * row, 1600, 2, "#0000000f");
    times(6, (board) => box(pen, 300 * board + 110 * (row % 3), y + 55 * row, 2, 55, "#0000000f"));
  });
  box(pen, 0, y - 20, 1600, 22, "#fff8ee");
}

function windowPane(pen, x, y, width, height, sky) {
  box(pen, x - 14, y - 14, width + 28, height + 28, "#fff8ee", 12);
  box(pen, x, y, width, height, sky, 4);
  box(pen, x + width / 2 - 5, y, 10, height, "#fff8ee");
  box(pen, x, y + height / 2 - 5, width, 10, "#fff8ee");
}

function bunting(pen, x, y) {
  pen.at(x, y, 1, () => {
    pen.line("M0 0Q400 160 800 0", "#b99c9c");
    times(11, (flag) => {
      const along = (flag + 0.5) / 11;
      pen.at(800 * along, 320 * along * (1 - along), 1, () => pen.shape("M-27 0H27L0 62Z", pastel(flag)), 0.38 * (1 - 2 * along));
    });
  });
}

const cloud = (pen, x, y, size) => pen.at(x, y, size, () => pen.shape("M-80 20A30 30 0 0 1 -58 -30A46 46 0 0 1 28 -40A34 34 0 0 1 74 20Z", "#ffffffcc"));

function fir(pen, x, y, size, green) {
  pen.at(x, y, size, () => {
    box(pen, -9, -40, 18, 42, "#9b7b5e", 3);
    pen.shape("M0 -230L44 -155H25L64 -92H40L82 -30H-82L-40 -92H-64L-25 -155H-44Z", green, green, 8);
  });
}

function bedroom(pen) {
  room(pen, "#cfd3f2", "#e9e0f4", "#e3c39f");
  times(60, (star) => pen.dot(110 * (star % 15) + 55 * (Math.floor(star / 15) % 2) + 20, 60 + 150 * Math.floor(star / 15), 5, "#ffffff88"));
  windowPane(pen, 660, 130, 300, 280, "#6674b8");
  pen.shape("M895 160A42 42 0 1 0 935 222A36 36 0 0 1 895 160Z", "#fff1b8");
  times(9, (star) => pen.dot(690 + 100 * chance(star), 150 + 240 * chance(star + 20), 3, "#fff1b8"));
  pen.at(810, 100, 1, () => pen.mirrored(() => pen.shape("M120 0H215V370H165Q200 200 120 0Z", "#f3b6c4")));
  box(pen, 575, 90, 470, 14, "#c49a72", 7);
  pen.oval(900, 795, 330, 68, "#a9d8cf");
  pen.oval(900, 795, 250, 46, "#c9eae2");
  box(pen, 70, 440, 40, 320, "#c49a72", 18);
  box(pen, 90, 590, 500, 120, "#fff8ee", 20);
  box(pen, 116, 535, 135, 70, "#fff", 32);
  box(pen, 235, 560, 350, 160, "#8fb3e8", 30);
  times(10, (spot) => pen.dot(280 + 62 * (spot % 5), 605 + 65 * Math.floor(spot / 5), 11, "#c4d8f7"));
  box(pen, 570, 550, 36, 210, "#c49a72", 18);
  box(pen, 1210, 480, 290, 230, "#d9ae83", 12);
  times(3, (drawer) => (box(pen, 1228, 498 + 68 * drawer, 254, 56, "#ecc9a3", 8), pen.dot(1355, 526 + 68 * drawer, 8, "#b3865c")));
  pen.dot(1290, 380, 85, "#fff6cf66");
  box(pen, 1282, 400, 16, 80, "#b3865c");
  pen.shape("M1260 335H1320L1345 410H1235Z", "#ffe49c");
  times(8, (book) => box(pen, 1230 + 30 * book, 160 + 25 * chance(book), 26, 90 - 25 * chance(book), pastel(book), 3));
  box(pen, 1200, 248, 300, 14, "#c49a72", 7);
  box(pen, 190, 190, 210, 160, "#fff8ee", 10);
  times(4, (band) => pen.at(295, 320, 1 - 0.2 * band, () => pen.line("M-76 0A76 90 0 0 1 76 0", pastel(band), 17)));
}

function birthdayParty(pen) {
  room(pen, "#ffe9d6", "#fff3e2", "#dfbf9f");
  times(16, (stripe) => box(pen, 100 * stripe + 25, 0, 50, 640, "#ffffff55"));
  times(70, (bit) => pen.at(1600 * chance(bit), 150 + 730 * chance(bit + 90), 1, () => box(pen, -7, -3, 14, 6, pastel(bit), 2), bit));
  for (const x of [0, 800]) bunting(pen, x, 30);
  for (const x of [130, 1270]) windowPane(pen, x, 260, 200, 230, "#c9e8f7");
  for (const x of [470, 1104]) box(pen, x, 680, 26, 140, "#b98f68", 6);
  box(pen, 410, 590, 780, 110, "#b5dfd6", 16);
  times(13, (scallop) => pen.dot(440 + 60 * scallop, 695, 30, "#b5dfd6"));
  pen.oval(800, 598, 170, 16, "#fff");
  for (const [half, y] of [[135, 505], [92, 430]]) {
    box(pen, 800 - half, y, 2 * half, 88, "#f3b0bf", 14);
    box(pen, 800 - half, y, 2 * half, 24, "#fffaf5", 12);
    times(7, (drip) => pen.dot(800 + ((half - 15) * (drip - 3)) / 3, y + 24, 15, "#fffaf5"));
  }
  times(5, (candle) => (box(pen, 736 + 30 * candle, 388, 9, 44, pastel(candle + 2), 3), pen.oval(740.5 + 30 * candle, 375, 6, 11, "#ffc45e")));
  [490, 580, 1020, 1110].forEach((x, hat) => pen.at(x, 600, 1, () => (pen.shape("M-30 0L0 -85L30 0Z", pastel([0, 3, 4, 1][hat])), pen.dot(0, -88, 9, "#f0c469"))));
}

function amusementPark(pen) {
  wash(pen, "#a9d9f5", "#fdf1dc");
  for (const place of [[720, 130, 1.2], [1380, 110, 1], [1050, 230, 0.7]]) cloud(pen, ...place);
  pen.ctx.save();
  pen.ctx.clip(new Path2D("M680 680C800 680 820 370 940 370S1060 560 1180 540S1340 260 1460 290S1580 420 1620 460V700H680Z"));
  times(21, (post) => box(pen, 700 + 45 * post, 250, 6, 450, "#d6d0e8"));
  pen.ctx.restore();
  pen.line("M680 680C800 680 820 370 940 370S1060 560 1180 540S1340 260 1460 290S1580 420 1620 460", "#b3a4dc", 12);
  pen.shape("M0 660Q400 610 800 660T1600 650V900H0Z", "#b5dda0");
  pen.shape("M770 660H840Q900 780 1120 900H480Q740 780 770 660Z", "#f5e4c0");
  pen.at(350, 360, 1, () => {
    pen.line("M-120 340L0 0L120 340", "#93a7cc", 16);
    pen.line("M-240 0A240 240 0 0 0 240 0A240 240 0 0 0 -240 0M-150 0A150 150 0 0 0 150 0A150 150 0 0 0 -150 0", "#fff", 8);
    times(10, (car) => pen.at(0, 0, 1, () => pen.line("M0 0H240", "#fff", 5), (TAU * car) / 10));
    const cabin = (car) => (box(pen, -30, -6, 60, 58, pastel(car), 18), box(pen, -20, 4, 40, 20, "#ffffffbb", 8));
    times(10, (car) => pen.at(240 * Math.cos((TAU * car) / 10), 240 * Math.sin((TAU * car) / 10), 1, () => cabin(car)));
    pen.dot(0, 0, 24, "#ffd98a");
  });
  pen.at(1290, 780, 1, () => {
    times(7, (stripe) => box(pen, -175 + 50 * stripe, -150, 50, 150, stripe % 2 ? "#fff8ee" : "#ee9f96"));
    times(7, (stripe) => pen.shape(`M0 -290L${-203 + 58 * stripe} -150a29 24 0 0 0 58 0Z`, stripe % 2 ? "#ee9f96" : "#fffdf8"));
    pen.shape("M-50 0Q-10 -50 0 -110Q10 -50 50 0Z", "#9a7590");
    pen.shape("M-2 -285V-340L46 -324L2 -308V-285Z", "#f0c469");
  });
}

function forest(pen) {
  wash(pen, "#bfe5f0", "#f6f7da");
  for (const [radius, fill] of [[110, "#fffbe066"], [62, "#fff6c4"]]) pen.dot(1040, 160, radius, fill);
  for (const place of [[520, 140, 1.1], [820, 250, 0.6]]) cloud(pen, ...place);
  pen.shape("M0 480Q260 330 560 450T1100 430T1600 440V900H0Z", "#c3e0cf");
  times(24, (tree) => fir(pen, 70 * tree, 590 + 20 * chance(tree), 0.6 + 0.35 * chance(tree + 7), "#a3cdb4"));
  pen.shape("M0 590Q400 540 800 590T1600 570V900H0Z", "#b4d996");
  pen.shape("M0 760Q400 660 900 740T1600 720V900H0Z", "#a2cf88");
  pen.oval(900, 770, 270, 62, "#d9e8b4");
  pen.oval(900, 770, 250, 50, "#a9dbe8");
  pen.line("M780 760H850M920 785H1010M950 752H990", "#e2f5f9", 5);
  for (const [x, y, size] of [[330, 680, 1.5], [1290, 670, 1.4], [120, 790, 2.7], [1490, 800, 2.8]]) fir(pen, x, y, size, size > 2 ? "#69a883" : "#82b995");
  times(26, (flower) => {
    const [x, y] = [1600 * chance(flower + 3), 830 + 60 * chance(flower + 50)];
    times(5, (petal) => pen.dot(x + 6 * Math.cos((TAU * petal) / 5), y + 6 * Math.sin((TAU * petal) / 5), 4.5, "#fffdf0"));
    pen.dot(x, y, 4, "#f5d06b");
  });
  const toadstool = () => (box(pen, -9, -30, 18, 32, "#fff8ee", 7), pen.shape("M-34 -26A34 32 0 0 1 34 -26Z", "#e8938a"), pen.mirrored(() => pen.dot(13, -39, 5, "#fff")));
  for (const place of [[470, 790, 1.2], [530, 805, 0.8], [1240, 810, 1]]) pen.at(...place, toadstool);
}

function gym(pen) {
  room(pen, "#dcebf0", "#eef3ea", "#ecd0a0", 600);
  box(pen, 0, 450, 1600, 130, "#b2d3dc");
  for (const x of [110, 390, 1010, 1290]) windowPane(pen, x, 70, 200, 130, "#bfe3f7");
  pen.line("M330 630H1270L1560 880H40ZM650 630L600 750H1000L950 630M600 750A200 60 0 0 0 1000 750", "#fff9ec", 7);
  box(pen, 670, 150, 260, 180, "#9db4c4", 14);
  box(pen, 680, 160, 240, 160, "#fff", 8);
  pen.line("M755 300V225H845V300", "#e8a59a", 7);
  pen.line("M756 304L778 385L800 304L822 385L844 304M778 304L764 340L800 385L836 340L822 304", "#b4c0ca");
  box(pen, 748, 297, 104, 10, "#e08c7c", 5);
  times(10, (rung) => box(pen, 90, 280 + 32 * rung, 280, 10, "#dcb585", 5));
  times(3, (post) => box(pen, 84 + 138 * post, 255, 16, 360, "#c99d6b", 6));
  times(3, (mat) => box(pen, 1290 + 10 * (mat % 2), 625 - 34 * mat, 250, 32, pastel(mat + 2), 12));
  box(pen, 1130, 270, 230, 110, "#7f93a8", 12);
  for (const x of [1190, 1300]) pen.at(x, 325, 1, () => pen.line("M-14 -16A14 14 0 0 1 14 -16V16A14 14 0 0 1 -14 16Z", "#fff3c9", 7));
  for (const y of [312, 338]) pen.dot(1245, y, 5, "#fff3c9");
  box(pen, 420, 560, 220, 16, "#c99d6b", 6);
  for (const x of [440, 606]) box(pen, x, 574, 14, 44, "#b3865c");
}

export const SCENES = { bedroom, "birthday party": birthdayParty, "amusement park": amusementPark, forest, gym };
