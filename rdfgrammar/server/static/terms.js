// Terms in N-Triples syntax, as a person reads them.

import { clipped, html } from "./dom.js";
import { link } from "./route.js";

const XSD = "http://www.w3.org/2001/XMLSchema#";
// Only names that both parsers read without a backslash, so that they can be pasted back.
const LOCAL_NAME = /^(?:\w(?:[\w.-]*[\w-])?)?$/;
const ESCAPES = { t: "\t", b: "\b", n: "\n", r: "\r", f: "\f" };
const LONGEST_CELL = 400;
// A triple term's brackets, and the terms inside them.
const PIECE = /<<\(|\)>>|<[^>]*>|"(?:[^"\\]|\\.)*"\S*|\S+/g;

const unescaped = (text) =>
  text.replace(/\\(?:u([\dA-F]{4})|U(000[\dA-F]{5}|0010[\dA-F]{4})|(.))/g, (_, short, long, letter) =>
    letter ? (ESCAPES[letter] ?? letter) : String.fromCodePoint(parseInt(short ?? long, 16)),
  );

export const lexical = (literal) => unescaped(literal.slice(1, literal.lastIndexOf('"')));

export function kindOf(term) {
  if (term.startsWith("<<(")) return "triple";
  return { "<": "iri", '"': "literal" }[term[0]] ?? "blank";
}

/** `<iri>` as a prefixed name, by the longest namespace that fits. */
export function shorten(term, prefixes) {
  const iri = term.slice(1, -1);
  let [best, length] = [term, 0];
  for (const [name, namespace] of Object.entries(prefixes)) {
    if (namespace.length <= length || !iri.startsWith(namespace)) continue;
    const local = iri.slice(namespace.length);
    if (LOCAL_NAME.test(local)) [best, length] = [`${name}:${local}`, namespace.length];
  }
  return best;
}

/** Text in a literal's language and direction, which cannot reorder what stands around it. */
function isolated(literal, kind, text) {
  const suffix = literal.slice(literal.lastIndexOf('"') + 1);
  const [, lang, dir = "auto"] = /^@(.+?)(?:--(ltr|rtl))?$/.exec(suffix) ?? [];
  return html("bdi", { class: kind, lang, dir }, text);
}

/** A literal as a person would write it, with no quotes and no tag. */
export function prose(literal, kind, most) {
  return isolated(literal, kind, clipped(lexical(literal), most, 0));
}

function literalParts(term, prefixes, most) {
  const [text, suffix] = [lexical(term), term.slice(term.lastIndexOf('"') + 1)];
  if (suffix === `^^<${XSD}integer>` && /^[+-]?\d+$/.test(text)) return clipped(text, most);
  const note = suffix.startsWith("^^") ? `^^${shorten(suffix.slice(2), prefixes)}` : suffix;
  return [isolated(term, undefined, clipped(`"${text}"`, most)), note && html("small", {}, note)];
}

/** Inside a triple term, a label takes the place of its name. */
function tripleParts(term, names, most) {
  const shown = (piece) => {
    if (piece === "<<(" || piece === ")>>") return piece;
    const label = names.labels[piece];
    const parts = label ? prose(label, "label", most) : termParts(piece, names, most);
    return html("span", { class: kindOf(piece) }, parts);
  };
  return term.match(PIECE).map((piece, at) => [at > 0 && " ", shown(piece)]);
}

/** A term, after its label if it has one. `names` has the `prefixes`, and a reply's `labels`. */
export function termParts(term, names, most = LONGEST_CELL) {
  const kind = kindOf(term);
  if (kind === "triple") return tripleParts(term, names, most);
  if (kind === "literal") return literalParts(term, names.prefixes, most);
  const name = clipped(kind === "iri" ? shorten(term, names.prefixes) : term, most);
  if (!Object.hasOwn(names.labels, term)) return name;
  return [prose(names.labels[term], "label", most), " ", html("small", { class: "name" }, name)];
}

/** A link to the term's edges on this page. It never points at the term itself. */
export function termLink(term, names) {
  if (term === null) return null;
  return html(
    "a",
    { class: `term ${kindOf(term)}`, href: link({ term }), title: clipped(term, LONGEST_CELL) },
    termParts(term, names),
  );
}

/** The address that an IRI may be opened at: only http and https have one. */
export const webAddress = (term) => /^<(https?:\/\/[^>]+)>$/i.exec(term)?.[1];
