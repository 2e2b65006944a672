// The second step: what was read, the methods that suit it, and the chosen method's form.

import { getJson } from "./api.js";
import { card, el, fill, folded, prose } from "./dom.js";
import { faultsView } from "./faults.js";
import { methodForm } from "./form.js";
import { grouped, singleMethods } from "./groups.js";
import { t } from "./language.js";
import { previewOf } from "./preview.js";
import { methods } from "./schema.js";

/** `work` is `{source, boundaries?, method?, request?}`. */
export async function setupView(work) {
  const view = el("div");
  const { dataset } = work.source;
  const [all, suggestions] = await Promise.all([
    methods().then(singleMethods),
    dataset ? getJson(`v1/datasets/${dataset.id}/methods`) : [],
  ]);
  const suggestionFor = (method) => suggestions.find((suggestion) => suggestion.method === method.name);
  const leading = [...new Set([work.method, ...suggestions.map((suggestion) => suggestion.method)])];
  const suited = leading.map((name) => all.find((method) => method.name === name)).filter(Boolean);
  const others = all.filter((method) => !suited.includes(method));
  const [about, formPlace] = [el("div", { class: "about" }), el("div")];
  let chosen = suited[0];

  async function choose(method) {
    chosen = method;
    const form = await methodForm(method, work, suggestionFor(method)).catch((error) =>
      faultsView(t("The form could not be loaded"), error),
    );
    if (chosen !== method) return;
    const assumptions = el(
      "ul",
      {},
      method.assumptions.map((line) => el("li", {}, prose(line))),
    );
    fill(
      about,
      el("p", {}, prose(method.use)),
      method.assumptions.length > 0 && folded(t("What it assumes"), assumptions),
    );
    fill(formPlace, form);
  }

  function choice(method) {
    const radio = el("input", {
      type: "radio",
      name: "method",
      value: method.name,
      checked: method === chosen,
      onchange: () => choose(method),
    });
    const why = suggestionFor(method)?.why ?? method.use.split(/(?<=\.)\s/)[0];
    return el("label", { class: "choice" }, radio, el("strong", {}, method.title), el("span", {}, prose(why)));
  }

  const choices = (list, name = t("Method")) =>
    el("div", { class: "choices", role: "radiogroup", "aria-label": name }, list.map(choice));
  const groups = grouped(others).map(([name, list]) => [el("h3", { class: "kind" }, name), choices(list, name)]);
  const reread = async (source) => fill(view, await setupView({ ...work, source }));
  const unsuited =
    dataset &&
    el(
      "p",
      { class: "help" },
      t("No method suits these columns by their names. Choose one, then say which column is which."),
    );
  if (chosen) await choose(chosen);
  return fill(
    view,
    el("h1", { tabindex: -1 }, t("Check the data and choose a method")),
    card(t("What was read"), previewOf(work.source, reread)),
    card(
      t("Method"),
      suited.length ? [choices(suited), folded(t("Other methods"), groups)] : [unsuited, groups],
      about,
    ),
    formPlace,
  );
}
