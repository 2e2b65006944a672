// Figures as the page's language writes them.

import { locale, t } from "./language.js";

const formats = new Map();

function written(value, options) {
  if (value == null) return "–";
  const key = JSON.stringify(options);
  if (!formats.has(key)) formats.set(key, new Intl.NumberFormat(locale, { useGrouping: "always", ...options }));
  return formats.get(key).format(value).replace("-", "−");
}

const fixed = (decimals) => ({ minimumFractionDigits: decimals, maximumFractionDigits: decimals });

export const number = (value, decimals = 1) => written(value, fixed(decimals));

/** With its sign, even if that is a plus. */
export const signed = (value, decimals = 1) => written(value, { ...fixed(decimals), signDisplay: "exceptZero" });

/** A round number, such as a tick, with no more digits than it has. */
export const exact = (value) => written(value, { maximumSignificantDigits: 10 });

/** A year or a date such as 2014.2, which never has a thousands separator. */
export const decimalYear = (date) => written(date, { maximumFractionDigits: 1, useGrouping: false });

export const percent = (proportion) => t("{percent}%", { percent: number(100 * proportion, 0) });

/** Never rounded to a certainty. */
export const probability = (value) => (value > 0.99 ? t("over 99%") : value < 0.01 ? t("under 1%") : percent(value));

export const withLabel = (label, value) => t("{label}: {value}", { label, value });

export const fromTo = (lower, upper, write = number) =>
  t("{lower} to {upper}", { lower: write(lower), upper: write(upper) });

/** A step of 1, 2 or 5 times a power of ten that covers `span` in at most `most` steps. */
export function roundStep(span, most) {
  const least = (span || 1) / most;
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((multiple) => multiple * power >= least);
}
