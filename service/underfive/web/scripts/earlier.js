// Earlier results: to reopen, or to choose as the input of another method.

import { getJson } from "./api.js";
import { card, el, select } from "./dom.js";
import { linkTo } from "./links.js";
import { methods } from "./schema.js";
import { moment } from "./words.js";

const LISTED = 50;
const SHOWN = 8;

/** The latest results, each with its method's title. */
export async function earlierResults() {
  const [all, page] = await Promise.all([methods(), getJson(`v1/results?limit=${LISTED}`)]);
  return page.items.map((item) => ({
    ...item,
    title: all.find(({ name }) => name === item.method)?.title ?? item.method,
  }));
}

/** A result holds no boundaries, so this browser remembers those that it was last shown with. */
export function rememberBoundaries(id, query) {
  if (query.boundaries) localStorage.setItem(`underfive ${id}`, JSON.stringify(query));
  else localStorage.removeItem(`underfive ${id}`);
}

export function earlierView(results) {
  const items = results.slice(0, SHOWN).map(({ id, title, created_at }) => {
    const href = linkTo({ result: id, ...JSON.parse(localStorage.getItem(`underfive ${id}`)) });
    return el("li", {}, el("a", { href }, title), el("time", {}, moment(created_at)));
  });
  return items.length > 0 && card("Earlier results", el("ul", { class: "earlier" }, items));
}

export function earlierList(results, blank, value, onchange) {
  const options = results.map(({ id, title, created_at }) => [
    id,
    `${title}, ${moment(created_at)} (${id.slice(0, 6)})`,
  ]);
  return select([["", blank], ...options], value, onchange);
}
