// Two sets of estimates, matched area by area, and the layer that maps their differences.

import { groupedBy } from "../explore/estimates.js";
import { t } from "../language.js";
import { roundStep, signed } from "../numbers.js";
import { unitOf } from "../vocabulary.js";

// From blue for lower, through a pale middle, to red for higher.
const COLOURS = ["#175a8c", "#5b9dc4", "#b9d8e6", "#f1eee8", "#f3c99c", "#d9805a", "#96343a"];

/** For each area of the first result, its key in the second: that of the same area, or else of its only namesake. */
export function partners(areas, others) {
  const [own, theirs] = [areas, others].map((side) => groupedBy(side.values(), ({ area }) => area));
  const pairs = [...areas.values()].map(({ key, area, parent }) => {
    const [namesake, ...more] = theirs.get(area) ?? [];
    const same = namesake && !more.length && own.get(area).length === 1 && (!parent || !namesake.parent);
    return [key, others.has(key) ? key : same && namesake.key];
  });
  return new Map(pairs.filter(([, partner]) => partner));
}

/** The areas that have an estimate in both, by key: `{a, b, difference, apart}`. `apart` is null without intervals. */
export function differences(pairs, firstRows, secondRows) {
  const rows = [...pairs]
    .map(([key, partner]) => [key, firstRows.get(key), secondRows.get(partner)])
    .filter(([, a, b]) => a?.value != null && b?.value != null)
    .map(([key, a, b]) => {
      const bounded = [a.lower, a.upper, b.lower, b.upper].every((limit) => limit != null);
      return [
        key,
        { a, b, difference: b.value - a.value, apart: bounded ? a.upper < b.lower || b.upper < a.lower : null },
      ];
    });
  return new Map(rows);
}

/** The bands lie evenly on both sides of zero, and the outer two are open. */
export function differenceLayer(rows, indicator) {
  const sizes = [...rows.values()].map(({ difference }) => Math.abs(difference)).sort((a, b) => a - b);
  const step = Math.max(roundStep(sizes[Math.floor(0.9 * sizes.length)] || 0.1, 7), 0.1);
  return {
    unit: unitOf(indicator),
    scale: { breaks: [-5, -3, -1, 1, 3, 5].map((multiple) => multiple * step), colours: COLOURS },
    writeLimit: (limit) => signed(limit, step < 1 ? 1 : 0),
    write: signed,
    valueAt: (key) => rows.get(key)?.difference,
    detailAt: (key) => (rows.get(key).apart ? t("The intervals do not overlap.") : ""),
  };
}
