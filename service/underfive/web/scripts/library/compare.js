// Two results side by side on one scale of colours, with a map and a table of their differences.

import { getJson, withQuery } from "../api.js";
import { card, el, fill, labelled, select } from "../dom.js";
import { rememberedBoundaries } from "../earlier.js";
import { Camera } from "../explore/camera.js";
import { areaSearch, timeSlider } from "../explore/controls.js";
import { areasOf, Measure } from "../explore/estimates.js";
import { lookOf, measureName, rateLayer } from "../explore/layers.js";
import { legendView } from "../explore/legend.js";
import { AreaMap } from "../explore/map.js";
import { tableView } from "../grid.js";
import { t } from "../language.js";
import { linkTo } from "../links.js";
import { signed, withLabel } from "../numbers.js";
import { unitOf } from "../vocabulary.js";
import { differenceLayer, differences, partners } from "./differences.js";

export async function compareView(place) {
  const ids = [place.compare, place.with ?? place.compare];
  const sides = await Promise.all(ids.map((id, at) => sideOf("AB"[at], id, ids[1 - at])));
  const [own, theirs] = sides.map(({ overview }) => overview.measures);
  const shared = own.filter((one) => theirs.some((other) => measureName(other) === measureName(one)));
  const pairs = partners(...sides.map(({ areas }) => areas));
  const obstacle = !shared.length
    ? t("These two results have no indicator in common, so they cannot be compared.")
    : !pairs.size && t("These two results have no area in common, so they cannot be compared.");
  return el(
    "div",
    {},
    el("h1", { tabindex: -1 }, t("Two results compared")),
    obstacle ? el("p", { class: "warning" }, obstacle) : new Comparison(sides, shared, pairs).elements,
  );
}

/** Boundaries that were deleted since they were used leave a result without a map. */
async function sideOf(letter, id, beside) {
  const address = `v1/results/${encodeURIComponent(id)}`;
  const overviewWith = (query) => getJson(withQuery(`${address}/overview`, { beside, ...query }));
  const [result, overview] = await Promise.all([
    getJson(address),
    overviewWith(rememberedBoundaries(id)).catch(() => overviewWith({})),
  ]);
  return { letter, result, overview, areas: areasOf(overview) };
}

/** A map in its frame. `keyFor` turns a key of the outlines into one of the estimates that the map shows. */
function panel(outlines, camera, onPick, keyFor = (key) => key) {
  const map = outlines && new AreaMap(outlines, (key) => onPick(keyFor(key)), camera);
  const [heading, legend, slider] = [el("div"), el("div"), el("div")];
  return {
    map,
    slider,
    element: el("div", { class: "atlas" }, heading, map?.element, legend, slider),
    select: (key) => map?.select(map.features.find((feature) => key && keyFor(feature.key) === key)?.key ?? null),
    paint(title, subtitle, layer, time) {
      const gaps = map?.paint(subtitle, (key) => lookOf(layer, keyFor(key), time));
      fill(heading, el("h2", {}, title), el("p", { class: "help" }, subtitle));
      fill(legend, map && legendView(layer, gaps));
    },
  };
}

class Comparison {
  #parts = { summary: el("div", { class: "findings" }), chosen: el("p", { role: "status" }), table: el("div") };
  #selected = null;

  constructor(sides, measures, pairs) {
    Object.assign(this, { sides, pairs, backwards: new Map([...pairs].map(([a, b]) => [b, a])) });
    this.#makePanels();
    const list = select(
      measures.map((measure, at) => [at, measureName(measure)]),
      0,
      (at) => this.#choose(measures[at]),
    );
    const search = areaSearch(sides[0].areas, (key) => {
      if (sides[0].overview.outlines) this.panels[0].map.find(key);
      this.#pick(key);
    });
    const { summary, chosen, table } = this.#parts;
    const [first, second, third] = this.panels.map(({ element }) => element);
    this.elements = [
      card(
        null,
        el("div", { class: "controls" }, measures.length > 1 && labelled(t("Indicator"), list), search),
        el("div", { class: "paired" }, first, second),
      ),
      card(null, el("div", { class: "paired" }, third, el("div", {}, summary, chosen))),
      card(t("The numbers"), table),
    ];
    this.#choose(measures[0]);
  }

  /** A result without boundaries borrows the other's. Maps of the same extent zoom together. */
  #makePanels() {
    const [a, b] = this.sides.map(({ overview }) => overview.outlines);
    const camera = (a ?? b) && new Camera(a ?? b);
    const alike = !a || !b || (a.width === b.width && a.height === b.height);
    const [forwards, backwards] = [this.pairs, this.backwards].map((keys) => (key) => keys.get(key) ?? null);
    const ofFirst = () => panel(a ?? b, camera, (key) => this.#pick(key), a ? undefined : backwards);
    const second = panel(
      b ?? a,
      alike ? camera : undefined,
      (key) => this.#pick(backwards(key)),
      b ? undefined : forwards,
    );
    this.panels = [ofFirst(), second, ofFirst()];
  }

  /** Both start at the latest time with data that they share, or else each at its own. */
  #choose(description) {
    for (const side of this.sides) side.measure = new Measure(side.result, description);
    const [own, theirs] = this.sides.map(({ measure }) => measure.times.filter((time) => !time.projected));
    const common = own.findLast((one) => theirs.some((other) => other.label === one.label));
    this.sides.forEach((side, at) => {
      side.time = side.measure.times.find(({ label }) => label === common?.label) ?? side.measure.latest;
      const slider = timeSlider(side.measure.times, side.time, (time) => {
        side.time = time;
        this.#paint();
      });
      fill(this.panels[at].slider, slider);
    });
    this.#paint();
  }

  #paint() {
    const [a, b] = this.sides;
    this.sides.forEach(({ letter, result, overview, measure, time }, at) => {
      const link = el("a", { href: linkTo({ result: result.id, ...rememberedBoundaries(result.id) }) }, overview.title);
      const subtitle = [measureName(measure), time.name].filter(Boolean).join(", ");
      this.panels[at].paint([el("span", { class: "letter" }, letter), link], subtitle, rateLayer(measure), time);
    });
    this.rows = differences(this.pairs, a.time.rows, b.time.rows);
    const layer = differenceLayer(this.rows, a.measure.indicator);
    this.panels[2].paint(t("B minus A"), t("Red areas are higher in B, and blue areas are lower."), layer);
    fill(
      this.#parts.summary,
      el("h2", {}, t("How they differ")),
      el(
        "ul",
        {},
        this.#sentences().map((text) => el("li", {}, text)),
      ),
    );
    const rows = [...this.rows]
      .map(([key, { a: one, b: other, difference, apart }]) => ({
        area: a.areas.get(key).name,
        A: one.value,
        B: other.value,
        difference,
        apart,
      }))
      .sort((one, other) => Math.abs(other.difference) - Math.abs(one.difference));
    const headings = { area: t("Area"), difference: t("B minus A"), apart: t("The intervals do not overlap") };
    fill(this.#parts.table, rows.length > 0 && tableView(t("B minus A"), rows, headings, ["A", "B", "difference"]));
    this.#pick(this.#selected);
  }

  #sentences() {
    const [a, b] = this.sides;
    const rows = [...this.rows.values()];
    if (!rows.length) return [t("No area has an estimate in both results at these times.")];
    const count = (test) => rows.filter(test).length;
    const [higher, lower] = [count((row) => row.difference > 0), count((row) => row.difference < 0)];
    const mean = rows.reduce((sum, row) => sum + row.difference, 0) / rows.length;
    const alone = a.areas.size + b.areas.size - this.pairs.size - rows.length;
    return [
      a.time.label !== b.time.label &&
        t("The two maps are not for the same time, so part of the difference may be real change."),
      t("B is higher than A in {higher:,} of the {total:,} areas, and lower in {lower:,}.", {
        higher,
        lower,
        total: rows.length,
      }),
      t("The mean difference is {mean} {unit}. Each area counts once, whatever its size.", {
        mean: signed(mean),
        unit: unitOf(a.measure.indicator),
      }),
      rows.some((row) => row.apart !== null) &&
        t(
          "Areas where the two intervals do not overlap: {count:,}. This is only a guide, because two results may share their data.",
          { count: count((row) => row.apart) },
        ),
      alone > 0 && t("Areas left out because one result has no estimate for them: {count:,}.", { count: alone }),
    ].filter(Boolean);
  }

  /** `key` is an area of the first result. */
  #pick(key) {
    this.#selected = key;
    const keys = [key, this.pairs.get(key) ?? null, key];
    this.panels.forEach((own, at) => own.select(keys[at]));
    const lines = this.sides.map(({ letter, measure, time }, at) =>
      withLabel(letter, lookOf(rateLayer(measure), keys[at], time).lines.join(" · ")),
    );
    const difference = this.rows.has(key) && withLabel(t("B minus A"), signed(this.rows.get(key).difference));
    const place = this.sides[0].areas.get(key);
    fill(
      this.#parts.chosen,
      place && [el("strong", {}, place.name), [...lines, difference].map((line) => line && [el("br"), line])],
    );
  }
}
