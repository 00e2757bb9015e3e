// Shows the path behind one answer, from top to bottom, in a dialog.

import { Channel } from "./api.js";
import { byId, counted, fault, fill, html, number } from "./dom.js";
import { labelled } from "./language.js";
import { kindOf, termLink, termParts } from "./terms.js";

const [dialog, body, channel] = [byId("witness"), byId("witness-body"), new Channel()];

// The event comes late, and by then the dialog may be open for another row.
dialog.addEventListener("close", () => dialog.open || channel.cancel());
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
addEventListener("hashchange", () => dialog.close());

function draw({ source, steps }, names) {
  const node = (term) => html("li", { class: `node ${kindOf(term)}` }, termLink(term, names));
  const arc = ({ predicate, forward }) => {
    const parts = [!forward && "^", termParts(predicate, names)];
    const verb = html("span", { class: "term verb", title: predicate }, parts);
    return html("li", { class: forward ? "arc" : "arc against" }, verb);
  };
  const rest = steps.map((step) => [arc(step), node(step.to)]);
  return html("ol", { class: "path", "aria-label": "Path" }, node(source), rest);
}

function summary({ steps, length }) {
  if (!length) return "The path of no edges matches.";
  const cut = length > steps.length ? `, of which the first ${number(steps.length)} are drawn` : "";
  const against = steps.some((step) => !step.forward) ? " ^ marks a step against an edge." : "";
  return `${counted(length, "edge")}${cut}.${against}`;
}

export function showWitness(query, variables, row, prefixes) {
  const ends = Object.fromEntries(variables.map((name, at) => [`?${name}`, row[at]]));
  const note = (text) => html("p", { class: "quiet" }, text);
  fill(body, note("Searching…"));
  dialog.showModal();
  channel.ask(
    "witness",
    { query, ...ends, ...labelled() },
    (path) => fill(body, note(summary(path)), draw(path, { prefixes, labels: path.labels })),
    (error) => fill(body, fault(error)),
  );
}
