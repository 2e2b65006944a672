// A result's map, with its controls and the profile of the chosen area. Without boundaries, a list stands for the map.

import { button, el, fill, labelled, select } from "../dom.js";
import { t } from "../language.js";
import { amendPlace, currentPlace } from "../links.js";
import { areaList, areaSearch, timeSlider } from "./controls.js";
import { areasOf, Measure, WHOLE } from "./estimates.js";
import { colourOf, layersOf, lookOf, measureName } from "./layers.js";
import { legendView } from "./legend.js";
import { AreaMap } from "./map.js";
import { profileView } from "./profile.js";

const HIGHEST = 5;
const LISTED_WITHOUT_MAP = 300;

/** `underMap` is shown below the map, such as a way to add boundaries. */
export function explorerView(result, overview, underMap) {
  const areas = areasOf(overview);
  return overview.measures.length > 0 && areas.size > 1 && new Explorer(result, overview, areas, underMap).element;
}

class Explorer {
  #parts = {
    title: el("h2"),
    layers: el("div", { class: "layer" }),
    list: el("div", { class: "ranked" }),
    legend: el("div"),
    slider: el("div"),
    profile: el("section", { class: "profile", tabindex: -1, "aria-label": t("Profile of the area") }),
  };

  constructor(result, overview, areas, underMap) {
    Object.assign(this, { result, overview, areas });
    const place = currentPlace();
    const { measures, outlines } = overview;
    const asked = measures.findIndex(
      ({ indicator, sex }) => indicator === place.indicator && sex === (place.sex ?? "both"),
    );
    this.selected = [...areas.values()].find(({ label }) => label === place.area)?.key ?? null;
    this.map = outlines && new AreaMap(outlines, (key) => this.#pick(key));
    this.map?.select(this.selected);
    this.#chooseMeasure(Math.max(asked, 0), place.layer, place.time);

    const measureList = select(
      measures.map((measure, at) => [at, measureName(measure)]),
      asked,
      (at) => {
        this.#chooseMeasure(at, this.layer.id, this.time.label);
        amendPlace({ indicator: this.measure.indicator, sex: this.measure.sex });
      },
    );
    const search = areaSearch(areas, (key) => {
      this.map?.find(key);
      this.#pick(key);
    });
    const names = el("input", { type: "checkbox", checked: true, onchange: () => this.map.showNames(names.checked) });
    const { title, layers, list, legend, slider, profile } = this.#parts;
    this.element = el(
      "section",
      { class: "card explorer" },
      el("div", { class: "controls" }, measures.length > 1 && labelled(t("Indicator"), measureList), layers, search),
      el(
        "div",
        { class: "atlas" },
        el("div", { class: "heading" }, title, this.map && el("label", { class: "tick" }, names, t("Names"))),
        this.map?.element ?? list,
        legend,
        slider,
        underMap,
      ),
      profile,
    );
  }

  #chooseMeasure(at, layerId, timeLabel) {
    this.measure = new Measure(this.result, this.overview.measures[at]);
    this.time = this.measure.times.find(({ label }) => label === timeLabel) ?? this.measure.latest;
    const layers = layersOf(this.measure, this.overview);
    const choose = (id) => this.#chooseLayer(layers.find((layer) => layer.id === id) ?? layers[0]);
    const list = select(
      layers.map(({ id, name }) => [id, name]),
      layerId,
      (id) => {
        choose(id);
        amendPlace({ layer: id });
      },
    );
    fill(this.#parts.layers, layers.length > 1 && labelled(t("Show"), list));
    choose(layerId);
  }

  #chooseLayer(layer) {
    this.layer = layer;
    if (layer.times.length && !layer.times.includes(this.time)) {
      this.time = layer.times.findLast((time) => !time.projected) ?? layer.times.at(-1);
    }
    const slider = timeSlider(layer.times, this.time, (time) => {
      this.time = time;
      amendPlace({ time: time.label });
      this.#paint();
    });
    fill(this.#parts.slider, slider);
    this.#paint();
  }

  #paint() {
    const { layer, time } = this;
    const title = [layer.title, layer.times.length > 0 && time.name].filter(Boolean).join(", ");
    const gaps = this.map?.paint(title, (key) => lookOf(layer, key, time));
    fill(this.#parts.title, title);
    fill(this.#parts.legend, legendView(layer, gaps ?? false));
    if (!this.map) fill(this.#parts.list, this.#ranked(LISTED_WITHOUT_MAP));
    this.#describe();
  }

  #pick(key) {
    this.selected = this.areas.has(key) ? key : null;
    amendPlace({ area: this.areas.get(key)?.label });
    this.map?.select(this.selected);
    const { profile } = this.#parts;
    const focused = profile.contains(document.activeElement);
    this.#describe();
    if (focused) profile.focus({ preventScroll: true });
    if (this.selected) profile.firstChild.scrollIntoView({ block: "nearest", behavior: "smooth" });
  }

  #describe() {
    const { measure, time, selected } = this;
    const place = this.areas.get(selected) ?? { key: WHOLE, name: t("All areas") };
    const about = [place.parent, time.name].filter(Boolean).join(" · ");
    const hasWhole = measure.wholeAt(time) !== undefined;
    fill(
      this.#parts.profile,
      el(
        "div",
        { class: "heading" },
        el("div", {}, el("h3", {}, place.name), el("p", { class: "help" }, about)),
        selected && button(t("All areas"), () => this.#pick(null), { class: "link" }),
      ),
      (selected || hasWhole) && profileView(measure, place, time),
      !selected && this.map && [el("h4", {}, t("The highest on the map")), this.#ranked(HIGHEST)],
      !selected && el("p", { class: "help" }, t("Choose an area to see its profile.")),
    );
  }

  #ranked(most) {
    const { layer, time } = this;
    const entries = [...this.areas.values()]
      .map((place) => ({ ...place, value: layer.valueAt(place.key, time) }))
      .filter(({ value }) => value != null)
      .sort((a, b) => b.value - a.value)
      .slice(0, most)
      .map((entry) => ({ ...entry, colour: colourOf(layer.scale, entry.value), text: layer.write(entry.value) }));
    return areaList(entries, (key) => this.#pick(key));
  }
}
