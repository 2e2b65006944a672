// A result's figures, one at a time. The service draws them; each says what else it could show.

import { get, withQuery } from "./api.js";
import { boundariesPicker, boundariesQuery } from "./boundaries.js";
import { button, el, fill, labelled, select } from "./dom.js";
import { download } from "./downloads.js";
import { faultsView } from "./faults.js";
import { withHover } from "./hover.js";
import { t } from "./language.js";
import { amendPlace, currentPlace } from "./links.js";
import { choiceLabel, inOrder, label } from "./words.js";

const CHOICES = {
  indicator: t("Indicator"),
  sex: t("Sex"),
  year: t("Year"),
  period: t("Period"),
  area: t("Area"),
  source: t("Source"),
};

const isMap = (figure) => figure.name.startsWith("map");

/** `shown` holds the result, its boundaries, and whether its own request had any. */
export function figuresView(shown) {
  const { figures, id } = shown.result;
  const place = currentPlace();
  const mapped = shown.boundaries || shown.ownBoundaries;
  const asked = Object.fromEntries(Object.keys(CHOICES).map((name) => [name, place[name]]));
  const [stage, controls, footer] = [
    el("div", { class: "stage", "data-waiting": t("Drawing…") }),
    el("div", { class: "controls" }),
    el("div", { class: "saving" }),
  ];
  const tabs = figures.map((figure) => button(figure.title, () => show(figure)));
  const enlarge = button(t("Enlarge"), () => (enlarge.ariaPressed = stage.classList.toggle("enlarged")), {
    class: "link enlarge",
    "aria-pressed": "false",
  });
  let latest = 0;

  const address = (figure, format) =>
    withQuery(`v1/results/${id}/figures/${figure.name}`, {
      format,
      ...asked,
      ...(isMap(figure) && boundariesQuery(shown.boundaries)),
    });

  async function show(figure) {
    const turn = ++latest;
    tabs.forEach((tab, at) => tab.setAttribute("aria-pressed", figures[at] === figure));
    amendPlace({ figure: figure.name, ...asked, ...boundariesQuery(shown.boundaries) });
    stage.setAttribute("aria-busy", "true");
    const svg = await fetchSvg(address(figure, "svg")).catch((error) => error);
    if (turn !== latest) return;
    stage.removeAttribute("aria-busy");
    if (svg instanceof Error) return refused(figure, svg);
    fill(stage, withHover(svg));
    offerChoices(figure, JSON.parse(svg.dataset.choices), JSON.parse(svg.dataset.chosen));
    const faults = el("div");
    const save = (format) =>
      button(
        t("Save as {format}", { format: format.toUpperCase() }),
        () => download(address(figure, format), `${figure.name}.${format}`, faults),
        { class: "link" },
      );
    fill(
      footer,
      isMap(figure) &&
        shown.boundaries &&
        button(t("Change boundaries"), () => fill(footer, picker(figure)), { class: "link" }),
      enlarge,
      save("png"),
      save("svg"),
      faults,
    );
  }

  function refused(figure, error) {
    const { code, field } = error.errors?.[0] ?? {};
    if (code === "unknown_choice" && asked[field]) {
      asked[field] = null; // chosen for another figure, and this one lacks it
      return show(figure);
    }
    const invitation = el("p", {}, t("A map needs the areas' boundaries."));
    fill(
      stage,
      el(
        "div",
        { class: "empty" },
        code === "missing_boundaries" ? invitation : faultsView(t("This figure could not be drawn"), error),
        isMap(figure) && picker(figure),
      ),
    );
    fill(controls);
    fill(footer);
  }

  function picker(figure) {
    return boundariesPicker(shown.boundaries, (boundaries) => {
      shown.setBoundaries(boundaries);
      show(figure);
    });
  }

  function offerChoices(figure, choices, chosen) {
    const focused = controls.contains(document.activeElement) && document.activeElement.name;
    const lists = Object.entries(choices)
      .filter(([, values]) => values.length > 1)
      .map(([name, values]) => {
        const written = (value) => (["indicator", "sex"].includes(name) ? choiceLabel(value) : String(value));
        if (name === "area") values.sort(inOrder);
        const list = select(
          values.map((value) => [value, written(value)]),
          chosen[name],
          (value) => {
            asked[name] = value;
            show(figure);
          },
        );
        return labelled(CHOICES[name] ?? label(name), Object.assign(list, { name }));
      });
    fill(controls, lists);
    if (focused) controls.querySelector(`[name=${focused}]`)?.focus();
  }

  show(
    figures.find(({ name }) => name === place.figure) ??
      figures.find((figure) => mapped || !isMap(figure)) ??
      figures[0],
  );
  return el(
    "section",
    { class: "figures", "aria-label": t("Figures") },
    el("div", {}, el("div", { class: "tabs" }, tabs), controls),
    el("div", {}, stage, footer),
  );
}

async function fetchSvg(address) {
  const text = await (await get(address)).text();
  return document.adoptNode(new DOMParser().parseFromString(text, "image/svg+xml").documentElement);
}
