// Showing a new plan without disturbing the user, who may already be typing the next answer.

const signatures = new WeakMap();

/** `items` are `{signature, make}`. An element whose signature is the same as before is left alone. */
export function renew(list, items) {
  const before = [...list.children];
  const unfolded = before.filter((item) => item.querySelector(":scope > details[open]")).map(placeOf);
  const spare = new Map(before.map((item) => [signatures.get(item), item]));
  const wanted = items.map(({ signature, make }) => {
    const item = spare.get(signature) ?? make();
    spare.delete(signature);
    signatures.set(item, signature);
    if (placeOf(item) && unfolded.includes(placeOf(item))) item.querySelector(":scope > details").open = true;
    return item;
  });
  for (const item of before) if (!wanted.includes(item)) item.remove();
  wanted.forEach((item, at) => list.children[at] !== item && list.insertBefore(item, list.children[at] ?? null));
}

const placeOf = (element) => element.closest("[data-place]")?.dataset.place;

/** Run `redraw`. If that takes away the control in use, focus goes to its successor, or else to `fallback()`. */
export function keepingFocus(view, redraw, fallback) {
  const active = document.activeElement;
  const same = `[data-place="${CSS.escape(placeOf(active))}"] [name="${CSS.escape(active.name)}"]`;
  redraw();
  if (active.isConnected) return;
  // A fold that was open fills itself in the next task.
  setTimeout(() => {
    if (document.activeElement === document.body)
      (view.querySelector(same) ?? fallback())?.focus({ preventScroll: true });
  });
}
