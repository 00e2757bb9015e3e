// The parts of a drawing. Their text is monospaced, so its width follows from its length.

import { clipped, svg } from "./dom.js";

const LETTER = 7.3;

export const widthOf = (text, most) => Math.min(text.length, most) * LETTER;

export const caption = (text, most, x, y, kind = "") =>
  svg("text", { x, y, class: kind }, svg("title", {}, text), clipped(text, most));

/** An arrowhead with its tip at the point. At 0 degrees it points right. */
export const arrowhead = (x, y, degrees) =>
  svg("path", {
    class: "head",
    d: "M0 0l-8 -4v8z",
    transform: `translate(${x} ${y}) rotate(${degrees})`,
  });

export const drawing = (width, height, attributes, parts) =>
  svg("svg", { width, height, viewBox: `0 0 ${width} ${height}`, ...attributes }, parts);
