// Values on hover, on touch, and by arrow keys. Each mark of a figure carries its text in a <title>.

import { el, fill } from "./dom.js";
import { t } from "./language.js";

const REACH = 24; // pixels around a small mark that still count as pointing at it
const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

/** The figure in a frame that shows the text of the mark under the pointer. */
export function withHover(svg) {
  const marks = [...svg.querySelectorAll(".mark")];
  const texts = new Map(marks.map((mark) => [mark, mark.removeChild(mark.querySelector("title")).textContent]));
  const tip = el("div", { class: "tip", role: "status" });
  const name = `${svg.getAttribute("aria-label")} ${t("Use the arrow keys to read the values.")}`;
  const frame = el("div", { class: "figure", tabindex: 0, role: "group", "aria-label": name }, svg, tip);
  const onMap = svg.dataset.figure?.startsWith("map");
  let current = null;
  let outline = null;
  let centres = null;

  function show(mark) {
    if (mark === current) return;
    outline?.remove();
    current = mark;
    if (!mark) return void fill(tip);
    outline = svg.appendChild(mark.cloneNode(true)); // a copy on top, so that no neighbour covers its edge
    outline.setAttribute("class", "pointed");
    const [heading, ...lines] = texts.get(mark).split("\n");
    fill(
      tip,
      el("strong", {}, heading),
      lines.map((line) => el("div", {}, line)),
    );
    place(tip, mark.getBoundingClientRect(), frame.getBoundingClientRect());
  }

  function nearest(event) {
    const box = frame.getBoundingClientRect();
    if (centres?.width !== box.width) centres = { width: box.width, points: marks.map((mark) => centre(mark, box)) };
    const distances = centres.points.map(([x, y]) => Math.hypot(box.x + x - event.clientX, box.y + y - event.clientY));
    const least = distances.reduce((a, b) => Math.min(a, b), Infinity);
    return least <= REACH ? marks[distances.indexOf(least)] : null;
  }

  const point = (event) => show(event.target.closest(".mark") ?? (onMap ? null : nearest(event)));
  frame.addEventListener("pointermove", point);
  frame.addEventListener("pointerdown", point);
  frame.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && show(null));
  frame.addEventListener("blur", () => show(null));
  frame.addEventListener("keydown", (event) => {
    if (event.key === "Escape") show(null);
    if (!STEPS[event.key] || !marks.length) return;
    event.preventDefault();
    show(marks.at(current ? (marks.indexOf(current) + STEPS[event.key]) % marks.length : 0));
  });
  return frame;
}

function centre(mark, frame) {
  const box = mark.getBoundingClientRect();
  return [box.x + box.width / 2 - frame.x, box.y + box.height / 2 - frame.y];
}

/** Above the mark where there is room, and always inside the frame. */
function place(tip, mark, frame) {
  const left = mark.x + mark.width / 2 - frame.x - tip.offsetWidth / 2;
  const above = mark.top - frame.y - tip.offsetHeight - 6;
  tip.style.left = `${Math.max(0, Math.min(left, frame.width - tip.offsetWidth))}px`;
  tip.style.top = `${above >= 0 ? above : Math.min(mark.bottom - frame.y + 6, frame.height - tip.offsetHeight)}px`;
}
