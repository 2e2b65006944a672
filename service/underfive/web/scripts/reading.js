// Controls for the options that say how a file is read.

import { el, labelled, select } from "./dom.js";
import { t } from "./language.js";
import { CONTROLS } from "./messages.js";

export const SEPARATORS = { ",": t("Comma"), ";": t("Semicolon"), "\t": t("Tab"), "|": t("Vertical bar") };
const DECIMAL_MARKS = { ".": t("Point"), ",": t("Comma") };
const ENCODINGS = ["utf-8", "utf-16", "cp1250", "cp1251", "cp1252", "cp1256", "cp850"];

/** `onchange(name, value)` gets undefined for "work it out". `dataset` is null for a file that could not be read. */
export function readingFields(dataset, given, onchange) {
  const field = (name, control) => labelled(CONTROLS[name], Object.assign(control, { name }));
  const choice = (name, options) =>
    field(
      name,
      select([["", t("Automatic")], ...options], given[name], (value) => onchange(name, value || undefined)),
    );
  const typed = (name, attributes, read = String) => {
    const change = ({ target }) => onchange(name, target.value.trim() ? read(target.value.trim()) : undefined);
    return field(
      name,
      el("input", { value: given[name], placeholder: t("Automatic"), onchange: change, ...attributes }),
    );
  };
  const plainly = (names) => names.map((name) => [name, name]);
  const isText = !dataset || dataset.format === "csv";
  return el(
    "div",
    { class: "fields columns" },
    dataset?.sheets.length > 1 && choice("sheet", plainly(dataset.sheets)),
    (!dataset || dataset.packing === "zip") && typed("member", { type: "text" }),
    typed("header_row", { type: "number", min: 1, max: 1000 }, Number),
    choice("decimal", Object.entries(DECIMAL_MARKS)),
    isText && [choice("separator", Object.entries(SEPARATORS)), choice("encoding", plainly(ENCODINGS))],
  );
}
