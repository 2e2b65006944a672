// The single methods, grouped by the kind of data that they start from.

import { t } from "./language.js";

const GROUPS = [
  [t("Counts of births and deaths"), ["direct", "beta-binomial", "synthetic", "validation"]],
  [t("A census"), ["tabulations", "data-quality", "indirect", "sub-area", "sample-size"]],
  [t("A survey"), ["birth-histories", "composite", "fay-herriot"]],
  [t("Estimates from several sources"), ["space-time", "benchmarking", "comparison"]],
  [t("Life tables"), ["life-tables", "model-life-tables", "model-family"]],
];

/** Pairs of a heading and its methods. A method that no group names comes last, so a new one needs no change here. */
export function grouped(methods) {
  const placeOf = ({ name }) => GROUPS.findIndex(([, names]) => names.includes(name.split("/")[0]));
  return [
    ...GROUPS.map(([heading], at) => [heading, methods.filter((method) => placeOf(method) === at)]),
    [t("Other methods"), methods.filter((method) => placeOf(method) < 0)],
  ].filter(([, members]) => members.length > 0);
}

/** The methods that take a table, and so have a form. */
export const singleMethods = (methods) => methods.filter(({ tables }) => tables.length > 0);
