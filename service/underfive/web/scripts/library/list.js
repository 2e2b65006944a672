// Every stored result: search them, open one, or tick two to compare.

import { withQuery } from "../api.js";
import { button, card, el, fill, labelled } from "../dom.js";
import { rememberedBoundaries, titledResults } from "../earlier.js";
import { faultsView } from "../faults.js";
import { t } from "../language.js";
import { amendPlace, linkTo } from "../links.js";
import { moment } from "../words.js";

const PAGE = 50;
const TYPING_PAUSE = 200; // milliseconds

/** `first` is a result that is ticked already. */
export async function resultsView({ q = "", first }) {
  const [list, footer, state] = [el("ul", { class: "results" }), el("div"), el("p", { role: "status" })];
  const search = el("input", { type: "search", value: q, maxlength: 200 });
  const compare = button(t("Compare"), () => location.assign(linkTo({ compare: ticked[0], with: ticked[1] })), {
    class: "primary",
  });
  const everything = el("input", { type: "checkbox", onchange: () => show() });
  let loaded = [];
  let ticked = first ? [first] : [];
  let [latest, timer] = [0, null];

  function showTicks() {
    for (const box of list.querySelectorAll("input")) box.checked = ticked.includes(box.value);
    compare.disabled = ticked.length < 2;
    state.textContent = [t("Tick two results to compare them."), t("Tick one more result."), ""][ticked.length];
  }

  function item({ id, title, kind, created_at }) {
    const onchange = ({ target }) => {
      ticked = target.checked ? [...ticked, id].slice(-2) : ticked.filter((other) => other !== id);
      showTicks();
    };
    return el(
      "li",
      {},
      el("input", { type: "checkbox", value: id, "aria-label": t("Compare {title}", { title }), onchange }),
      el(
        "div",
        {},
        el("a", { href: linkTo({ result: id, ...rememberedBoundaries(id) }) }, title),
        kind !== title && el("small", {}, kind),
      ),
      el("time", { datetime: created_at }, moment(created_at)),
    );
  }

  /** A search looks at every result. */
  function show() {
    const filtered = !everything.checked && !search.value.trim() && loaded.some(({ main }) => main);
    fill(list, loaded.filter(({ id, main }) => !filtered || main || ticked.includes(id)).map(item));
    showTicks();
  }

  async function load(offset) {
    const turn = ++latest;
    const address = withQuery("v1/results", { q: search.value.trim(), limit: PAGE + 1, offset });
    const found = await titledResults(address).catch((error) => error);
    if (turn !== latest) return;
    if (found instanceof Error) return void fill(footer, faultsView(t("This could not be opened"), found));
    loaded = [...loaded.slice(0, offset), ...found.slice(0, PAGE)];
    fill(
      footer,
      found.length > PAGE && button(t("Show more"), () => load(offset + PAGE)),
      !loaded.length && el("p", { role: "status" }, t("No result was found.")),
    );
    show();
  }

  search.addEventListener("input", () => {
    clearTimeout(timer);
    amendPlace({ q: search.value });
    timer = setTimeout(load, TYPING_PAUSE, 0);
  });
  await load(0);
  return el(
    "div",
    { class: "start" },
    el("h1", { tabindex: -1 }, t("All results")),
    card(
      null,
      labelled(t("Search the titles"), search),
      el("label", { class: "tick" }, everything, t("Also show single methods and steps that have no title")),
      list,
      footer,
    ),
    el("div", { class: "run" }, compare, state),
  );
}
