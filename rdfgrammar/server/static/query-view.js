// Runs the query in the URL, and shows one page of its answer.

import { Channel, jobUrl } from "./api.js";
import { Completion, declareMadeUp } from "./completion.js";
import { byId, clipped, fill, html, quiet } from "./dom.js";
import { Editor } from "./editor.js";
import { labelled } from "./language.js";
import { go, link, pageNumber } from "./route.js";
import { kept } from "./storage.js";
import { cells, heading, pager, refill, sortingHeading, span, table, windowOf } from "./table.js";
import { termLink } from "./terms.js";
import { showWitness } from "./witness.js";

const ROW_FORMATS = [
  ["Spreadsheet", "spreadsheet", "csv"],
  ["CSV", "csv", "csv"],
  ["TSV", "tsv", "tsv"],
  ["JSON", "json", "srj"],
  ["XML", "xml", "srx"],
];
const GRAPH_FORMATS = [
  ["Turtle", "turtle", "ttl"],
  ["N-Triples", "ntriples", "nt"],
  ["RDF/XML", "rdfxml", "rdf"],
  ["JSON-LD", "jsonld", "jsonld"],
];
const KINDS = { path: "Path pattern", triple: "Triple pattern" };

function downloads(query, kind) {
  const formats = kind === "CONSTRUCT" || kind === "DESCRIBE" ? GRAPH_FORMATS : ROW_FORMATS;
  const links = formats.map(([name, format, suffix]) =>
    html("a", { href: jobUrl("download", { query, format }), download: `answer.${suffix}` }, name),
  );
  return html("div", { class: "bar" }, quiet("Download all"), links);
}

export class QueryView {
  element = byId("query-view");
  /** The editor's text, and the query in the URL that it was edited from. Each tab has its own. */
  #draft = kept("sessionStorage", "draft");
  #editor = new Editor(() => this.#draft.write({ query: this.#query, text: this.#editor.text }));
  #channel = new Channel();
  #answer = byId("answer");
  /** The request whose answer is on show, which Back need not ask for again. */
  #shown = null;
  #query = null;
  #total;

  constructor(vocabulary) {
    this.vocabulary = vocabulary;
    this.completion = new Completion(this.#editor, vocabulary);
    const draft = this.#draft.read();
    if (typeof draft?.query === "string") {
      this.#query = draft.query;
      this.#editor.text = draft.text;
      byId("to-query").href = link({ query: draft.query });
    }
    byId("ask").addEventListener("submit", (event) => {
      event.preventDefault();
      this.#run();
    });
    byId("cancel").addEventListener("click", () => this.cancel());
    this.element.addEventListener("keydown", (event) => {
      if (event.defaultPrevented) return;
      if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) {
        if (event.target === this.#editor.area) this.#run();
      } else if (event.key === "Escape") this.cancel();
    });
  }

  offerExamples() {
    const example = ({ title, query }) => {
      const onclick = () => {
        this.#editor.text = query;
        this.#run();
      };
      return html("button", { onclick }, clipped(title, 40));
    };
    const { examples } = this.vocabulary;
    fill(byId("examples"), examples.length > 0 && quiet("Try"), examples.map(example));
  }

  show(state) {
    const { query = "" } = state;
    byId("to-query").href = link(state);
    if (query !== this.#query) {
      this.#editor.text = this.#query = query;
      this.#forget();
    }
    const [page, began] = [pageNumber(state.page), performance.now()];
    const sorting = state.sort ? { sort: state.sort, order: state.order ?? "ascending" } : {};
    const params = { query, ...windowOf(page), ...sorting, ...labelled() };
    if (link(params) === this.#shown) return;
    if (!query.trim()) return this.#idle("");
    this.#editor.clearFault();
    this.#ask("rows", params, (reply) => {
      const time = Math.round(performance.now() - began);
      this.#idle(`${KINDS[reply.kind] ?? reply.kind} · ${time} ms`);
      this.#shown = link(params);
      this.#present(query, page, sorting, reply);
    });
  }

  cancel() {
    this.#channel.cancel();
    if (!byId("cancel").hidden) this.#idle("Cancelled");
  }

  report(error) {
    this.#editor.showFault(error.message, this.#query);
  }

  #forget() {
    this.#shown = null;
    this.#total = undefined;
    fill(this.#answer);
  }

  #run() {
    this.completion.close();
    declareMadeUp(this.#editor, this.vocabulary);
    this.#forget();
    go({ query: this.#editor.text });
  }

  #ask(job, params, done) {
    byId("cancel").hidden = false;
    fill(byId("status"), job === "count" ? "Counting…" : "Running…");
    this.#answer.ariaBusy = "true";
    this.#channel.ask(job, params, done, (error) => {
      this.#idle("");
      if (job === "rows") this.#forget();
      this.report(error);
    });
  }

  #idle(status) {
    if (document.activeElement === byId("cancel")) byId("run").focus();
    byId("cancel").hidden = true;
    fill(byId("status"), status);
    this.#answer.removeAttribute("aria-busy");
  }

  #present(query, page, sorting, reply) {
    const { kind, variables, rows, more, labels } = reply;
    const prefixes = { ...this.vocabulary.prefixes, ...reply.prefixes };
    const explain = (row) => showWitness(query, variables, row, prefixes);
    const pathButton = (row) =>
      kind === "path" && html("button", { class: "why", onclick: () => explain(row) }, "Show path");
    const card = (...parts) =>
      refill(this.#answer, html("div", { class: "card" }, parts, downloads(query, kind)));

    if (!variables.length && kind !== "SELECT") {
      const truth = html("strong", { class: "truth" }, String(rows.length > 0));
      return card(html("div", { class: "bar" }, truth, rows.map(pathButton)));
    }
    if (!more && rows.length) this.#total = windowOf(page).offset + rows.length;
    this.#total = reply.total ?? this.#total;
    const count = () =>
      this.#ask("count", { query }, (found) => {
        this.#idle("");
        this.#total = found.count;
        this.#present(query, page, sorting, reply);
      });
    const line = (row) => {
      const contents = row.map((term) => termLink(term, { prefixes, labels }));
      if (kind !== "path") return html("tr", {}, cells(contents));
      const onclick = ({ target }) =>
        target.closest("a, button") || !getSelection().isCollapsed || explain(row);
      return html("tr", { onclick }, cells([...contents, pathButton(row)]));
    };
    const headings = variables.map((name) =>
      sortingHeading(name, sorting, (next) => go({ query, ...next })),
    );
    if (kind === "path") headings.push(heading(html("span", { class: "unseen" }, "Witness")));
    const uncounted = more && this.#total === undefined;
    const range = span(page, rows.length, this.#total);
    card(
      html(
        "div",
        { class: "bar" },
        html("h2", { tabindex: -1, "data-keep": uncounted ? undefined : "count" }, range),
        uncounted && html("button", { "data-keep": "count", onclick: count }, "Count all"),
        pager(page, more, (to) => go({ query, ...sorting, page: to })),
      ),
      rows.length > 0 && table("Answer", headings, rows.map(line)),
    );
  }
}
