// The fields of a form that take a table: where it comes from, and which of its columns is which.

import { button, el, fill, folded, labelled, prose, select } from "./dom.js";
import { earlierList } from "./earlier.js";
import { t } from "./language.js";
import { filePicker } from "./picker.js";
import { previewOf } from "./preview.js";
import { fromFile, fromRequest, fromResult } from "./sources.js";
import { label } from "./words.js";

/** A list for each column of the table. `suggested` maps our names to the source's. */
export function columnsField(path, schema, source, suggested) {
  const { properties, required, "x-one-of": oneOf = [] } = schema.anyOf[0].items;
  const found = suggested ?? source.reference.columns ?? recognised(Object.keys(properties), source);
  const options = source.columns.map((name, at) => [at, name]);
  const parts = Object.entries(source.columns.length ? properties : {}).map(([name, column]) => {
    const first = source.columns.indexOf(found[name] ?? (suggested ? null : name));
    const list = select([[-1, first < 0 && found[name] ? t("From the file's headings") : "—"], ...options], first);
    const element = labelled(
      [label(name), required.includes(name) && el("small", {}, t("required"))],
      list,
      column.description,
    );
    const needed =
      required.includes(name) || oneOf.some((names) => names.includes(name) && !names.some((other) => found[other]));
    element.dataset.field = `${path}.${name}`;
    return { name, list, element, first, usual: needed || first >= 0 || name in found };
  });
  const grid = (usual) =>
    el(
      "div",
      { class: "fields columns" },
      parts.filter((part) => part.usual === usual).map((part) => part.element),
    );
  return {
    element: el(
      "div",
      { "data-field": path },
      grid(true),
      parts.some((part) => !part.usual) && folded(t("Other columns that it can use"), grid(false)),
    ),
    read() {
      // A column that was found by its name and then unchosen is sent as null, or the service would find it again.
      const set = parts.filter(({ list, first }) => list.value >= 0 || first >= 0);
      const columns = set
        .map(({ name, list }) => [name, source.columns[list.value] ?? null])
        .filter(([ours, theirs]) => ours !== theirs);
      return columns.length ? { ...source.reference, columns: Object.fromEntries(columns) } : source.reference;
    },
  };
}

function recognised(names, { dataset, columns }) {
  const matches = (ours) =>
    columns.filter((theirs) => theirs === ours || dataset?.recognised[theirs]?.includes?.(ours));
  return Object.fromEntries(names.filter((ours) => matches(ours).length === 1).map((ours) => [ours, matches(ours)[0]]));
}

/** A further table, with its own file. `sources` learns where each table came from, so that errors can quote it. */
export function tableField(path, schema, given, sources, earlier) {
  const [body, title] = [el("div"), label(path.split(".").pop())];
  const help = el("p", { class: "help" }, prose(schema.description ?? ""));
  const element = el("fieldset", { class: "field table" }, el("legend", {}, title), body, help);
  let columns = null;

  function use(source) {
    sources.set(path, source);
    columns = source && columnsField(path, schema, source);
    const take = async ([file], onProgress) => use(await fromFile(file, onProgress));
    const results = earlierList(earlier, t("or a result"), "", (id) =>
      use(fromResult(id, results.selectedOptions[0].text)),
    );
    results.ariaLabel = t("{title} from an earlier result", { title });
    element.classList.toggle("whole", !!source);
    if (source)
      fill(
        body,
        previewOf(source, use),
        columns.element,
        button(t("Remove this table"), () => use(null), { class: "link" }),
      );
    else
      fill(
        body,
        el(
          "div",
          { class: "either" },
          filePicker({ content: t("Choose a file"), take }),
          earlier.length > 0 && results,
        ),
      );
  }

  use(given ? fromRequest(t("As in the request"), given) : null);
  return { element, read: () => columns?.read() };
}

/** For an option that names an earlier result. */
export function resultField(schema, given, earlier) {
  const list = earlierList(earlier, "—", given);
  return { element: labelled(t("Result"), list, schema.description), read: () => list.value || undefined };
}
