// The choice of the labels' language, or of no labels.

import { Channel } from "./api.js";
import { byId, fill, html } from "./dom.js";
import { kept } from "./storage.js";

// Neither can be a language tag.
const [AUTOMATIC, NONE] = ["*", "-"];
const [select, saved] = [byId("language"), kept("localStorage", "language")];
const names = new Intl.DisplayNames("en", { type: "language", fallback: "none" });
let choice = String(saved.read() ?? AUTOMATIC);

/** The languages to prefer. The browser's own come after the chosen one. */
export function preferred() {
  const chosen = choice === AUTOMATIC || choice === NONE ? [] : [choice];
  const tags = [...chosen, ...navigator.languages].flatMap((tag) => [tag, tag.split("-")[0]]);
  const sound = tags.filter((tag) => /^[a-z]+(-[a-z\d]+)*$/i.test(tag));
  return [...new Set(sound.map((tag) => tag.toLowerCase()))].join(",");
}

/** The parameters that ask for a reply's labels. */
export const labelled = () => (choice === NONE ? {} : { lang: preferred() });

function nameOf(tag) {
  try {
    return names.of(tag) ? `${names.of(tag)} (${tag})` : tag;
  } catch {
    return tag; // RDF allows tags that BCP 47 does not.
  }
}

function offer(tags) {
  const named = [...new Set([...tags, choice])]
    .filter((tag) => tag !== AUTOMATIC && tag !== NONE)
    .map((tag) => [tag, nameOf(tag)])
    .sort((a, b) => a[1].localeCompare(b[1], "en"));
  const options = [[AUTOMATIC, "Automatic"], [NONE, "None"], ...named];
  fill(
    select,
    options.map(([value, name]) => html("option", { value }, name)),
  ).value = choice;
}

export function offerLanguages(changed) {
  offer([]);
  select.addEventListener("change", () => {
    saved.write((choice = select.value));
    changed();
  });
  const unknown = (error) => (select.title = error.message);
  new Channel().ask("languages", {}, (found) => offer(found.languages), unknown);
}
