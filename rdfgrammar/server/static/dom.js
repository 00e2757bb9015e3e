// Builds elements. A string always becomes a text node, so data can never turn into markup.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name.replace(/^on/, ""), value);
    else if (value !== undefined) element.setAttribute(name, value);
  }
  return fill(element, ...children);
}

/** Replaces the children. Lists are flattened, and empty values are left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

export const html = (tag, attributes = {}, ...children) =>
  filled(document.createElement(tag), attributes, children);

export const svg = (tag, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

export const byId = (id) => document.getElementById(id);
export const quiet = (...children) => html("span", { class: "quiet" }, children);
export const fault = (error) => html("p", { class: "fault", role: "alert" }, error.message);
export const number = (value) => value.toLocaleString("en");
export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;

/** At most `most` characters. By default a literal loses its end, and a name its middle. */
export function clipped(text, most, kept = text.startsWith('"') ? 0 : Math.floor(most * 0.6)) {
  if (text.length <= most) return text;
  const head = text.slice(0, most - kept - 1).replace(/[\ud800-\udbff]$/, "");
  const tail = text.slice(text.length - kept).replace(/^[\udc00-\udfff]/, "");
  return `${head}…${tail}`;
}
