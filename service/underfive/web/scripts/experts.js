// The way to the single methods: from one file, or from a method's own example.

import { getJson } from "./api.js";
import { boundariesOf, isMap } from "./boundaries.js";
import { button, el, fill, labelled } from "./dom.js";
import { faultsView } from "./faults.js";
import { grouped, singleMethods } from "./groups.js";
import { t } from "./language.js";
import { withLabel } from "./numbers.js";
import { filePicker } from "./picker.js";
import { readingOptions } from "./preview.js";
import { mainTable } from "./schema.js";
import { fromFile, fromRequest } from "./sources.js";

/** `begin(work)` opens a method's form. */
export function expertsView(methods, begin) {
  const note = el("div", { role: "status" });
  return el(
    "details",
    { class: "card experts" },
    el("summary", {}, t("Single methods, for experts")),
    el("p", { class: "help" }, t("Run one method on one table, and set each of its options yourself.")),
    tablePicker(begin, note),
    examplesList(singleMethods(methods), begin, note),
    note,
  );
}

/** A table and its boundaries may be dropped together, or the boundaries first. */
function tablePicker(begin, note) {
  let boundaries = null;

  async function take(files, onProgress) {
    const sources = [];
    fill(note);
    for (const file of files) {
      const offerOptions = (error) => {
        if (error.status === 422)
          fill(
            note,
            readingOptions(file, {}, (source) => begin({ source, boundaries })),
          );
        throw error;
      };
      sources.push(await fromFile(file, onProgress).catch(offerOptions));
    }
    const [maps, tables] = [true, false].map((wanted) => sources.filter((source) => isMap(source) === wanted));
    if (maps.length > 1 || tables.length > 1) {
      return fill(
        note,
        el(
          "p",
          { class: "warning" },
          t("A single method starts from one table and one map. To use more files, drop them at the top of the page."),
        ),
      );
    }
    if (maps.length) boundaries = boundariesOf(maps[0]);
    if (tables.length) return begin({ source: tables[0], boundaries });
    return fill(note, el("p", {}, t("{name} will give the maps. Now add the table of data.", boundaries)));
  }

  return filePicker({ content: t("Drop one table here, with its map if you have one"), take, large: true });
}

function examplesList(methods, begin, note) {
  const examples = new Map(methods.flatMap((method) => method.examples.map((own) => [own.name, { method, ...own }])));
  const optionsOf = (method) =>
    method.examples.map(({ name, summary }) => el("option", { value: name }, withLabel(method.title, summary)));
  const groups = grouped(methods).map(([label, members]) => el("optgroup", { label }, members.map(optionsOf)));
  const list = el("select", {}, groups);

  async function open() {
    const { method, name, summary } = examples.get(list.value);
    try {
      const request = await getJson(`v1/examples/${name}`);
      await begin({ source: fromRequest(summary, request[mainTable(method, request)]), method: method.name, request });
    } catch (error) {
      fill(note, faultsView(t("The example could not be loaded"), error));
    }
  }

  return el(
    "div",
    { class: "controls listed" },
    labelled(t("Each method's own example"), list),
    button(t("Open"), open),
  );
}
