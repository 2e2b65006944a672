// How names and numbers are written.

import { locale } from "./language.js";
import { indicatorName, sexName } from "./vocabulary.js";

const SYMBOL = /^([A-Za-z]x|[eq]\d+|x)(_|$)/; // lx and Lx are different columns
const ABBREVIATION = /\b(u5mr|imr|cmr|p?nmr|cdr|dic|se|rmse|cmc|hiv|mle|dhs|ma[cp](?= ))\b/g;

/** A field's name as a label: `age_group` as "Age group". */
export function label(name) {
  const spaced = String(name)
    .replaceAll("_", " ")
    .replace(ABBREVIATION, (short) => short.toUpperCase());
  return SYMBOL.test(name) ? spaced : spaced.charAt(0).toUpperCase() + spaced.slice(1);
}

/** One of an option's values as a label. */
export const choiceLabel = (value) =>
  indicatorName(value) ?? sexName(value) ?? label(value).replace(/\b(american|asian|eastern)$/, label);

export const moment = (iso) => new Date(iso).toLocaleString(locale, { dateStyle: "medium", timeStyle: "short" });

export const inOrder = new Intl.Collator(locale, { numeric: true }).compare;

/** For searching: without case or accents. */
export const plain = (text) =>
  text
    .normalize("NFKD")
    .replace(/[\u0300-\u036f]/g, "")
    .toLowerCase();
