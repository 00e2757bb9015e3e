// A list of choices under a field. The focus stays in the field.

import { fill, html } from "./dom.js";

export class Listbox {
  choices = [];
  active = -1;

  /** A choice has `shown`, the contents of its line. */
  constructor(field, element, accept) {
    Object.assign(this, { field, element, accept });
    element.addEventListener("mousedown", (event) => event.preventDefault());
  }

  show(choices, active = -1) {
    this.choices = choices;
    const option = (choice, at) =>
      html(
        "li",
        { id: `${this.element.id}-${at}`, role: "option", onclick: () => this.accept(choice) },
        choice.shown,
      );
    fill(this.element, choices.map(option)).hidden = !choices.length;
    this.#activate(active < choices.length ? active : -1);
  }

  /** The choice that was moved to, else the first. */
  get chosen() {
    return this.choices[Math.max(this.active, 0)];
  }

  /** Follows an arrow key, and says whether it was one. */
  move(key) {
    const size = this.choices.length;
    if (!size || (key !== "ArrowDown" && key !== "ArrowUp")) return false;
    const next = key === "ArrowDown" ? this.active + 1 : Math.max(this.active, 0) + size - 1;
    this.#activate(next % size);
    return true;
  }

  #activate(active) {
    this.active = active;
    const items = [...this.element.children];
    items.forEach((item, at) => (item.ariaSelected = String(at === active)));
    if (active < 0) return this.field.removeAttribute("aria-activedescendant");
    this.field.setAttribute("aria-activedescendant", items[active].id);
    items[active].scrollIntoView({ block: "nearest" });
  }
}
