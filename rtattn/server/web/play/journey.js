// The rules. Stars come from rewarded time alone, and are never taken away.

import { WORLDS } from "./worlds.js";

// At a reward rate of 60%, the six lands last about nine minutes of training.
const SECONDS_PER_STAR = 1.2;
export const STARS_PER_WORLD = 45;
export const FRIEND_AT = 15;
const SURPRISE_AT = 28;

export class Journey {
  stars = 0;
  /** The share of the next star that is earned so far. */
  charge = 0;

  get world() {
    return Math.floor(this.stars / STARS_PER_WORLD);
  }

  get way() {
    return (this.stars % STARS_PER_WORLD) / STARS_PER_WORLD;
  }

  get friends() {
    return Math.min(WORLDS.length, Math.floor((this.stars + STARS_PER_WORLD - FRIEND_AT) / STARS_PER_WORLD));
  }

  /** Returns what happened: any of "star", "friend", "surprise" and "world". */
  advance(seconds, { reward }) {
    const events = [];
    if (reward) this.charge += seconds / SECONDS_PER_STAR;
    for (; this.charge >= 1; this.charge -= 1) {
      const friends = this.friends;
      const step = ++this.stars % STARS_PER_WORLD;
      events.push("star");
      if (this.friends > friends) events.push("friend");
      if (step === SURPRISE_AT) events.push("surprise");
      if (step === 0) events.push("world");
    }
    return events;
  }
}
