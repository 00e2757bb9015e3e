// Finds things by name while the name is being typed.

import { Channel } from "./api.js";
import { html } from "./dom.js";
import { preferred } from "./language.js";
import { lexical, prose, termParts } from "./terms.js";

const PAUSE_MS = 100;
const LONGEST_MATCH = 160;

/**
 * One request runs at a time, and the newest text waits for it. Hanging up at each key would make
 * the server kill a worker, whose caches the next request needs.
 */
export class Finder {
  #channel = new Channel();
  #wanted = null;
  #running = false;
  #timer;

  /** Calls `done` with the things found, or `failed`, unless a newer call or `cancel` comes first. */
  find(params, done, failed) {
    this.cancel();
    this.#wanted = { params, done, failed };
    this.#timer = setTimeout(() => this.#send(), PAUSE_MS);
  }

  cancel() {
    clearTimeout(this.#timer);
    this.#wanted = null;
  }

  #send() {
    const sent = this.#wanted;
    if (!sent || this.#running) return;
    this.#running = true;
    const ending = (call) => (outcome) => {
      this.#running = false;
      if (sent !== this.#wanted) return this.#send();
      this.cancel();
      call(outcome);
    };
    const done = ({ rows, labels }) =>
      sent.done(rows.map(([term, match]) => ({ term, match, label: labels[term] ?? match })));
    const params = { ...sent.params, lang: preferred() };
    this.#channel.ask("find", params, ending(done), ending(sent.failed));
  }
}

/** A thing's label and name, and the text that matched if that is another. */
export const thingParts = ({ term, match, label }, prefixes) =>
  html(
    "span",
    { class: "thing" },
    termParts(term, { prefixes, labels: { [term]: label } }, LONGEST_MATCH),
    lexical(match) !== lexical(label) && prose(match, "match", LONGEST_MATCH),
  );
