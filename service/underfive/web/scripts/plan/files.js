// What was understood of each file, with the controls that mend it.

import { getOnce } from "../api.js";
import { button, el, fill, labelled, select } from "../dom.js";
import { faultsView } from "../faults.js";
import { t } from "../language.js";
import { CONTROLS, messageView } from "../messages.js";
import { decimalYear } from "../numbers.js";
import { firstRows } from "../preview.js";
import { readingFields } from "../reading.js";
import { fromDataset } from "../sources.js";
import { indicatorName, RATES } from "../vocabulary.js";
import { draft, merge } from "./draft.js";

// These kinds hold deaths of whichever ages the user says. A census or a survey gives every indicator.
const OF_ONE_INDICATOR = ["registration", "facility", "household_deaths", "official", "deaths", "rates"];

const named = (name, control) => Object.assign(control, { name });

/** `set(settings)` changes the file's entry in the request. */
export function dateField(date, set) {
  const onchange = ({ target }) => set({ date: target.value.trim() || undefined });
  const input = el("input", {
    type: "text",
    name: "date",
    value: date,
    autocomplete: "off",
    placeholder: t("Such as 2020 or 2020-06"),
    onchange,
  });
  return labelled(CONTROLS.date, input);
}

/** For each column that a file's kind uses, a list of the file's own headings. */
export function columnFields({ needs, headings, columns }, set) {
  const fields = needs.map(({ name, label, required }) => {
    const found = columns[name] ?? "";
    const offered = [...new Set([...headings, ...(found ? [found] : [])])].map((heading) => [heading, heading]);
    const list = select([["", "—"], ...offered], found, (heading) => set({ columns: { [name]: heading || null } }));
    return labelled([label, required && el("small", {}, t("required"))], named(`column ${name}`, list));
  });
  return el("div", { class: "fields columns" }, fields);
}

/** `file` is from the plan, and `entry` from the request. `begin(work)` opens the single methods. */
export function fileView(file, entry, kinds, change, begin) {
  const set = (settings) => change(() => merge(entry, settings));
  const options = [...(file.kind ? [] : [["", "—"]]), ...kinds.map(({ kind, label }) => [kind, label])];
  const kindList = select(options, file.kind, (kind) => set({ kind, columns: undefined }));
  const onchange = ({ target }) => set({ complete: target.checked });
  const complete = el("input", { type: "checkbox", name: "complete", checked: file.complete === true, onchange });
  const mending = el("details", {}, el("summary", {}, t("Columns and how the file is read")));
  mending.addEventListener("toggle", () => fillMending(mending, file, entry, set, begin), { once: true });
  return el(
    "li",
    { class: file.used ? "file" : "file unused", "data-place": entry.dataset },
    el(
      "div",
      {},
      el("h3", { class: "name" }, file.name),
      el("div", {}, messageView(file.description ?? "")),
      el("p", { class: "help" }, factsOf(file)),
      renamesView(entry, change),
    ),
    el(
      "div",
      { class: "settings" },
      labelled(CONTROLS.kind, named("kind", kindList)),
      entry.date != null && dateField(entry.date, set),
      file.indicator && OF_ONE_INDICATOR.includes(file.kind) && indicatorField(file, set),
      file.complete != null &&
        file.kind !== "births" &&
        el("label", { class: "tick" }, complete, t("Complete: it records nearly all deaths")),
    ),
    removeFileButton(entry, change),
    mending,
  );
}

function indicatorField({ indicator }, set) {
  const options = RATES.map((code) => [code, indicatorName(code)]);
  return labelled(
    t("Which deaths it holds"),
    named(
      "indicator",
      select(options, indicator, (code) => set({ indicator: code })),
    ),
  );
}

export const removeFileButton = (entry, change) =>
  removeButton(entry.name ?? entry.dataset, () =>
    change((request) => (request.files = request.files.filter((other) => other !== entry))),
  );

function removeButton(name, remove) {
  const label = t("Remove {name}", { name });
  return button("×", remove, { class: "remove", "aria-label": label, title: label });
}

function factsOf({ areas, first_year: first, last_year: last }) {
  return [
    areas > 0 && (areas === 1 ? t("1 area") : t("{count:,} areas", { count: areas })),
    first != null && [...new Set([first, last ?? first])].map(decimalYear).join("–"),
  ]
    .filter(Boolean)
    .join(" · ");
}

/** The names that the user has matched, each of which can be taken back. */
function renamesView(entry, change) {
  const items = Object.entries(entry.rename ?? {}).map(([written, name]) =>
    el(
      "li",
      {},
      name === null
        ? t("“{written}” is left out.", { written })
        : t("“{written}” is read as “{name}”.", { written, name }),
      removeButton(written, () => change(() => delete entry.rename[written])),
    ),
  );
  return items.length > 0 && el("ul", { class: "renames" }, items);
}

async function fillMending(fold, file, entry, set, begin) {
  const more = el("div");
  fold.append(columnFields(file, set), more);
  try {
    const dataset = await getOnce(`v1/datasets/${encodeURIComponent(entry.dataset)}`);
    const source = fromDataset(dataset);
    fill(
      more,
      readingFields(dataset, entry, (name, value) => set({ [name]: value })),
      !entry.sheet && !entry.header_row && firstRows(source),
      button(t("Run a single method on this file"), () => begin({ source }), { class: "link" }),
    );
  } catch (error) {
    fill(more, faultsView(t("That file could not be read"), error));
  }
}

/** A file that the service could not read at all. `refresh()` shows the draft again. */
export function refusalView(refusal, refresh) {
  const [file, reading, outcome] = [draft.uploadOf(refusal), {}, el("div")];
  const dismiss = () => {
    draft.dismiss(refusal);
    refresh();
  };
  const readAgain = () =>
    draft
      .add(file, () => {}, JSON.parse(JSON.stringify(reading)))
      .then(dismiss, (error) => fill(outcome, faultsView(t("That file could not be read"), error)));
  return el(
    "li",
    { class: "file refused" },
    el(
      "div",
      {},
      el("h3", { class: "name" }, refusal.name),
      faultsView(t("That file could not be read"), { errors: refusal.faults }),
    ),
    removeButton(refusal.name, dismiss),
    file &&
      el(
        "details",
        {},
        el("summary", {}, t("Read the file another way")),
        readingFields(null, {}, (name, value) => (reading[name] = value)),
        button(t("Read again"), readAgain),
        outcome,
      ),
  );
}
