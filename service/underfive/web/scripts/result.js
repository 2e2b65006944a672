// The last step: a result, with its findings, map, warnings, figures, tables and downloads.

import { getJson, withQuery } from "./api.js";
import { boundariesOf, boundariesPicker, boundariesQuery } from "./boundaries.js";
import { button, card, el, fill, folded, prose } from "./dom.js";
import { curlButton, downloadButtons } from "./downloads.js";
import { rememberBoundaries } from "./earlier.js";
import { explorerView } from "./explore/explorer.js";
import { faultsView } from "./faults.js";
import { figuresView } from "./figures.js";
import { findingsView } from "./findings.js";
import { tablesView } from "./grid.js";
import { t } from "./language.js";
import { edit } from "./library/editing.js";
import { titleView } from "./library/title.js";
import { amendPlace, linkTo } from "./links.js";
import { messageView, warningsView } from "./messages.js";
import { stepsView } from "./plan/steps.js";
import { findMethod, methods } from "./schema.js";
import { fromResult } from "./sources.js";
import { flagName } from "./vocabulary.js";
import { label, moment } from "./words.js";

export async function resultView(place, begin) {
  const address = `v1/results/${encodeURIComponent(place.result)}`;
  const overviewWith = (boundaries) => getJson(withQuery(`${address}/overview`, boundariesQuery(boundaries)));
  const boundaries = await linkedBoundaries(place);
  const [result, overview, all] = await Promise.all([getJson(address), overviewWith(boundaries), methods()]);
  const method = await findMethod(result.method);
  const [status, requestStatus, explorer] = [el("div", { class: "status" }), el("div", { class: "status" }), el("div")];
  const failed = (error) => fill(status, faultsView(t("This could not be opened"), error));
  const shown = {
    result,
    boundaries,
    ownBoundaries: !boundaries && overview.outlines != null,
    setBoundaries(chosen) {
      shown.boundaries = chosen;
      rememberBoundaries(result.id, boundariesQuery(chosen));
      amendPlace(boundariesQuery(chosen));
      overviewWith(chosen).then(explore, failed);
    },
  };

  function explore(current) {
    const fits = current.outlines && !current.map_note;
    const note = current.map_note && el("div", { class: "warning" }, messageView(current.map_note));
    fill(
      explorer,
      explorerView(result, current, [
        note,
        !fits && !shown.ownBoundaries && boundariesPicker(shown.boundaries, shown.setBoundaries),
      ]),
    );
  }

  if (boundaries) rememberBoundaries(result.id, boundariesQuery(boundaries));
  explore(overview);
  const tables = tablesView(result, overview);
  const [ordinary, notes] = ["ordinary", "note"].map((severity) => warningsView(result.warnings, severity));
  const facts = [overview.subtitle, moment(result.created_at)].filter(Boolean).join(" · ");
  const chain = () => begin({ source: fromResult(result.id, overview.title), boundaries: shown.boundaries });
  return el(
    "div",
    {},
    titleView(result.id, overview),
    el("p", { class: "help" }, facts),
    el(
      "div",
      { class: "heading toolbar" },
      downloadButtons(shown, status),
      el(
        "div",
        { class: "actions" },
        button(t("Edit and run again"), () => edit(shown, method, overview, begin).catch(failed)),
        button(t("Compare"), () => location.assign(linkTo({ step: "results", first: result.id }))),
      ),
    ),
    status,
    findingsView(overview, result.warnings),
    explorer,
    ordinary && card(t("Read with care"), ordinary),
    result.figures.length > 0 && figuresFold(shown, place.figure || !explorer.firstChild),
    tables && card(t("The numbers"), tables, flagsView(result.flags)),
    card(
      t("About this result"),
      aboutView(result, method, all),
      el(
        "div",
        { class: "actions" },
        button(t("Use it as the data of another method"), chain),
        curlButton(result, requestStatus),
      ),
      requestStatus,
    ),
    notes && card(t("Notes on how the files were read"), notes),
  );
}

/** The service draws a figure only once the fold is opened. */
function figuresFold(shown, open) {
  const fold = el(
    "details",
    { class: "card", open: Boolean(open) },
    el("summary", {}, t("More figures, to read or to save")),
  );
  fold.addEventListener("toggle", () => fold.append(figuresView(shown)), { once: true });
  return fold;
}

/** Boundaries that have been deleted since the link was made are no reason to hide the result. */
async function linkedBoundaries({ boundaries, area_property = "" }) {
  if (!boundaries) return null;
  const found = (dataset) => ({ ...boundariesOf({ dataset }), property: area_property });
  return getJson(`v1/datasets/${encodeURIComponent(boundaries)}`)
    .then(found)
    .catch(() => null);
}

const definitions = (pairs) =>
  el(
    "dl",
    {},
    pairs.map(([term, meaning]) => [el("dt", {}, term), el("dd", {}, meaning)]),
  );

function flagsView(flags) {
  const pairs = Object.entries(flags).map(([flag, meaning]) => [
    el("span", { class: "flag" }, flagName(flag) ?? label(flag)),
    prose(meaning),
  ]);
  return pairs.length > 0 && definitions(pairs);
}

function aboutView({ id, version, options, details, uncertainty }, method, all) {
  const list = (lines) =>
    el(
      "ul",
      {},
      lines.map((line) => el("li", {}, messageView(line))),
    );
  const settings = (pairs) =>
    pairs.map(([name, value]) =>
      el("code", { class: "setting" }, `${name}=${JSON.stringify(value, rounded).slice(0, 400)}`),
    );
  const values = Object.entries(details).filter(([, value]) => value != null && !Array.isArray(value));
  const described = definitions(
    [
      [t("Method"), details.steps?.length ? stepsView(details.steps, all) : prose(method.use)],
      uncertainty.includes.length && [t("Intervals allow for"), list(uncertainty.includes)],
      uncertainty.excludes.length && [t("Error not measured"), list(uncertainty.excludes)],
    ].filter(Boolean),
  );
  const technical = definitions(
    [
      values.length && [t("Details"), settings(values)],
      [t("Options"), settings(Object.entries(options).filter(([, value]) => value != null))],
      [t("Result"), el("code", {}, `${id}, underfive ${version}`)],
    ].filter(Boolean),
  );
  return [described, folded(t("For experts"), technical)];
}

const rounded = (_, value) =>
  typeof value === "number" && !Number.isInteger(value) ? Number(value.toPrecision(7)) : value;
