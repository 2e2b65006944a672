// The service's names for its codes, in the page's language.

import { getOnce } from "./api.js";
import { t } from "./language.js";

const SEXES = { male: t("Males"), female: t("Females"), both: t("Both sexes") };

/** The rates that a request can ask for. */
export const RATES = ["u5mr", "imr", "nmr", "cmr", "pnmr"];

let terms = { indicators: {}, flags: {}, source_types: {}, severities: {} };

export async function loadVocabulary() {
  terms = await getOnce("v1/vocabulary");
}

const named = (kind, code) => (Object.hasOwn(terms[kind], code) ? terms[kind][code].name : null);

/** Each gives null for a code that it does not know. */
export const indicatorName = (code) => named("indicators", code);
export const flagName = (code) => named("flags", code);
export const sourceTypeName = (code) => named("source_types", code);
export const sexName = (code) => (Object.hasOwn(SEXES, code) ? SEXES[code] : null);

export const unitOf = (indicator) => terms.indicators[indicator]?.unit ?? t("per 1,000");

/** `serious`, `ordinary` or `note`. */
export const severityOf = (warning) => terms.severities[warning.code] ?? "ordinary";
