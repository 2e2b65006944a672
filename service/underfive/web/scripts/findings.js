// What a result opens on: the brief's key figures, the serious warnings, and the findings in words.

import { el } from "./dom.js";
import { t } from "./language.js";
import { warningsView } from "./messages.js";

export function findingsView({ key_figures: figures, findings }, warnings) {
  const tiles = figures.map(({ label, value, unit, detail }) =>
    el(
      "li",
      {},
      el("span", {}, label),
      el("strong", {}, value),
      el("span", {}, unit),
      detail && el("small", {}, detail),
    ),
  );
  const sentences = findings.map((sentence) => el("li", {}, sentence));
  return [
    warningsView(warnings, "serious", 2),
    tiles.length + sentences.length > 0 &&
      el(
        "section",
        { class: "card findings", "aria-label": t("Findings") },
        tiles.length > 0 && el("ul", { class: "key-figures" }, tiles),
        sentences.length > 0 && el("ul", {}, sentences),
      ),
  ];
}
