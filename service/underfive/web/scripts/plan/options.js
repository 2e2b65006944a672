// What the user wants from the files: a title, an indicator, the years and a target. Each may be left to the service.

import { el, labelled, select } from "../dom.js";
import { t } from "../language.js";
import { CONTROLS } from "../messages.js";
import { exact } from "../numbers.js";
import { indicatorName, RATES } from "../vocabulary.js";

/** What is no number goes as it was typed, for the service to judge. */
const asNumber = (text) => (/^\d+([.,]\d+)?$/.test(text) ? Number(text.replace(",", ".")) : text);

/** The fields are made once, so that nothing typed is lost. `show(plan)` says what an empty one stands for. */
export function optionsView(request, change) {
  const typed = (value, set, attributes) => {
    const onchange = ({ target }) => change((current) => set(current, target.value.trim() || undefined));
    return el("input", { type: "text", value, autocomplete: "off", onchange, ...attributes });
  };
  const title = typed(request.title, (current, text) => (current.title = text), { name: "title", maxlength: 200 });
  const year = (end) =>
    typed(
      request.years?.[end],
      (current, text) => {
        const years = { ...current.years, [end]: text && asNumber(text) };
        current.years = (years.first ?? years.last) === undefined ? undefined : years;
      },
      { inputmode: "numeric", placeholder: t("Automatic") },
    );
  const target = typed(
    typeof request.target === "number" ? exact(request.target) : undefined,
    (current, text) => (current.target = text && asNumber(text)),
    { inputmode: "decimal", placeholder: t("Automatic") },
  );
  const indicator = select(
    [["", t("Automatic")], ...RATES.map((code) => [code, indicatorName(code)])],
    request.indicator,
    (code) => change((current) => (current.indicator = code || undefined)),
  );
  return {
    element: el(
      "div",
      { class: "fields wishes" },
      labelled(t("Title of the brief"), title),
      labelled(CONTROLS.indicator, indicator),
      labelled(t("First year"), year("first")),
      labelled(t("Last year"), year("last")),
      labelled(CONTROLS.target, target),
    ),
    show(plan, current) {
      indicator.value = current.indicator ?? "";
      const found = !current.indicator && plan.indicator && indicatorName(plan.indicator);
      indicator.options[0].text = found ? t("{name} (from the files)", { name: found }) : t("Automatic");
    },
  };
}
