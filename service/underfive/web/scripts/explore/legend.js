// The key of a map: a bar of colours, with each limit under the join of two bands. It is text, so it never shrinks.

import { el } from "../dom.js";
import { t } from "../language.js";

export function swatch(colour) {
  const element = el("span", { class: colour ? "swatch" : "swatch none" });
  if (colour) element.style.background = colour;
  return element;
}

/** `gaps` says whether some area has no estimate. */
export function legendView({ scale, unit, writeLimit }, gaps) {
  const bands = scale.colours.map((colour, at) =>
    el("li", {}, swatch(colour), at < scale.breaks.length && el("span", {}, writeLimit(scale.breaks[at]))),
  );
  return el(
    "div",
    { class: "legend" },
    el("p", { class: "unit" }, unit),
    el("ol", {}, bands),
    gaps && el("p", { class: "gaps" }, swatch(null), t("No estimate")),
  );
}
