// The heavy topics of one subject, on a connection of their own, which is closed while the tab is hidden.
import { Client } from "../client.js";
import { token } from "./api.js";

// Head maps are large, and change slowly. So one is taken, and the topic is then dropped for this long.
const PAUSE_MS = { image: 300 };

export class Feed {
  #client = null;
  #paused = new Set();
  #stopListening = new Map();

  constructor(subject, topics, take) {
    Object.assign(this, { subject, topics, take });
    document.addEventListener("visibilitychange", this.#follow);
    this.#follow();
  }

  /** Subscribing again makes the service send all that it holds of a topic. */
  renew(topic) {
    this.#client?.subscribe(topic);
  }

  /** Starts or ends a subscription, also for later connections. */
  want(topic, wanted) {
    this.topics = [...this.topics.filter((other) => other !== topic), ...(wanted ? [topic] : [])];
    this.#client?.[wanted ? "subscribe" : "unsubscribe"](topic);
    if (wanted) this.#listen(topic);
    else this.#stopListening.get(topic)?.();
  }

  close() {
    document.removeEventListener("visibilitychange", this.#follow);
    this.#client?.close();
  }

  #follow = () => {
    this.#client?.close();
    this.#client = null;
    if (document.hidden) return;
    const client = (this.#client = new Client({ token: token(), subject: this.subject, topics: this.topics }));
    client.on("connected", () => client.unsubscribe("score", "status"));
    for (const topic of this.topics) this.#listen(topic);
  };

  #listen(topic) {
    this.#stopListening.set(topic, this.#client?.on(topic, (message) => this.#receive(topic, message)));
  }

  #receive(topic, message) {
    if (PAUSE_MS[topic] && !this.#paused.has(topic)) {
      this.#paused.add(topic);
      this.#client.unsubscribe(topic);
      setTimeout(() => (this.#paused.delete(topic), this.renew(topic)), PAUSE_MS[topic]);
    }
    this.take(message);
  }
}
