// A result's title, which the user can change in place.

import { patch } from "../api.js";
import { button, el, fill, labelled } from "../dom.js";
import { faultsView } from "../faults.js";
import { t } from "../language.js";

/** `overview.title` follows the change. */
export function titleView(id, overview) {
  const element = el("div", { class: "title" });

  function show() {
    const heading = el("h1", { tabindex: -1 }, overview.title);
    return fill(element, heading, button(t("Rename"), edit, { class: "link" }));
  }

  function edit() {
    const input = el("input", { type: "text", value: overview.title, maxlength: 200, required: true });
    const outcome = el("div");
    const close = () => show().querySelector("button").focus();

    async function onsubmit(event) {
      event.preventDefault();
      try {
        overview.title =
          (await (await patch(`v1/results/${id}`, { title: input.value })).json()).title ?? overview.title;
        document.title = `${overview.title} · underfive`;
        close();
      } catch (error) {
        fill(outcome, faultsView(t("The title could not be changed"), error));
      }
    }

    const buttons = [el("button", { class: "primary" }, t("Save")), button(t("Cancel"), close)];
    fill(
      element,
      el("form", { class: "controls", onsubmit }, labelled(t("Title of the brief"), input), buttons),
      outcome,
    );
    input.select();
  }

  return show();
}
