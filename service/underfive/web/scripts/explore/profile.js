// What the result says of one area, or of all together: its rate, rank, deaths, change and sources.

import { el } from "../dom.js";
import { t } from "../language.js";
import { fromTo, number, percent, probability, signed } from "../numbers.js";
import { flagName, unitOf } from "../vocabulary.js";
import { groupedBy, keyOf, WHOLE } from "./estimates.js";
import { intervalOf } from "./layers.js";
import { sourcesOf, sourcesTable, trendView } from "./trend.js";

const count = (value) => number(value, Math.abs(value) < 10 && !Number.isInteger(value) ? 1 : 0);

const range = (lower, upper, write) => (lower == null || upper == null ? "" : fromTo(lower, upper, write));

/** `place` is one of `areasOf`, or has the key `WHOLE`. */
export function profileView(measure, place, time) {
  const estimate = place.key === WHOLE ? measure.wholeAt(time) : time.rows.get(place.key);
  const sources = sourcesOf(measure, place);
  const known = estimate?.value != null;
  const facts = [
    ...(known
      ? [rankOf, deathsOf, recordedOf, countsOf, targetOf].flatMap((fact) => fact(measure, estimate, time))
      : []),
    ...changeOf(measure, place),
    ...completenessOf(measure, place),
  ];
  const flags = (estimate?.flags ?? []).map((flag) =>
    el("span", { class: "flag", title: measure.result.flags[flag] }, flagName(flag) ?? flag),
  );
  const terms = facts.map(([term, value, detail]) => [
    el("dt", {}, term),
    el("dd", {}, el("strong", {}, value), detail && el("small", {}, detail)),
  ]);
  return [
    el(
      "p",
      { class: "rate" },
      known ? [el("strong", {}, number(estimate.value)), " ", unitOf(measure.indicator)] : t("No estimate"),
    ),
    known && el("p", { class: "help" }, intervalOf(measure.result, estimate.lower, estimate.upper)),
    flags.length > 0 && el("p", {}, flags),
    trendView(measure, place, sources, estimate),
    terms.length > 0 && el("dl", {}, terms),
    sourcesTable(sources),
  ];
}

// Each of these gives a list of [term, value, detail].

/** The service gives a rank's interval for some years. In the others the place by estimate stands alone. */
function rankOf(measure, estimate, time) {
  const values = [...time.rows.values()].map((row) => row.value).filter((value) => value != null);
  if (estimate.area === "all" || values.length < 2) return [];
  const decision = measure.beside("decisions", estimate);
  const rank = decision?.rank ?? 1 + values.filter((value) => value > estimate.value).length;
  const place = t("{rank:,} of {count:,}", { rank, count: decision?.out_of ?? values.length });
  return [[t("Rank (1 is the highest)"), place, range(decision?.rank_lower, decision?.rank_upper, count)]];
}

function deathsOf(measure, estimate) {
  const row = measure.beside("deaths", estimate);
  if (row?.value == null) return [];
  return [
    [t("Estimated deaths"), count(row.value), range(row.lower, row.upper, count)],
    ...(row.births == null ? [] : [[t("Births"), count(row.births)]]),
  ];
}

/** What each register holds for the estimate's year alone. */
function recordedOf(measure, estimate) {
  const sameYear = ({ date, span }) => Math.floor(date) === estimate.year && (span ?? 1) <= 1;
  const rows = measure.rowsIn("observations", keyOf(estimate)).filter((row) => row.deaths != null && sameYear(row));
  return [...groupedBy(rows, (row) => row.source)].map(([source, own]) => [
    t("Deaths recorded in {source}", { source }),
    number(
      own.reduce((sum, row) => sum + row.deaths, 0),
      0,
    ),
  ]);
}

function countsOf(measure, estimate) {
  const row = measure.beside("areas", estimate) ?? measure.beside("components", estimate);
  if (row?.deaths == null || row.births == null) return [];
  return [[t("Deaths in the data"), count(row.deaths), t("among {births} births", { births: count(row.births) })]];
}

function targetOf(measure, estimate) {
  const decision = measure.beside("decisions", estimate);
  if (decision?.probability_above_target == null) return [];
  const term = t("Probability that it is above the target of {target}", { target: decision.target });
  return [[term, probability(decision.probability_above_target)]];
}

function changeOf(measure, { key }) {
  const change = (fall) => t("{percent}%", { percent: signed(-fall, 0) });
  return [...measure.rowsIn("declines", key), ...(key === WHOLE ? measure.rowsIn("parent_declines", key) : [])]
    .filter((row) => row.percent != null)
    .slice(0, 1)
    .map((row) => [
      t("Change from {first} to {last}", row),
      change(row.percent),
      range(row.percent_upper, row.percent_lower, change),
    ]);
}

function completenessOf(measure, { key }) {
  return measure
    .rowsIn("completeness", key)
    .filter((row) => row.source != null && row.value != null)
    .map((row) => [t("Completeness of {source}", row), percent(row.value), range(row.lower, row.upper, percent)]);
}
