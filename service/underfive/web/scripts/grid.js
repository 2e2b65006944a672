// A result's tables: sortable, searchable, and a page at a time.

import { button, el, fill, labelled, scrolling, select } from "./dom.js";
import { locale, t } from "./language.js";
import { CODE_NAMES, COLUMN_NAMES, limitName, TABLE_NAMES } from "./table-names.js";
import { flagName, sourceTypeName } from "./vocabulary.js";
import { choiceLabel, inOrder, label, plain } from "./words.js";

const PAGE = 20;
const SHOWN_ELSEWHERE = ["files", "steps"];
const ESTIMATES = ["value", "se", "lower", "upper"];
const UNGROUPED = /year|date|seed|first|last/;

/** The card's contents: every table of the result, one at a time. */
export function tablesView(result, { table_names, column_names }) {
  const [titles, headings] = [
    { ...TABLE_NAMES, ...table_names },
    { ...COLUMN_NAMES, ...column_names },
  ];
  const tables = Object.entries({ estimates: result.estimates, ...result.details })
    .filter(([name, rows]) => Array.isArray(rows) && rows[0]?.constructor === Object && !SHOWN_ELSEWHERE.includes(name))
    .map(([name, rows]) => [titles[name] ?? label(name), rows]);
  if (!tables.length) return null;
  const shown = el("div");
  const search = el("input", { type: "search", placeholder: t("An area, a year…") });
  const show = (at) => fill(shown, grid(...tables[at], search, result.flags, headings));
  const chooser = select(
    tables.map(([name], at) => [at, name]),
    0,
    show,
  );
  show(0);
  return [
    el("div", { class: "controls" }, tables.length > 1 && labelled(t("Table"), chooser), labelled(t("Search"), search)),
    shown,
  ];
}

/** One table of the page's own making. The columns named in `rates` have one decimal. */
export const tableView = (name, rows, headings, rates) => grid(name, rows, el("input"), {}, headings, rates);

function grid(name, rows, search, meanings, names, rates = "indicator" in rows[0] ? ESTIMATES : []) {
  const [{ indicator }] = rows;
  const only = indicator && rows.every((row) => row.indicator === indicator);
  const columns = columnsOf(rows, rates).filter((column) => !(only && column.name === "indicator"));
  const state = { column: null, direction: 1, page: 0, rows, texts: null };
  const body = el("tbody");
  const position = el("span", { role: "status" });
  const earlier = button(t("Previous"), () => turnTo(state.page - 1));
  const later = button(t("Next"), () => turnTo(state.page + 1));
  const headings = columns.map((column) =>
    el(
      "th",
      { scope: "col", class: column.numeric && "number" },
      button(names[column.name] ?? limitName(column.name, names) ?? label(column.name), () => sortBy(column)),
    ),
  );

  function turnTo(page) {
    const [first, count] = [page * PAGE, state.rows.length];
    const last = Math.min(first + PAGE, count);
    state.page = page;
    fill(
      body,
      state.rows.slice(first, last).map((row) =>
        el(
          "tr",
          {},
          columns.map((column) => cell(row, column, meanings)),
        ),
      ),
    );
    position.textContent =
      count > PAGE
        ? t("Rows {first:,}–{last:,} of {count:,}", { first: first + 1, last, count })
        : t("Rows: {count:,}", { count });
    earlier.hidden = later.hidden = count <= PAGE;
    [earlier.disabled, later.disabled] = [page === 0, last === count];
  }

  function refresh() {
    const terms = plain(search.value).split(/\s+/).filter(Boolean);
    if (terms.length) state.texts ??= rows.map((row) => searchText(row, columns));
    state.rows = rows.filter((_, at) => terms.every((term) => state.texts[at].includes(term)));
    if (state.column) state.rows.sort(comparing(state.column, state.direction));
    turnTo(0);
  }

  function sortBy(column) {
    state.direction = state.column === column ? -state.direction : column.numeric ? -1 : 1;
    state.column = column;
    for (const heading of headings) heading.removeAttribute("aria-sort");
    headings[columns.indexOf(column)].setAttribute("aria-sort", state.direction > 0 ? "ascending" : "descending");
    refresh();
  }

  search.oninput = refresh;
  refresh();
  return [
    scrolling(name, el("table", {}, el("thead", {}, el("tr", {}, headings)), body)),
    el("div", { class: "pager" }, position, earlier, later),
    indicator && el("p", { class: "help" }, only && `${choiceLabel(indicator)}. `, "se" in rows[0] && unitsOf(rows)),
  ];
}

const unitsOf = (rows) =>
  rows.some((row) => row.indicator === "e0")
    ? t("Rates are per 1,000, and life expectancy is in years.")
    : t("Rates are per 1,000.");

/** The columns that say something, each with the way to write its cells. */
function columnsOf(rows, rates) {
  const empty = (name, value) => value == null || value.length === 0 || (name === "sex" && value === "both");
  return Object.keys(rows[0])
    .filter((name) => name === "value" || !rows.every((row) => empty(name, row[name])))
    .filter((name) => name !== "date" || !rows.every((row) => row.date == null || row.date === row.year + 0.5))
    .map((name) => {
      const numbers = rows.map((row) => row[name]).filter((value) => typeof value === "number");
      return {
        name,
        numeric: numbers.length > 0,
        write: numbers.length ? numberWriter(name, numbers, rates) : textWriter(name),
      };
    });
}

/** The same decimals down a column: one for estimates, and otherwise three figures of a smallish value. */
function numberWriter(name, numbers, rates) {
  const sample = numbers
    .filter((_, at) => at % Math.ceil(numbers.length / 500) === 0)
    .map(Math.abs)
    .filter(Boolean);
  const typical = sample.sort((a, b) => a - b)[sample.length >> 2] ?? 1;
  const wanted = typical >= 0.3 && rates.includes(name) ? 1 : 2 - Math.floor(Math.log10(typical));
  const digits = numbers.every(Number.isInteger)
    ? 0
    : Math.min(Math.max(wanted, 1), name.includes("probability") ? 3 : 6);
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, useGrouping: !UNGROUPED.test(name) };
  return new Intl.NumberFormat(locale, options).format;
}

function textWriter(name) {
  if (name === "indicator" || name === "sex") return choiceLabel;
  if (Object.hasOwn(CODE_NAMES, name)) return (code) => CODE_NAMES[name][code] ?? String(code);
  if (name === "source_type") return (code) => sourceTypeName(code) ?? code;
  if (name === "area") return (area) => (area === "all" ? t("All areas") : area);
  if (name === "flags") return (flags) => flags.map((flag) => flagName(flag) ?? label(flag)).join(", ");
  return (value) => {
    if (typeof value === "boolean") return value ? t("Yes") : t("No");
    return Array.isArray(value) ? value.join(", ") : typeof value === "object" ? JSON.stringify(value) : String(value);
  };
}

function cell(row, { name, numeric, write }, meanings) {
  const value = row[name];
  if (name === "flags")
    return el(
      "td",
      {},
      value.map((flag) => el("span", { class: "flag", title: meanings[flag] }, flagName(flag) ?? label(flag))),
    );
  return el(
    "td",
    { class: numeric ? `number ${name === "value" ? "main" : ""}` : "text" },
    value == null ? "–" : write(value),
  );
}

function searchText(row, columns) {
  const searched = columns.filter(({ name, numeric }) => row[name] != null && (!numeric || name === "year"));
  return plain([row.indicator, ...searched.map(({ name, write }) => write(row[name]))].join(" "));
}

/** Rows without a value come last in either direction. */
function comparing({ name, numeric }, direction) {
  return ({ [name]: a }, { [name]: b }) => {
    if (a == null || b == null) return (a == null) - (b == null);
    return direction * (numeric ? a - b : inOrder(a, b));
  };
}
