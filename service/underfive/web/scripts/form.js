// The form of one method: its columns, further tables, options and boundaries, and the button that runs it.

import { boundariesField, boundariesPicker } from "./boundaries.js";
import { card, el, fill, prose } from "./dom.js";
import { earlierResults } from "./earlier.js";
import { faultsView } from "./faults.js";
import { groupField } from "./fields.js";
import { runJob } from "./job.js";
import { language, t } from "./language.js";
import { mainTable, requestSchema } from "./schema.js";
import { quoter } from "./sources.js";
import { columnsField, resultField, tableField } from "./tables.js";
import { label } from "./words.js";

/** `work` holds the source, the boundaries and an example's request; `suggestion` the columns that the service matched. */
export async function methodForm(method, work, suggestion) {
  const [schema, earlier] = await Promise.all([requestSchema(method), earlierResults()]);
  const given = work.method === method.name ? (work.request ?? {}) : {};
  const main = mainTable(method, given);
  const sources = new Map([[main, work.source]]);
  const { [main]: table, boundaries: takesBoundaries, area_property: takesProperty, ...properties } = schema.properties;
  const columns = columnsField(
    main,
    table,
    work.source,
    suggestion && { ...suggestion.columns, ...work.source.reference.columns },
  );
  const options = groupField("", { ...schema, properties }, given, (path, part, value) => {
    if (part["x-table"]) return tableField(path, part, value, sources, earlier);
    if (path.endsWith(".result")) return resultField(part, value, earlier);
    return part["x-boundaries"] ? boundariesField(label(path), value) : null;
  });
  const outcome = el("div");
  const run = el("button", { class: "primary large" }, t("Run"));

  function request() {
    const body = { [main]: columns.read(), ...options.read() };
    if (!takesBoundaries) return body;
    if (!work.boundaries) return { ...body, boundaries: given.boundaries, area_property: given.area_property };
    return {
      ...body,
      boundaries: { dataset: work.boundaries.id },
      area_property: (takesProperty && work.boundaries.property) || undefined,
    };
  }

  async function onsubmit(event) {
    event.preventDefault();
    if (run.disabled) return;
    for (const control of form.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
    run.disabled = true;
    try {
      await runJob(method.name, request(), work.boundaries, outcome);
    } catch (error) {
      fill(outcome, await pointingFaults(error, form, sources)).firstChild.focus();
    }
    run.disabled = false;
    if (document.activeElement === document.body) run.focus();
  }

  const use = takesBoundaries
    ? t("They give the maps, and tell which areas are neighbours.")
    : t("With them, the result has maps.");
  const form = el(
    "form",
    { onsubmit, "data-method": method.name },
    work.source.columns.length > 0 &&
      card(t("Columns"), el("p", { class: "help" }, prose(table.description)), columns.element),
    card(
      t("Options"),
      language !== "en" &&
        el("p", { class: "help" }, t("The options have the English names and descriptions of the API.")),
      options.element,
    ),
    card(
      t("Boundaries"),
      el("p", { class: "help" }, use),
      boundariesPicker(work.boundaries, (boundaries) => (work.boundaries = boundaries)),
    ),
    el("div", { class: "run" }, run, outcome),
  );
  return form;
}

/** Each fault with the row that it is in, or a way to the control that it is about. */
async function pointingFaults(error, form, sources) {
  const quoters = await Promise.all(
    [...sources].filter(([, source]) => source).map(async ([path, source]) => [path, await quoter(source)]),
  );
  const within = (field, path) => `${field}.`.startsWith(`${path}.`);
  return faultsView(t("This could not be run"), error, {
    quote: ({ field, row }) => row && quoters.find(([path]) => within(field, path))?.[1](row),
    controlOf({ field, row }) {
      const holders = [...form.querySelectorAll("[data-field]")].filter((holder) =>
        within(field, holder.dataset.field),
      );
      return row ? null : holders.at(-1)?.querySelector("select, input, textarea");
    },
  });
}
