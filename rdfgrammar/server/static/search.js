// The search box, which leads from a name to its term.

import { byId, counted, fill } from "./dom.js";
import { Finder, thingParts } from "./finder.js";
import { Listbox } from "./listbox.js";
import { go } from "./route.js";

const MOST_FOUND = 20;

export class Search {
  #field = byId("sought");
  #note = byId("found-note");
  #list = new Listbox(this.#field, byId("found"), (choice) => this.#open(choice));
  #finder = new Finder();
  /** Whether the list is still that of an earlier text, and whether Enter waits for the new one. */
  #stale = false;
  #entered = false;

  constructor(vocabulary) {
    this.vocabulary = vocabulary;
    for (const type of ["input", "click"]) this.#field.addEventListener(type, () => this.#seek());
    this.#field.addEventListener("keydown", (event) => this.#key(event));
    this.#field.addEventListener("blur", () => this.#close());
    addEventListener("keydown", (event) => {
      if (event.key !== "/" || event.ctrlKey || event.metaKey) return;
      if (event.target.closest("input, textarea, select, dialog")) return;
      event.preventDefault();
      this.#field.focus();
      this.#field.select();
    });
  }

  #seek() {
    const text = this.#field.value.trim();
    if (!/[\p{L}\p{N}]/u.test(text)) return this.#close();
    [this.#stale, this.#entered] = [true, false];
    if (!this.#list.choices.length) this.#show([], "Searching…");
    this.#finder.find(
      { text, limit: MOST_FOUND },
      (things) => this.#present(things),
      (error) => this.#show([], error.message),
    );
  }

  #present(things) {
    this.#stale = false;
    if (this.#entered && things.length) return this.#open(things[0]);
    const { prefixes } = this.vocabulary;
    const choices = things.map((thing) => ({ ...thing, shown: thingParts(thing, prefixes) }));
    const note =
      things.length === MOST_FOUND
        ? `The best ${MOST_FOUND}. Another word narrows them.`
        : `${counted(things.length, "thing")} found`;
    this.#show(choices, things.length ? note : "Nothing has these words.");
  }

  #show(choices, note) {
    this.#list.show(choices);
    this.#field.ariaExpanded = String(choices.length > 0);
    fill(this.#note, note);
  }

  #close() {
    this.#finder.cancel();
    this.#show([], "");
  }

  #open({ term }) {
    this.#close();
    go({ term });
  }

  #key(event) {
    const [key, list] = [event.key, this.#list];
    if (event.isComposing) return;
    if (key === "Escape" && this.#note.textContent) this.#close();
    else if (key === "Enter" && list.chosen && (list.active >= 0 || !this.#stale)) {
      this.#open(list.chosen);
    } else if (key === "Enter") {
      this.#seek();
      this.#entered = true;
    } else if (key === "ArrowDown" && !list.chosen) this.#seek();
    else if (!list.move(key)) return;
    event.preventDefault();
  }
}
