// One term, with the triples that it takes part in.

import { Channel } from "./api.js";
import { byId, fault, fill, html, quiet } from "./dom.js";
import { labelled } from "./language.js";
import { current, go, pageNumber } from "./route.js";
import { cells, heading, pager, refill, span, table, windowOf } from "./table.js";
import { kindOf, lexical, termLink, termParts, webAddress } from "./terms.js";

const DIRECTIONS = {
  out: ["Edges out", "Predicate", "Object"],
  in: ["Edges in", "Subject", "Predicate"],
  along: ["As a predicate", "Subject", "Object"],
};
const KINDS = { literal: "A literal", blank: "A blank node", triple: "A triple term" };

class Edges {
  channel = new Channel();
  element = html("div", { class: "card" });
  #shown = null;

  constructor(term, direction, vocabulary, answered) {
    Object.assign(this, { term, direction, vocabulary, answered });
    this.element.hidden = direction === "along";
    this.element.id = `edges-${direction}`;
    fill(this.element, this.#bar(quiet("Loading…")));
  }

  show(page) {
    const { term, direction, element } = this;
    const params = { term, direction, ...windowOf(page), ...labelled() };
    if (JSON.stringify(params) === this.#shown) return element.removeAttribute("aria-busy");
    element.ariaBusy = "true";
    this.channel.ask(
      "edges",
      params,
      (reply) => {
        this.#shown = JSON.stringify(params);
        this.#present(page, reply);
        this.answered(reply);
      },
      (error) => {
        this.#shown = null;
        refill(element, this.#bar(), fault(error));
      },
    );
  }

  #bar(...parts) {
    return html("div", { class: "bar" }, html("h3", {}, DIRECTIONS[this.direction][0]), parts);
  }

  #present(page, { rows, total, labels }) {
    const [title, ...headings] = DIRECTIONS[this.direction];
    const names = { prefixes: this.vocabulary.prefixes, labels };
    const line = (row) => html("tr", {}, cells(row.map((term) => termLink(term, names))));
    const more = windowOf(page).offset + rows.length < total;
    this.element.hidden = this.direction === "along" && !total;
    refill(
      this.element,
      this.#bar(
        quiet(total ? span(page, rows.length, total) : "None"),
        pager(page, more, (to) => go({ ...current(), [this.direction]: to })),
      ),
      rows.length > 0 && table(title, headings.map(heading), rows.map(line)),
    );
  }
}

export class TermView {
  element = byId("term-view");
  #lists = [];
  #heading = html("h2");
  #about = html("p", { class: "about" });

  constructor(vocabulary, entitle) {
    Object.assign(this, { vocabulary, entitle });
  }

  show(state) {
    if (state.term !== this.#lists[0]?.term) this.#begin(state.term);
    for (const list of this.#lists) list.show(pageNumber(state[list.direction]));
  }

  cancel() {
    for (const list of this.#lists) list.channel.cancel();
  }

  /** A term that was left is asked for again, as the store may have changed. */
  leave() {
    this.#lists = [];
  }

  #name({ term, labels }) {
    const [kind, href] = [kindOf(term), webAddress(term)];
    const names = { prefixes: this.vocabulary.prefixes, labels };
    fill(this.#heading, termParts(term, names, Infinity)).className = `term ${kind}`;
    this.entitle(Object.hasOwn(labels, term) ? lexical(labels[term]) : this.#heading.textContent);
    const about = KINDS[kind] ?? term.slice(1, -1);
    // A reply that changes nothing here must not take the focus from the link.
    if (about === this.#about.firstChild?.textContent) return;
    const outward = href && html("a", { href, target: "_blank", rel: "noreferrer" }, "Open ↗");
    fill(this.#about, quiet(about), " ", outward);
  }

  #begin(term) {
    const answered = (reply) => this.#name(reply);
    this.#lists = Object.keys(DIRECTIONS).map(
      (way) => new Edges(term, way, this.vocabulary, answered),
    );
    this.#name({ term, labels: {} });
    const lists = this.#lists.map((list) => list.element);
    fill(this.element, this.#heading, this.#about, lists);
    this.element.focus({ preventScroll: true });
    scrollTo(0, 0);
  }
}
