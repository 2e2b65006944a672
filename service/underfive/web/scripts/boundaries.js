// Boundaries for maps: `{id, name, properties, property}`, where `id` is that of an uploaded GeoJSON file.

import { Problem } from "./api.js";
import { button, el, fill, labelled, select } from "./dom.js";
import { t } from "./language.js";
import { filePicker } from "./picker.js";
import { fromFile } from "./sources.js";

export const isMap = ({ dataset }) => ["geojson", "shapefile", "geopackage"].includes(dataset.format);

export function boundariesOf({ dataset }) {
  if (!isMap({ dataset }))
    throw new Problem({ detail: t("{name} is not a map. Give GeoJSON, a GeoPackage or a zipped shapefile.", dataset) });
  return { id: dataset.id, name: dataset.name, count: dataset.row_count, properties: dataset.columns, property: "" };
}

/** The parameters that give these boundaries to a figure or a download. */
export const boundariesQuery = (boundaries) => ({ boundaries: boundaries?.id, area_property: boundaries?.property });

export function boundariesPicker(initial, onchange) {
  const element = el("div");

  function show(boundaries) {
    const take = async ([file], onProgress) => change(boundariesOf(await fromFile(file, onProgress)));
    if (!boundaries) return fill(element, filePicker({ content: t("Add boundaries"), take }));
    const options = [["", t("Whichever matches best")], ...boundaries.properties.map((name) => [name, name])];
    return fill(
      element,
      el(
        "p",
        { class: "source" },
        el("strong", {}, boundaries.name),
        el("span", {}, t("Areas on the map: {count:,}", boundaries)),
        button(t("Remove"), () => change(null), { class: "link" }),
      ),
      el(
        "div",
        { class: "fields" },
        labelled(
          t("Property that names the area"),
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
