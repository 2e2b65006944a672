// The service's messages on the screen. They are written for programs too, so they may name fields of a request.

import { el, folded, prose } from "./dom.js";
import { t } from "./language.js";
import { severityOf } from "./vocabulary.js";

const SENTENCE_END = /(?<=[.?!]) +(?=[\p{Lu}`¿])/u;
const FOR_PROGRAMS = /`[^`]+`|"[a-z_]+"|\{"| --[a-z]/;

/** The label of the control for each field. */
export const CONTROLS = {
  kind: t("Kind of data"),
  date: t("Date of the data"),
  complete: t("Complete"),
  indicator: t("Indicator"),
  target: t("Target per 1,000"),
  columns: t("Columns"),
  sheet: t("Sheet"),
  member: t("File in the archive"),
  header_row: t("Row of the headings"),
  decimal: t("Decimal mark"),
  separator: t("Separator"),
  encoding: t("Encoding"),
};

/** A field that has a control is called by its label. Advice that only a program could follow is folded away. */
export function messageView(message) {
  const reworded = message.replace(/[`"](\w+)[`"]/g, (code, field) =>
    Object.hasOwn(CONTROLS, field) ? t("“{name}”", { name: CONTROLS[field] }) : code,
  );
  const [first, ...rest] = reworded.split(SENTENCE_END);
  const advice = rest.filter((sentence) => FOR_PROGRAMS.test(sentence));
  return [
    prose([first, ...rest.filter((sentence) => !advice.includes(sentence))].join(" ")),
    advice.length > 0 && folded(t("For experts"), prose(advice.join(" "))),
  ];
}

/** The warnings of one severity. A message that several areas share is shown once, and a long list is folded. */
export function warningsView(warnings, severity, unfolded = 3) {
  const byMessage = new Map();
  for (const { message, area } of warnings.filter((warning) => severityOf(warning) === severity)) {
    byMessage.set(message, [...(byMessage.get(message) ?? []), ...(area && area !== "all" ? [area] : [])]);
  }
  const lines = [...byMessage].map(([message, areas]) =>
    el(
      "div",
      { class: `warning ${severity}` },
      severity === "serious" && el("strong", {}, t("Serious."), " "),
      areas.length > 0 && el("strong", {}, `${areas.join(", ")}. `),
      messageView(message),
    ),
  );
  const rest = lines.splice(unfolded);
  const more = rest.length > 0 && folded(t("Show {count:,} more", { count: rest.length }), rest);
  return lines.length > 0 && el("div", { class: "warnings" }, lines, more);
}
