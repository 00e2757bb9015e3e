// The query's text. A mirror under the transparent textarea holds the colours and the error mark.

import { byId, fill, html } from "./dom.js";

const TOKEN = new RegExp(
  [
    /(?<comment>#.*)/,
    /(?<iri><[^<>"\s]*>|(?:\p{L}[\p{L}\d_.-]{0,60})?:(?:[\p{L}\d_:%.-]*[\p{L}\d_:%-])?)/u,
    /(?<literal>"""[^]*?"""|'''[^]*?'''|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?)/,
    /(?<variable>[?$][\p{L}\d_]+)/u,
    /(?<keyword>\p{L}[\p{L}\d_]*)/u,
  ]
    .map((part) => part.source)
    .join("|"),
  "gu",
);
// An element for each token of a longer text would make typing slow.
const LONGEST_COLOURED = 20_000;

export function tokens(text) {
  return Array.from(text.matchAll(TOKEN), (found) => ({
    kind: Object.keys(found.groups).find((name) => found.groups[name]),
    text: found[0],
    start: found.index,
    end: found.index + found[0].length,
  }));
}

function coloured(text) {
  if (text.length > LONGEST_COLOURED) return text;
  let done = 0;
  const parts = tokens(text).map((token) => {
    const gap = text.slice(done, token.start);
    done = token.end;
    return [gap, html("span", { class: token.kind }, token.text)];
  });
  return [parts, text.slice(done)];
}

/** The server counts columns in code points, and a string is indexed in UTF-16 units. */
function offsetOf(text, line, column) {
  const lines = text.split("\n");
  const before = [...(lines[line - 1] ?? "")].slice(0, column - 1).join("");
  return [...lines.slice(0, line - 1), before].join("\n").length;
}

export class Editor {
  area = byId("text");
  #mirror = byId("mirror");
  #fault = byId("fault");

  /** `changed` is called whenever the text may have changed. */
  constructor(changed) {
    this.changed = changed;
    this.area.addEventListener("input", () => this.#edited());
  }

  #edited() {
    this.clearFault();
    this.changed();
  }

  get text() {
    return this.area.value;
  }

  set text(text) {
    if (text !== this.text) this.area.value = text;
    this.#edited();
  }

  /** Replaces a range, and keeps the caret with the text around it. */
  replace(start, end, text, caret = "preserve") {
    this.area.setRangeText(text, start, end, caret);
    this.#edited();
  }

  clearFault() {
    fill(this.#fault);
    this.area.removeAttribute("aria-invalid");
    // Without the last character, an empty last line would have no height.
    fill(this.#mirror, coloured(this.text), " ");
  }

  /** Shows a message about `query`, and marks the place that it names if the text is still that. */
  showFault(message, query) {
    const [heading, , , ...hints] = message.split("\n");
    const place = / at line (\d+), column (\d+)$/.exec(heading);
    if (!place || query !== this.text) return void fill(this.#fault, message);
    const hint = hints.join(" ").replace(/^Declare it with --prefix \S+, or put/, "Put");
    fill(this.#fault, html("strong", {}, heading), hint && `\n${hint}`);
    const start = offsetOf(query, Number(place[1]), Number(place[2]));
    const end = start + /^\S*/.exec(query.slice(start))[0].length;
    const mark = html("mark", {}, query.slice(start, end) || " ");
    const rest = query.slice(Math.max(end, start + (query[start] === " ")));
    fill(this.#mirror, coloured(query.slice(0, start)), mark, coloured(rest), " ");
    this.area.setAttribute("aria-invalid", "true");
    this.area.focus();
    this.area.setSelectionRange(start, start);
  }

  /** The bottom left corner of the character at `offset`, from the editor's own corner. */
  pointAt(offset) {
    const walker = document.createTreeWalker(this.#mirror, NodeFilter.SHOW_TEXT);
    while (walker.nextNode() && offset >= walker.currentNode.length) {
      offset -= walker.currentNode.length;
    }
    const range = new Range();
    range.setStart(walker.currentNode, offset);
    range.setEnd(walker.currentNode, offset + 1);
    const [box, frame] = [range.getBoundingClientRect(), this.#mirror.getBoundingClientRect()];
    return { x: box.left - frame.left, y: box.bottom - frame.top };
  }
}
