// Where a table comes from: an uploaded file, the rows of an example, or an earlier result.
// Each source has a `name`, its `columns`, some `rows` to show, and the `reference` that stands for it in a request.

import { get, upload } from "./api.js";
import { t } from "./language.js";

const TEXT_SEARCHED = 8_000_000; // bytes

export async function fromFile(file, onProgress, reading = {}) {
  return { ...fromDataset(await upload(file, reading, onProgress)), file, reading };
}

export function fromDataset(dataset) {
  const { name, columns, preview, row_count } = dataset;
  return { name, columns, rows: preview, count: row_count, reference: { dataset: dataset.id }, dataset };
}

export async function fromExampleFile(name) {
  const response = await get(`v1/examples/${name}`);
  return fromFile(new File([await response.blob()], name), () => {});
}

/** A table as a request gives it: a list of rows, or an object. */
export function fromRequest(name, given) {
  const reference = Array.isArray(given) ? { rows: given } : given;
  const rows = reference.rows ?? [];
  return { name, columns: [...new Set(rows.flatMap(Object.keys))], rows, count: reference.rows?.length, reference };
}

export const fromResult = (id, title) => ({
  name: t("Result: {title}", { title }),
  columns: [],
  rows: [],
  reference: { result: id },
});

/** The rows that errors name, as they stand in the source. Only an example's rows and plain text files can be quoted. */
export async function quoter({ file, dataset, reference }) {
  if (reference.rows) return (row) => JSON.stringify(reference.rows[row - 1]);
  if (!file || dataset.format !== "csv" || dataset.packing) return () => null;
  try {
    const decoder = new TextDecoder(dataset.assumed.encoding.replace("-sig", ""));
    const lines = decoder.decode(await file.slice(0, TEXT_SEARCHED).arrayBuffer()).split(/\r\n|\r|\n/);
    if (file.size > TEXT_SEARCHED) lines.pop();
    return (row) => lines[row - 1]?.slice(0, 300);
  } catch {
    return () => null; // an encoding that browsers lack, or a file that has changed since
  }
}
