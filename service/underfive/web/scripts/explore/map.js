// A map of areas, with names, zoom and a value under the pointer. It knows nothing of what its colours mean.

import { button, el, fill, newId } from "../dom.js";
import { t } from "../language.js";
import { Camera, steer } from "./camera.js";
import { keyOf } from "./estimates.js";
import { svg } from "./svg.js";

const LETTER = 5.9; // the mean width of a name's letters, in pixels
const LINE = 13;
const OVERHANG = 1.25; // how much wider than its area a name may be
const MOST_NAMES = 250;

export class AreaMap {
  #looks = [];
  #selected = null;
  #named = true;

  /** `outlines` come from an overview. `onPick(key)` gets the area that is clicked, or null. */
  constructor(outlines, onPick, camera = new Camera(outlines)) {
    this.camera = camera;
    this.features = outlines.features.map((own) => ({ ...own, key: own.area == null ? null : keyOf(own) }));
    this.hatching = hatching();
    this.paths = this.features.map(({ path, dot }, at) => svg("path", { d: path, "data-at": at, class: dot && "dot" }));
    this.edge = svg("path", { class: "selected" });
    this.pointed = svg("path", { class: "pointed" });
    this.land = svg("g", { class: "land" }, this.paths, this.pointed, this.edge);
    this.names = svg("g", { class: "names", "aria-hidden": true });
    this.tip = el("div", { class: "tip" });
    this.picture = svg("svg", { role: "img", tabindex: 0 }, this.hatching, this.land, this.names);
    this.element = el("div", { class: "map" }, this.picture, this.#buttons(), this.tip);
    this.element.style.aspectRatio = Math.max(0.85, Math.min(outlines.width / (outlines.height || 1), 1.6));
    steer(this.picture, camera, (event) => onPick(this.features[event.target.dataset.at]?.key ?? null));
    this.picture.addEventListener("pointermove", (event) => this.#point(event));
    this.picture.addEventListener("pointerleave", (event) => this.#point(event));
    camera.addEventListener("move", () => this.#place());
    new ResizeObserver(() => this.#place()).observe(this.element);
  }

  /** `lookOf(key)` gives an area's `colour` and the `lines` that tell its value. Returns whether any has no colour. */
  paint(title, lookOf) {
    this.picture.setAttribute("aria-label", title);
    this.#looks = this.features.map(({ key }) => lookOf(key));
    this.paths.forEach((path, at) => {
      const { colour } = this.#looks[at];
      path.setAttribute("fill", colour ?? `url(#${this.hatching.id})`);
      if (this.features[at].dot) path.style.stroke = colour ?? "#b4bdc6";
    });
    this.#place();
    return this.#looks.some(({ colour }) => !colour);
  }

  select(key) {
    this.#selected = key;
    this.edge.setAttribute(
      "d",
      this.#featuresOf(key).reduce((paths, { path }) => paths + path, ""),
    );
    this.#place();
  }

  showNames(named) {
    this.#named = named;
    this.#place();
  }

  /** Bring an area to the centre, close enough to read its name. */
  find(key) {
    const [feature] = this.#featuresOf(key);
    const whole = this.camera.scaleIn(this.picture.getBoundingClientRect()) / this.camera.zoom;
    if (feature) this.camera.moveTo(feature.x, feature.y, Math.min(90 / (whole * feature.room), 12));
  }

  #featuresOf(key) {
    return key ? this.features.filter((feature) => feature.key === key) : [];
  }

  #buttons() {
    const named = (label) => ({ "aria-label": label, title: label });
    return el(
      "div",
      { class: "zoom" },
      button("+", () => this.camera.zoomBy(2), named(t("Zoom in"))),
      button("−", () => this.camera.zoomBy(0.5), named(t("Zoom out"))),
      button("⌂", () => this.camera.moveTo(0, 0, 1), { class: "reset", ...named(t("Show the whole map")) }),
    );
  }

  #place() {
    const box = this.picture.getBoundingClientRect();
    if (!box.width) return;
    const scale = this.camera.scaleIn(box);
    const [left, top] = [box.width / 2 - scale * this.camera.x, box.height / 2 - scale * this.camera.y];
    this.land.setAttribute("transform", `translate(${left} ${top}) scale(${scale})`);
    this.hatching.setAttribute("patternTransform", `rotate(45) scale(${1 / scale})`);
    this.element.classList.toggle("zoomed", this.camera.zoom > 1);
    this.land.style.strokeWidth = Math.min(0.9, (12 * this.camera.zoom) / Math.sqrt(this.features.length));
    const labels = this.features.map(({ key, name, x, y, room }, at) => ({
      name,
      x: left + scale * x,
      y: top + scale * y,
      half: (LETTER * name.length) / 2,
      room: scale * room,
      selected: key !== null && key === this.#selected,
      colour: this.#looks[at]?.colour,
    }));
    const shown = labels.filter(({ selected, half, room }) => selected || (this.#named && 2 * half < OVERHANG * room));
    fill(this.names, withoutOverlaps(shown, box).map(nameView));
  }

  #point(event) {
    const at = event.type === "pointermove" && event.pointerType === "mouse" ? event.target.dataset.at : undefined;
    this.pointed.setAttribute("d", this.features[at]?.path ?? "");
    if (at === undefined) return void fill(this.tip);
    const lines = this.#looks[at].lines.map((line) => el("div", {}, line));
    fill(this.tip, el("strong", {}, this.features[at].name), lines);
    const box = this.element.getBoundingClientRect();
    const left = event.clientX - box.x - this.tip.offsetWidth / 2;
    this.tip.style.left = `${Math.max(0, Math.min(left, box.width - this.tip.offsetWidth))}px`;
    this.tip.style.top = `${event.clientY - box.y - this.tip.offsetHeight - 14}px`;
  }
}

function hatching() {
  return svg(
    "pattern",
    { id: newId(), width: 6, height: 6, patternUnits: "userSpaceOnUse" },
    svg("rect", { width: 6, height: 6, fill: "#e6eaee" }),
    svg("rect", { width: 1, height: 6, fill: "#8b97a3" }),
  );
}

/** The selected area's name comes first, and then those of the largest areas in view. */
function withoutOverlaps(labels, { width, height }) {
  const inView = labels.filter(({ x, y }) => x > 0 && x < width && y > LINE / 2 && y < height - LINE / 2);
  const kept = [];
  for (const label of inView.sort((a, b) => b.selected - a.selected || b.room - a.room).slice(0, MOST_NAMES)) {
    label.x = Math.max(label.half, Math.min(label.x, width - label.half));
    const touches = ({ x, y, half }) => Math.abs(x - label.x) < half + label.half + 2 && Math.abs(y - label.y) < LINE;
    if (!kept.some(touches)) kept.push(label);
  }
  return kept;
}

function nameView({ name, x, y, colour, selected }) {
  const [red, green, blue] = [1, 3, 5].map((at) => parseInt((colour ?? "#ffffff").slice(at, at + 2), 16));
  const onDark = 0.3 * red + 0.59 * green + 0.11 * blue < 125;
  return svg("text", { x, y, class: selected ? "selected" : onDark && "light" }, name);
}
