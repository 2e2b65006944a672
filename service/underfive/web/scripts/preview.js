// What was read in a source, and the options that change how a file is read.

import { button, el, fill, prose, scrolling } from "./dom.js";
import { faultsView } from "./faults.js";
import { groupField } from "./fields.js";
import { readingSchema } from "./schema.js";
import { fromFile } from "./sources.js";
import { counted } from "./words.js";

const ROWS = 5;
const COLUMNS = 40;
const SEPARATORS = { ",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars" };

/** `replace(source)` gets the file as read again with other options. */
export function previewOf(source, replace) {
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
  return [
    el("p", { class: "source" }, el("strong", {}, source.name), el("span", {}, facts(source).join(" · "))),
    columns.length > 0 && scrolling(`The first rows of ${source.name}`, table),
    source.dataset?.warnings.map((warning) => el("p", { class: "warning" }, prose(warning.message))),
    source.dataset && readingOptions(source.file, source.reading, replace, source.dataset.sheets),
  ];
}

function facts({ count, columns, dataset }) {
  const { sheet, member, encoding, separator, decimal, header_row } = dataset?.assumed ?? {};
  return [
    count != null && counted(count, "row"),
    columns.length && counted(columns.length, "column"),
    member,
    sheet && `sheet ${sheet}`,
    encoding,
    separator && `separated by ${SEPARATORS[separator]}`,
    decimal === "," && "decimal commas",
    header_row > 1 && `names in row ${header_row}`,
  ].filter(Boolean);
}

/** Folded away, and built when first opened. */
export function readingOptions(file, reading, replace, sheets = []) {
  const summary = el(
    "summary",
    {},
    sheets.length > 1 ? "Another sheet, or another way to read the file" : "Read the file another way",
  );
  const fold = el("details", {}, summary);
  const faults = el("div");

  async function build() {
    const schema = await readingSchema();
    if (sheets.length) schema.properties.sheet = { ...schema.properties.sheet, enum: sheets };
    const options = groupField("file", schema, reading);
    const readAgain = async () => {
      try {
        await replace(await fromFile(file, () => {}, options.read()));
      } catch (error) {
        fill(faults, faultsView("That file could not be read", error));
      }
    };
    fold.append(options.element, button("Read again", readAgain), faults);
  }

  fold.addEventListener("toggle", build, { once: true });
  return fold;
}
