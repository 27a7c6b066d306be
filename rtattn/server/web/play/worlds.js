// The lands, in order. `sky` runs from top to horizon, and `hills` from far to near.

export const WORLDS = [
  { name: "Buttercup Meadow", sky: ["#7cc8ee", "#fdf3d0"], hills: ["#b5dcc0", "#8fce82", "#62b266"], sun: "#ffe27a", cloud: "#ffffff", night: 0, relief: 1, props: ["tree", "cottage", "flower"], surprise: "rainbow", friend: { kind: "rabbit", name: "Clover", fur: "#fff4ea", balloon: "#f79ac0" } },
  { name: "Seashell Bay", sky: ["#56bfe0", "#e2f8ee"], hills: ["#74cfe0", "#41aed1", "#f6dfa4"], sun: "#fff3b8", cloud: "#ffffff", night: 0, relief: 0.3, props: ["boat", "boat", "palm"], surprise: "whale", friend: { kind: "frog", name: "Puddle", fur: "#94d36e", balloon: "#ffd24d" } },
  { name: "Maple Woods", sky: ["#f3a683", "#ffeabf"], hills: ["#e8b592", "#d98e5c", "#ad6644"], sun: "#fff6d6", cloud: "#fff0df", night: 0, relief: 1.2, props: ["maple", "maple", "toadstool"], surprise: "geese", friend: { kind: "bear", name: "Biscuit", fur: "#bd8558", balloon: "#7fcf9c" } },
  { name: "Snowdrop Peaks", sky: ["#7d9fe0", "#f6e4f2"], hills: ["#b4c1ea", "#dbe6f8", "#fbfdff"], sun: "#fffbe8", cloud: "#f6f6ff", night: 0.2, relief: 2, props: ["pine", "pine", "snowman"], surprise: "kite", friend: { kind: "penguin", name: "Waddle", fur: "#56628a", balloon: "#f4836c" } },
  { name: "Lollipop Valley", sky: ["#bd9cec", "#ffe0e4"], hills: ["#e8b9e6", "#f6a3c4", "#8fd9c4"], sun: "#fff2b0", cloud: "#ffeef8", night: 0, relief: 1.4, props: ["lollipop", "cottage", "lollipop"], surprise: "whale", friend: { kind: "cat", name: "Toffee", fur: "#c4bdd1", balloon: "#6cc3ee" } },
  { name: "Firefly Night", sky: ["#232a63", "#8a68ad"], hills: ["#5e5299", "#434785", "#2f3a6b"], sun: "#fff6d8", cloud: "#7a72b4", night: 1, relief: 1.1, props: ["pine", "cottage", "toadstool"], surprise: "rocket", friend: { kind: "mouse", name: "Twinkle", fur: "#e3cbb8", balloon: "#b99af0" } },
];

export const worldAt = (index) => WORLDS[index % WORLDS.length];
