// Plain names for the tables and columns that the brief has no use for. A result's overview gives the others.

import { t } from "./language.js";

export const TABLE_NAMES = {
  estimates: t("Estimates"),
  parents: t("Estimates for regions"),
  areas: t("Areas"),
  decisions: t("Ranks and the target"),
  deaths: t("Estimated deaths"),
  parent_deaths: t("Estimated deaths by region"),
  declines: t("Declines"),
  inequality: t("Inequality between areas"),
  completeness: t("Completeness"),
  observations: t("The figures of each source"),
  parent_observations: t("The figures of each source, for regions"),
  regions: t("Regions and their direct estimates"),
  neighbours: t("Neighbours"),
};

export const COLUMN_NAMES = {
  lower: t("Lower limit"),
  upper: t("Upper limit"),
  out_of: t("Areas ranked"),
  target: t("Target per 1,000"),
  probability_above_target: t("Probability of being above the target"),
  probability_of_decline: t("Probability of a fall"),
  probability_of_target_decline: t("Probability that the fall reached its target"),
  percent_on_track: t("Fall needed to be on track, in per cent"),
  probability_on_track: t("Probability of being on track"),
  averted: t("Deaths avoided if the target were met"),
  measure: t("Measure"),
  span: t("Years covered"),
  fitted: t("Rate that the model expects"),
  observations: t("Figures used"),
  complete: t("Declared complete"),
};

/** The codes that some columns hold. */
export const CODE_NAMES = {
  level: { area: t("Area"), parent: t("Region") },
  measure: {
    standard_deviation: t("Standard deviation"),
    coefficient_of_variation: t("Coefficient of variation"),
    range: t("Highest minus lowest"),
    ratio: t("Highest divided by lowest"),
  },
};

/** A name for `name_lower` or `name_upper`, made from that of `name`. */
export function limitName(column, names) {
  const [, of, end] = column.match(/^(.+)_(lower|upper)$/) ?? [];
  if (!names[of]) return undefined;
  return end === "lower"
    ? t("{name}, lower limit", { name: names[of] })
    : t("{name}, upper limit", { name: names[of] });
}
