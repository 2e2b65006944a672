// A result's rows, arranged for looking up: by area, by indicator and sex, and by time.

import { t } from "../language.js";
import { decimalYear } from "../numbers.js";
import { inOrder } from "../words.js";

export const keyOf = ({ parent, area }) => JSON.stringify([parent ?? null, area]);

/** The key of all areas together. */
export const WHOLE = keyOf({ area: "all" });

export const isProjected = (row) => row?.flags?.includes("projection") ?? false;

export function groupedBy(rows, keyOfRow) {
  const groups = new Map();
  for (const row of rows) {
    const key = keyOfRow(row);
    if (groups.has(key)) groups.get(key).push(row);
    else groups.set(key, [row]);
  }
  return groups;
}

/** An overview's areas by their keys. */
export const areasOf = ({ areas }) => new Map(areas.map((area) => [keyOf(area), { ...area, key: keyOf(area) }]));

/** The estimates of one indicator and sex, and what the result's other tables say of them. */
export class Measure {
  #tables = new Map();

  /** `description` is one of an overview's `measures`. */
  constructor(result, description) {
    Object.assign(this, description);
    this.result = result;
    const rows = result.estimates.filter((row) => this.#describes(row));
    this.byArea = groupedBy(rows, keyOf);
    const ofAreas = rows.filter((row) => keyOf(row) !== WHOLE);
    this.times = timesOf(ofAreas, this.byArea.size < rows.length);
  }

  #describes(row) {
    return (row.indicator ?? this.indicator) === this.indicator && (row.sex ?? this.sex) === this.sex;
  }

  /** The latest time that has data. */
  get latest() {
    return this.times.findLast((time) => !time.projected) ?? this.times.at(-1);
  }

  /** One area's rows in a table of `details`. */
  rowsIn(table, key) {
    if (!this.#tables.has(table)) {
      const rows = Array.isArray(this.result.details[table]) ? this.result.details[table] : [];
      const own = rows.filter((row) => "area" in row && this.#describes(row));
      this.#tables.set(table, groupedBy(own, keyOf));
    }
    return this.#tables.get(table).get(key) ?? [];
  }

  /** The row of a table that has the area and the time of an estimate. One for all times together is no such row. */
  beside(table, estimate) {
    if (!estimate) return undefined;
    return this.rowsIn(table, keyOf(estimate)).find((row) => {
      const shared = ["period", "year"].filter((name) => row[name] != null && estimate[name] != null);
      return shared.length ? shared.every((name) => row[name] === estimate[name]) : this.times.length === 1;
    });
  }

  /** The estimates of one area, or of all together, in the order of time. */
  seriesOf(key) {
    const rows = this.byArea.get(key) ?? (key === WHOLE ? this.rowsIn("parents", WHOLE) : []);
    return rows.filter((row) => row.value != null).sort((a, b) => dateOf(a) - dateOf(b));
  }

  /** The estimate for all areas together at one of `times`, if the result has it. */
  wholeAt(time) {
    const rows = this.seriesOf(WHOLE);
    return this.times.length === 1 && rows.length === 1 ? rows[0] : rows.find((row) => labelOf(row) === time.label);
  }
}

export const dateOf = (row) => row.date ?? (row.year == null ? null : row.year + 0.5);

const labelOf = (row) => row.period ?? (row.year == null ? "" : decimalYear(row.year));

/** Each time as `{label, rows, projected}`, with its rows by area. Areas with one row each stay together. */
function timesOf(rows, several) {
  const dated = rows.filter((row) => row.value != null || labelOf(row));
  const labels = new Set(dated.map(labelOf));
  const groups = several ? [...groupedBy(dated, labelOf)] : [[labels.size === 1 ? [...labels][0] : "", rows]];
  groups.sort(([one, [a]], [other, [b]]) => dateOf(a) - dateOf(b) || inOrder(one, other));
  return groups.map(([label, own]) => {
    const projected = own.every((row) => isProjected(row) || row.value == null);
    own.sort((a, b) => dateOf(a) - dateOf(b)); // of two estimates within one year, the map shows the later
    return {
      label,
      projected,
      name: projected && label ? t("{year} (projected)", { year: label }) : label,
      rows: new Map(own.map((row) => [keyOf(row), row])),
    };
  });
}
