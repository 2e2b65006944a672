// Why something was refused.

import { button, el } from "./dom.js";
import { t } from "./language.js";
import { messageView } from "./messages.js";

/** `quote(fault)` may give the row at fault, and `controlOf(fault)` the control that sets it right. */
export function faultsView(title, error, { quote = () => null, controlOf = () => null } = {}) {
  if (!error.errors) console.error(error);
  const items = (error.errors ?? [error]).map((fault) => {
    const [row, control] = [quote(fault), controlOf(fault)];
    control?.setAttribute("aria-invalid", "true");
    return el(
      "li",
      {},
      messageView(fault.message),
      control && button(t("Go to the field"), () => reveal(control), { class: "link" }),
      row && el("pre", {}, el("span", {}, t("Row {row}", fault)), row),
    );
  });
  return el("div", { class: "faults", role: "alert", tabindex: -1 }, el("h3", {}, title), el("ul", {}, items));
}

/** Move to a control, unfolding whatever hides it. */
export function reveal(control) {
  for (let fold = control.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
  control.focus();
}
