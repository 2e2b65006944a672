// Controls that the explorer and the comparison share: a slider over time, a search for an area, a list of areas.

import { button, el, labelled, newId } from "../dom.js";
import { t } from "../language.js";
import { inOrder, plain } from "../words.js";
import { swatch } from "./legend.js";

/** Gives nothing where there is only one time. */
export function timeSlider(times, chosen, onChoose) {
  if (times.length < 2) return null;
  const slider = el("input", { type: "range", id: newId(), max: times.length - 1, value: times.indexOf(chosen) });
  const show = () => (slider.ariaValueText = times[slider.value].name);
  slider.addEventListener("input", () => {
    show();
    onChoose(times[slider.value]);
  });
  show();
  return el(
    "div",
    { class: "slider" },
    el("label", { for: slider.id }, t("Year")),
    el("span", {}, times[0].label),
    slider,
    el("span", {}, times.at(-1).label),
  );
}

/** Case and accents don't matter. Enter takes the first area whose name or code holds what was typed. */
export function areaSearch(areas, onFind) {
  const places = [...areas.values()].sort((a, b) => inOrder(a.name, b.name));
  const options = places.map(({ name }) => el("option", { value: name }));
  const suggestions = el("datalist", { id: newId() }, options);
  const input = el("input", { type: "search", list: suggestions.id, autocomplete: "off" });
  const missing = el("p", { class: "help", role: "status" });

  function find() {
    const typed = plain(input.value.trim());
    const place =
      places.find(({ name }) => name === input.value) ??
      places.find(({ name }) => plain(name) === typed) ??
      places.find(({ label }) => plain(label).includes(typed));
    missing.textContent = place ? "" : t("No area has that name.");
    if (typed && place) onFind(place.key);
  }

  // Text that was not typed is a suggestion that was picked.
  input.addEventListener(
    "input",
    ({ inputType }) => (inputType ?? "insertReplacementText") === "insertReplacementText" && find(),
  );
  input.addEventListener("keydown", (event) => event.key === "Enter" && find());
  const field = labelled(t("Find an area"), input);
  field.append(suggestions, missing);
  return field;
}

/** Buttons for `{key, name, colour, text}`, in the order given. */
export function areaList(entries, onPick) {
  const items = entries.map(({ key, name, colour, text }) => {
    const content = [swatch(colour), el("span", {}, name), el("strong", {}, text)];
    return el(
      "li",
      {},
      button(content, () => onPick(key)),
    );
  });
  return el("ol", { class: "area-list" }, items);
}
