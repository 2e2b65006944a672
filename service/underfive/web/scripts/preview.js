// What was read in a source, and the options that change how a file is read.

import { button, el, fill, scrolling } from "./dom.js";
import { faultsView } from "./faults.js";
import { t } from "./language.js";
import { CONTROLS, messageView } from "./messages.js";
import { withLabel } from "./numbers.js";
import { readingFields, SEPARATORS } from "./reading.js";
import { fromFile } from "./sources.js";

const ROWS = 5;
const COLUMNS = 40;

export function firstRows(source) {
  const columns = source.columns.slice(0, COLUMNS);
  const table = el(
    "table",
    {},
    el(
      "thead",
      {},
      el(
        "tr",
        {},
        columns.map((name) => el("th", { scope: "col" }, name)),
      ),
    ),
    el(
      "tbody",
      {},
      source.rows.slice(0, ROWS).map((row) =>
        el(
          "tr",
          {},
          columns.map((name) => el("td", {}, String(row[name] ?? ""))),
        ),
      ),
    ),
  );
  return (
    columns.length > 0 && el("div", { class: "first-rows" }, scrolling(t("The first rows of {name}", source), table))
  );
}

/** `replace(source)` gets the file as read again with other options. */
export function previewOf(source, replace) {
  return [
    el("p", { class: "source" }, el("strong", {}, source.name), el("span", {}, facts(source).join(" · "))),
    firstRows(source),
    source.dataset?.warnings.map((warning) => el("div", { class: "warning" }, messageView(warning.message))),
    source.file && readingOptions(source.file, source.reading, replace, source.dataset),
  ];
}

function facts({ count, columns, dataset }) {
  const { sheet, member, encoding, separator, decimal, header_row } = dataset?.assumed ?? {};
  return [
    count != null && t("Rows: {count:,}", { count }),
    columns.length && t("Columns: {count:,}", { count: columns.length }),
    member,
    sheet && withLabel(CONTROLS.sheet, sheet),
    encoding,
    separator && withLabel(CONTROLS.separator, SEPARATORS[separator]),
    decimal === "," && withLabel(CONTROLS.decimal, t("Comma")),
    header_row > 1 && withLabel(CONTROLS.header_row, header_row),
  ].filter(Boolean);
}

export function readingOptions(file, reading, replace, dataset = null) {
  const summary = el(
    "summary",
    {},
    dataset?.sheets.length > 1 ? t("Another sheet, or another way to read the file") : t("Read the file another way"),
  );
  const fold = el("details", {}, summary);
  const faults = el("div");
  const options = { ...reading };
  const set = (name, value) => (value === undefined ? delete options[name] : (options[name] = value));
  const readAgain = async () => {
    try {
      await replace(await fromFile(file, () => {}, options));
    } catch (error) {
      fill(faults, faultsView(t("That file could not be read"), error));
    }
  };
  fold.append(readingFields(dataset, reading, set), button(t("Read again"), readAgain), faults);
  return fold;
}
