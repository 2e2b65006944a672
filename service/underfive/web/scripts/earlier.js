// Earlier results: to reopen, or to choose as the input of another method.

import { getJson } from "./api.js";
import { card, el, select } from "./dom.js";
import { t } from "./language.js";
import { linkTo } from "./links.js";
import { methods } from "./schema.js";
import { moment } from "./words.js";

const LISTED = 50;
const SHOWN = 4;

/**
 * A list of results, each with its method's title as its `kind`, and as its `title` if it has none.
 * One is `main` if it was made from files or given a title. The others are mostly the steps of those.
 */
export async function titledResults(address) {
  const [all, page] = await Promise.all([methods(), getJson(address)]);
  return page.items.map((item) => {
    const kind = all.find(({ name }) => name === item.method)?.title ?? item.method;
    return { ...item, kind, title: item.title ?? kind, main: item.title !== null || item.method === "estimate" };
  });
}

export const earlierResults = () => titledResults(`v1/results?limit=${LISTED}`);

export const rememberedBoundaries = (id) => JSON.parse(localStorage.getItem(`underfive ${id}`));

/** A result holds no boundaries, so this browser remembers those that it was last shown with. */
export function rememberBoundaries(id, query) {
  if (query.boundaries) localStorage.setItem(`underfive ${id}`, JSON.stringify(query));
  else localStorage.removeItem(`underfive ${id}`);
}

export function earlierView(results) {
  const listed = results.some(({ main }) => main) ? results.filter(({ main }) => main) : results;
  const items = listed.slice(0, SHOWN).map(({ id, title, created_at }) => {
    const href = linkTo({ result: id, ...rememberedBoundaries(id) });
    return el("li", {}, el("a", { href }, title), el("time", {}, moment(created_at)));
  });
  const more = el("a", { href: linkTo({ step: "results" }) }, t("Search and compare all results"));
  return items.length > 0 && card(t("Earlier results"), el("ul", { class: "earlier" }, items), more);
}

export function earlierList(results, blank, value, onchange) {
  const options = results.map(({ id, title, created_at }) => [
    id,
    `${title}, ${moment(created_at)} (${id.slice(0, 6)})`,
  ]);
  return select([["", blank], ...options], value, onchange);
}
