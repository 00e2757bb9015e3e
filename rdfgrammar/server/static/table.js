// A page of rows, and the buttons that turn it.

import { fill, html, number } from "./dom.js";

export const PAGE = 25;

export const windowOf = (page) => ({ offset: (page - 1) * PAGE, limit: PAGE });

export const heading = (content) => html("th", { scope: "col" }, content);

/** A heading whose button goes from no order to ascending, to descending, and back to none. */
export function sortingHeading(name, { sort, order }, turn) {
  const now = sort !== name ? undefined : order === "descending" ? order : "ascending";
  const next = { ascending: { sort, order: "descending" }, descending: {} }[now] ?? { sort: name };
  const attributes = { "data-keep": `?${name}`, title: "Sort", onclick: () => turn(next) };
  return html("th", { scope: "col", "aria-sort": now }, html("button", attributes, `?${name}`));
}

export function table(label, headings, rows) {
  const head = html("tr", {}, headings);
  return html(
    "div",
    { class: "scroll" },
    html("table", { "aria-label": label }, html("thead", {}, head), html("tbody", {}, rows)),
  );
}

export const cells = (contents) => contents.map((content) => html("td", {}, content));

/** Which rows these are, such as "26–50 of 1,204". The total may be unknown. */
export function span(page, size, total) {
  const { offset } = windowOf(page);
  if (!size) return page > 1 ? "No rows on this page" : "No rows";
  const range = `${number(offset + 1)}–${number(offset + size)}`;
  return total === undefined ? range : `${range} of ${number(total)}`;
}

export function pager(page, more, turn) {
  if (page === 1 && !more) return null;
  // A disabled button would drop the keyboard's focus on the last page.
  const button = (name, to, possible) =>
    html(
      "button",
      { "data-keep": name, "aria-disabled": !possible, onclick: () => possible && turn(to) },
      name,
    );
  const buttons = [button("Previous", page - 1, page > 1), button("Next", page + 1, more)];
  return html("span", { class: "pager end" }, buttons);
}

/** Fills an element anew. If a control marked `data-keep` had the focus, its successor gets it. */
export function refill(element, ...children) {
  const kept = element.contains(document.activeElement) && document.activeElement.dataset.keep;
  const across = element.querySelector(".scroll")?.scrollLeft;
  fill(element, ...children).removeAttribute("aria-busy");
  if (across) element.querySelector(".scroll")?.scrollTo(across, 0);
  if (kept) element.querySelector(`[data-keep="${kept}"]`)?.focus();
}
