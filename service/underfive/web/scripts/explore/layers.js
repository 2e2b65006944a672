// What a map can show. A layer has a `scale` of colours, a `valueAt(key, time)`, and the words for both.

import { t } from "../language.js";
import { exact, fromTo, number, percent, probability, withLabel } from "../numbers.js";
import { indicatorName, sexName, unitOf } from "../vocabulary.js";
import { groupedBy, keyOf } from "./estimates.js";

export const measureName = ({ indicator, sex }) =>
  [indicatorName(indicator) ?? indicator, ...(sex === "both" ? [] : [sexName(sex)])].join(", ");

/** `95% interval: 46.1 to 76.6`, or nothing. */
export function intervalOf(result, lower, upper, write = number) {
  if (lower == null || upper == null) return "";
  const level = 100 * (result.provenance?.confidence ?? result.options.confidence ?? 0.95);
  return withLabel(t("{level}% interval", { level }), fromTo(lower, upper, write));
}

export function rateLayer(measure) {
  return {
    id: "rate",
    name: t("Rate"),
    title: measureName(measure),
    unit: unitOf(measure.indicator),
    scale: measure.scale,
    writeLimit: exact,
    write: number,
    times: measure.times,
    valueAt: (key, time) => time.rows.get(key)?.value,
    detailAt: (key, time) => intervalOf(measure.result, time.rows.get(key)?.lower, time.rows.get(key)?.upper),
  };
}

function uncertaintyLayer(measure) {
  const width = (row) => (row?.upper == null || row.lower == null ? null : row.upper - row.lower);
  return {
    ...rateLayer(measure),
    id: "uncertainty",
    name: t("Uncertainty"),
    title: t("How uncertain each estimate is"),
    unit: t("width of the interval, in {unit}", { unit: unitOf(measure.indicator) }),
    scale: measure.uncertainty_scale,
    valueAt: (key, time) => width(time.rows.get(key)),
  };
}

/** The probabilities are known only for some years, so this layer has its own times. */
function targetLayer(measure, scale) {
  const decisionAt = (key, time) => measure.beside("decisions", time.rows.get(key));
  const judged = (time) =>
    [...time.rows.keys()].map((key) => decisionAt(key, time)).find((row) => row?.probability_above_target != null);
  const times = measure.times.filter(judged);
  return (
    times.length > 0 && {
      id: "target",
      name: t("Against the target"),
      title: t("Above the target of {target} per 1,000", { target: judged(times[0]).target }),
      unit: t("probability that the true rate is above the target"),
      scale,
      writeLimit: percent,
      write: probability,
      times,
      valueAt: (key, time) => decisionAt(key, time)?.probability_above_target,
      detailAt: () => "",
    }
  );
}

function completenessLayers({ result }, scale) {
  const rows = Array.isArray(result.details.completeness) ? result.details.completeness : [];
  const ofRegisters = rows.filter((row) => row.source != null && row.value != null);
  return [...groupedBy(ofRegisters, (row) => row.source)].map(([source, own]) => {
    const byArea = new Map(own.map((row) => [keyOf(row), row]));
    return {
      id: `completeness ${source}`,
      name: t("Completeness of {source}", { source }),
      title: t("Completeness of {source}", { source }),
      unit: t("share of the estimated deaths that it records"),
      scale,
      writeLimit: percent,
      write: percent,
      times: [],
      valueAt: (key) => byArea.get(key)?.value,
      detailAt: (key) => intervalOf(result, byArea.get(key)?.lower, byArea.get(key)?.upper, percent),
    };
  });
}

export const layersOf = (measure, overview) =>
  [
    rateLayer(measure),
    measure.uncertainty_scale.colours.length > 0 && uncertaintyLayer(measure),
    targetLayer(measure, overview.probability_scale),
    ...completenessLayers(measure, overview.completeness_scale),
  ].filter(Boolean);

/** A value on a break belongs to the band above it. Null stands for no estimate. */
export const colourOf = ({ breaks, colours }, value) =>
  value == null ? null : colours[breaks.filter((limit) => limit <= value).length];

/** How a layer shows one area at one time: `{colour, lines}`. */
export function lookOf(layer, key, time) {
  const value = layer.valueAt(key, time);
  const lines = value == null ? [t("No estimate")] : [layer.write(value), layer.detailAt(key, time)];
  return { colour: colourOf(layer.scale, value), lines: lines.filter(Boolean) };
}
