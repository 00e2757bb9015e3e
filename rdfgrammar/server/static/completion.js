// Completes prefixes, predicates, and things by their names.

import { byId, html, number, quiet } from "./dom.js";
import { tokens } from "./editor.js";
import { Finder, thingParts } from "./finder.js";
import { Listbox } from "./listbox.js";
import { kindOf, shorten } from "./terms.js";
import { typedName } from "./typed-name.js";

const MOST_CHOICES = 8;
// Some of those found are left out: blank nodes, and what is not in the namespace that was typed.
const MOST_FOUND = 100;
const WORD = /(?:<[^<>"\s]*|[?$@]?[\p{L}\d_:-][\p{L}\p{M}\d_:.-]*)?$/u;
const DECLARATION = /\bPREFIX\s+([^\s:]*):\s*<([^>]*)>/gi;

const declaredIn = (text) =>
  Object.fromEntries(Array.from(text.matchAll(DECLARATION), (found) => found.slice(1)));

/** Adds a PREFIX line for each prefix in use that only this page knows, so the query travels. */
export function declareMadeUp(editor, { prefixes, made_up }) {
  const declared = declaredIn(editor.text);
  const used = new Set(
    tokens(editor.text).flatMap(({ kind, text }) => (kind === "iri" ? text.split(":")[0] : [])),
  );
  const missing = made_up.filter((name) => used.has(name) && !Object.hasOwn(declared, name));
  const lines = missing.map((name) => `PREFIX ${name}: <${prefixes[name]}>\n`).join("");
  if (lines) editor.replace(0, 0, lines);
}

export class Completion {
  #list;
  #finder = new Finder();

  constructor(editor, vocabulary) {
    Object.assign(this, { editor, vocabulary });
    this.#list = new Listbox(editor.area, byId("choices"), (choice) => this.#accept(choice));
    editor.area.addEventListener("input", () => this.#offer(false));
    editor.area.addEventListener("keydown", (event) => this.#key(event));
    for (const type of ["blur", "click"]) editor.area.addEventListener(type, () => this.close());
  }

  close() {
    this.#finder.cancel();
    this.#list.show([]);
  }

  #offer(asked) {
    const { text, area } = this.editor;
    const before = text.slice(Math.max(0, area.selectionStart - 300), area.selectionStart);
    const word = WORD.exec(before)[0];
    const inside = tokens(text.slice(0, area.selectionStart)).at(-1);
    const prose = inside?.end === area.selectionStart && /literal|comment/.test(inside.kind);
    if ((prose && word[0] !== "<") || /^[?$@]/.test(word)) return this.close();
    const declaring = /\bPREFIX\s+$/i.test(before.slice(0, before.length - word.length));
    const prefixes = { ...this.vocabulary.prefixes, ...declaredIn(text) };
    const name = declaring || word[0] === "<" ? null : typedName(before, asked);
    const unlikely = name?.phrase || (word.length < 2 && !asked);
    const matching = unlikely ? [] : this.#matching(word, declaring, prefixes);
    const known = matching.slice(0, MOST_CHOICES).map(({ text, note }) => ({
      text,
      start: area.selectionStart - word.length,
      shown: [html("span", {}, text), quiet(note)],
    }));
    this.#finder.cancel();
    this.#show(known);
    // After a prefix, a predicate that fits is what is meant.
    if (name && (asked || !known.length || name.prefix === undefined)) {
      this.#addThings(name, known, prefixes);
    }
  }

  /** Things come later, and go below the choices that are already there. */
  #addThings({ text: sought, length, prefix }, known, prefixes) {
    const end = this.editor.area.selectionStart;
    const within = prefix === undefined ? "" : `${prefix}:`;
    const taken = new Set([this.editor.text.slice(end - length, end), ...known.map((c) => c.text)]);
    const add = (things) => {
      const choices = things
        .filter(({ term }) => kindOf(term) === "iri")
        .map((thing) => ({ thing, text: shorten(thing.term, prefixes), start: end - length }))
        .filter(({ text }) => text.startsWith(within) && !taken.has(text))
        .slice(0, MOST_CHOICES)
        .map((choice) => ({ ...choice, shown: thingParts(choice.thing, prefixes) }));
      this.#show([...known, ...choices], this.#list.active);
    };
    const limit = within ? MOST_FOUND : 2 * MOST_CHOICES;
    // A failure leaves the list as it is: it is no fault of the query.
    this.#finder.find({ text: sought, limit }, add, () => {});
  }

  /** Names that begin with the word come first, then those that hold it. */
  #matching(word, declaring, prefixes) {
    const names = Object.entries(prefixes).map(([name, iri]) => ({
      text: declaring ? `${name}: <${iri}>` : `${name}:`,
      note: declaring ? "" : iri,
    }));
    const predicates = (declaring ? [] : this.vocabulary.predicates).map(([term, count]) => ({
      text: word[0] === "<" ? term : shorten(term, prefixes),
      note: number(count),
    }));
    const sought = word.toLowerCase();
    const place = (choice) => choice.text.toLowerCase().indexOf(sought);
    return [
      ...predicates.filter((choice) => place(choice) === 0).slice(0, MOST_CHOICES - 1),
      ...names.filter((choice) => place(choice) === 0),
      ...predicates.filter((choice) => place(choice) > 0),
    ].filter((choice) => choice.text !== word);
  }

  #show(choices, active) {
    const { element } = this.#list;
    this.#list.show(choices, active);
    if (!choices.length) return;
    const { x, y } = this.editor.pointAt(choices[0].start);
    const room = this.editor.area.clientWidth - element.offsetWidth;
    element.style.translate = `${Math.max(0, Math.min(x - 10, room))}px ${y + 4}px`;
  }

  #accept({ text, start }) {
    this.editor.replace(start, this.editor.area.selectionStart, text, "end");
    declareMadeUp(this.editor, this.vocabulary);
    if (text.endsWith(":")) this.#offer(true);
    else this.close();
  }

  // Enter takes only a choice that was moved to, so that it still ends a line after a keyword.
  #key(event) {
    const [key, list] = [event.key, this.#list];
    if (event.isComposing) return;
    if (key === " " && event.ctrlKey) this.#offer(true);
    else if (key === "Escape" && list.chosen) this.close();
    else if (key === "Tab" && !event.shiftKey && list.chosen) this.#accept(list.chosen);
    else if (key === "Enter" && list.active >= 0 && !event.ctrlKey && !event.metaKey) {
      this.#accept(list.chosen);
    } else if (!list.move(key)) {
      return void (/^(Arrow|Home|End|Page|Enter|Escape)/.test(key) && this.close());
    }
    event.preventDefault();
  }
}
