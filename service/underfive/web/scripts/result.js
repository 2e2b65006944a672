// The last step: a result, with its warnings, figures, tables and downloads.

import { getJson } from "./api.js";
import { boundariesOf, boundariesQuery } from "./boundaries.js";
import { button, card, el, folded, prose } from "./dom.js";
import { downloadButtons } from "./downloads.js";
import { rememberBoundaries } from "./earlier.js";
import { figuresView } from "./figures.js";
import { tablesView } from "./grid.js";
import { findMethod } from "./schema.js";
import { fromResult } from "./sources.js";
import { counted, label, moment } from "./words.js";

const WARNINGS_UNFOLDED = 2;

export async function resultView(place, begin) {
  const result = await getJson(`v1/results/${encodeURIComponent(place.result)}`);
  const [method, boundaries] = await Promise.all([findMethod(result.method), linkedBoundaries(place)]);
  const shown = {
    result,
    ownBoundaries: result.options.area_property != null,
    setBoundaries(chosen) {
      shown.boundaries = chosen;
      rememberBoundaries(result.id, boundariesQuery(chosen));
    },
  };
  if (boundaries) shown.setBoundaries(boundaries);
  const status = el("div", { class: "status" });
  const tables = tablesView(result);
  const areas = new Set(result.estimates.map(({ parent, area }) => JSON.stringify([parent, area]))).size;
  const facts = [areas > 1 && counted(areas, "area"), moment(result.created_at)].filter(Boolean).join(" · ");
  const chain = () => begin({ source: fromResult(result.id, method.title), boundaries: shown.boundaries });
  return el(
    "div",
    {},
    el(
      "div",
      { class: "heading" },
      el("div", {}, el("h1", { tabindex: -1 }, method.title), el("p", { class: "help" }, facts)),
      downloadButtons(shown, status),
    ),
    status,
    warningsView(result.warnings),
    result.figures.length > 0 && figuresView(shown),
    tables && card("The numbers", tables, flagsView(result.flags)),
    card("About this result", aboutView(result, method), button("Use it as the data of another method", chain)),
  );
}

/** Boundaries that have been deleted since the link was made are no reason to hide the result. */
async function linkedBoundaries({ boundaries, area_property = "" }) {
  if (!boundaries) return null;
  const found = (dataset) => ({ ...boundariesOf({ dataset }), property: area_property });
  return getJson(`v1/datasets/${encodeURIComponent(boundaries)}`)
    .then(found)
    .catch(() => null);
}

function warningsView(warnings) {
  const lines = warnings.map(({ area, message }) =>
    el("p", { class: "warning" }, area && area !== "all" && el("strong", {}, `${area}. `), prose(message)),
  );
  const rest = lines.splice(WARNINGS_UNFOLDED);
  return (
    lines.length > 0 &&
    el(
      "section",
      { class: "warnings", "aria-label": "Warnings" },
      lines,
      rest.length > 0 && folded(`${counted(rest.length, "more warning")}`, rest),
    )
  );
}

const definitions = (pairs) =>
  el(
    "dl",
    {},
    pairs.map(([term, meaning]) => [el("dt", {}, term), el("dd", {}, meaning)]),
  );

function flagsView(flags) {
  const pairs = Object.entries(flags).map(([flag, meaning]) => [
    el("span", { class: "flag" }, label(flag)),
    prose(meaning),
  ]);
  return pairs.length > 0 && definitions(pairs);
}

function aboutView({ id, version, options, details, uncertainty }, method) {
  const list = (lines) =>
    el(
      "ul",
      {},
      lines.map((line) => el("li", {}, prose(line))),
    );
  const settings = (pairs) =>
    pairs.map(([name, value]) =>
      el("code", { class: "setting" }, `${name}=${JSON.stringify(value, rounded).slice(0, 400)}`),
    );
  const values = Object.entries(details).filter(([, value]) => value != null && !Array.isArray(value));
  return definitions(
    [
      ["Method", prose(method.use)],
      uncertainty.includes.length && ["Intervals allow for", list(uncertainty.includes)],
      uncertainty.excludes.length && ["Error not measured", list(uncertainty.excludes)],
      values.length && ["Details", settings(values)],
      ["Options", settings(Object.entries(options).filter(([, value]) => value != null))],
      ["Id", [el("code", {}, id), `, from underfive ${version}. This page's address reopens it.`]],
    ].filter(Boolean),
  );
}

const rounded = (_, value) =>
  typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(7)) : value;
