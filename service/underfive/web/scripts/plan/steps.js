// The methods that will be run, or were run, and why.

import { el } from "../dom.js";
import { linkTo } from "../links.js";
import { messageView } from "../messages.js";

/** `methods` is the service's list. A step that has a stored result links to it. */
export function stepsView(steps, methods) {
  const items = steps.map(({ method, why, result }) => {
    const title = methods.find(({ name }) => name === method)?.title ?? method;
    const heading = result ? el("a", { href: linkTo({ result }) }, title) : title;
    return el("li", {}, el("strong", {}, heading), el("div", {}, messageView(why)));
  });
  return el("ol", { class: "steps" }, items);
}
