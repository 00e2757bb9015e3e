// Shows the view that the URL names.

import { Channel } from "./api.js";
import { byId, clipped, counted, fault, fill } from "./dom.js";
import { offerLanguages } from "./language.js";
import { QueryView } from "./query-view.js";
import { current } from "./route.js";
import { Search } from "./search.js";
import { StoreView } from "./store-view.js";
import { TermView } from "./term-view.js";

const vocabulary = { name: "rdfgrammar", prefixes: {}, made_up: [], predicates: [], examples: [] };
const views = {
  query: new QueryView(vocabulary),
  term: new TermView(vocabulary, entitle),
  store: new StoreView(),
};

function entitle(subject) {
  document.title = subject ? `${clipped(subject, 60)} · ${vocabulary.name}` : vocabulary.name;
}

function show() {
  const state = current();
  const name = state.term ? "term" : state.view === "store" ? "store" : "query";
  const focused = document.activeElement;
  for (const [other, view] of Object.entries(views)) {
    view.cancel();
    view.element.hidden = other !== name;
    if (other !== name) view.leave?.();
    if (other !== "term") byId(`to-${other}`).ariaCurrent = other === name ? "page" : null;
  }
  if (name !== "term") entitle(name === "store" ? "Store" : state.query);
  views[name].show(state);
  if (name === "query" && focused.closest("[hidden]")) byId("text").focus({ preventScroll: true });
}

function start() {
  addEventListener("hashchange", show);
  offerLanguages(show);
  show();
}

new Search(vocabulary);
fill(byId("endpoint"), new URL("sparql", location.href).href);

// Terms are shown with the store's prefixes, so the first view waits for them.
new Channel().ask(
  "vocabulary",
  {},
  (found) => {
    Object.assign(vocabulary, found);
    fill(byId("name"), found.name);
    fill(byId("size"), counted(found.triples, "triple"));
    views.query.offerExamples();
    start();
  },
  (error) => {
    fill(byId("examples"), fault(error));
    start();
  },
);
