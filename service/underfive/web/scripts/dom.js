// Building elements. Text always enters as text, never as markup.

let lastId = 0;
export const newId = () => `id-${++lastId}`;

/** `el("a", {href, onclick}, "text", child)`. Attributes and children that are null or false are left out. */
export function el(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value != null && value !== false) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, children);
}

/** Replace what an element holds. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter((child) => child != null && child !== false));
  return element;
}

export const button = (label, onclick, attributes = {}) =>
  el("button", { type: "button", onclick, ...attributes }, label);

export const card = (title, ...children) => el("section", { class: "card" }, title && el("h2", {}, title), children);

export const folded = (summary, ...children) => el("details", {}, el("summary", {}, summary), children);

/** A list to choose from. `options` are pairs of value and label. */
export function select(options, value, onchange = () => {}) {
  const list = el(
    "select",
    {},
    options.map(([option, label]) => el("option", { value: option }, label)),
  );
  if (options.some(([option]) => String(option) === String(value))) list.value = value;
  list.addEventListener("change", () => onchange(list.value));
  return list;
}

/** A control under its label, with help that screen readers read after it. */
export function labelled(label, control, help) {
  control.id = newId();
  const note = help ? el("p", { class: "help", id: newId() }, prose(help)) : null;
  if (note) control.setAttribute("aria-describedby", note.id);
  return el("div", { class: "field" }, el("label", { for: control.id }, label), control, note);
}

/** The API's descriptions, whose only markup is `code`. */
export const prose = (text) => text.split("`").map((part, at) => (at % 2 ? el("code", {}, part) : part));

/** A table that scrolls sideways, also by keyboard, where the screen is narrow. */
export const scrolling = (name, table) =>
  el("div", { class: "scrolling", role: "region", tabindex: 0, "aria-label": name }, table);
