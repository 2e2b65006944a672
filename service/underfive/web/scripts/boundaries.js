// Boundaries for maps: `{id, name, properties, property}`, where `id` is that of an uploaded GeoJSON file.

import { Problem } from "./api.js";
import { button, el, fill, labelled, select } from "./dom.js";
import { filePicker } from "./picker.js";
import { fromFile } from "./sources.js";
import { counted } from "./words.js";

export function boundariesOf({ dataset }) {
  if (dataset.format !== "geojson")
    throw new Problem({ detail: `${dataset.name} is not GeoJSON. Export the boundaries as GeoJSON.` });
  return { id: dataset.id, name: dataset.name, count: dataset.row_count, properties: dataset.columns, property: "" };
}

/** The parameters that give these boundaries to a figure or a download. */
export const boundariesQuery = (boundaries) => ({ boundaries: boundaries?.id, area_property: boundaries?.property });

export function boundariesPicker(initial, onchange) {
  const element = el("div");

  function show(boundaries) {
    const take = async ([file], onProgress) => change(boundariesOf(await fromFile(file, onProgress)));
    if (!boundaries) return fill(element, filePicker({ content: "Add boundaries (GeoJSON)", take }));
    const options = [["", "Whichever matches best"], ...boundaries.properties.map((name) => [name, name])];
    return fill(
      element,
      el(
        "p",
        { class: "source" },
        el("strong", {}, boundaries.name),
        el("span", {}, counted(boundaries.count, "feature")),
        button("Remove", () => change(null), { class: "link" }),
      ),
      el(
        "div",
        { class: "fields" },
        labelled(
          "Property that names the area",
          select(options, boundaries.property, (property) => onchange({ ...boundaries, property })),
        ),
      ),
    );
  }

  function change(boundaries) {
    show(boundaries);
    onchange(boundaries);
  }

  return show(initial);
}

/** For an option that takes boundaries of its own. */
export function boundariesField(title, given) {
  let value = given;
  const picker = boundariesPicker(null, (boundaries) => (value = boundaries ? { dataset: boundaries.id } : undefined));
  return { element: el("fieldset", { class: "field whole" }, el("legend", {}, title), picker), read: () => value };
}
