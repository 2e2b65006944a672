// Examples to start from: the simulated districts, which have boundaries, and each method's own.

import { getJson } from "./api.js";
import { boundariesOf } from "./boundaries.js";
import { button, card, el, fill, labelled, select } from "./dom.js";
import { faultsView } from "./faults.js";
import { mainTable } from "./form.js";
import { runJob } from "./job.js";
import { fromExampleFile, fromRequest } from "./sources.js";

const BOUNDARIES = "simulated-districts.geojson";
const SIMULATED = [
  {
    title: "Births and deaths",
    about: "One year's counts, smoothed so that small districts don't mislead.",
    file: "simulated-districts-counts.csv",
    method: "beta-binomial",
    request: { target: 25 },
  },
  {
    title: "A census table",
    about: "Children ever born and surviving, by mother's age.",
    file: "simulated-districts-census.csv",
    method: "sub-area",
    request: { survey_date: "2020-06" },
  },
  {
    title: "Several sources over time",
    about: "Two censuses and two surveys, joined into one series.",
    file: "simulated-districts-series.csv",
    method: "space-time",
    request: {},
  },
];

export function examplesView(methods, begin) {
  const status = el("div");
  const busy = (act) => async () => {
    fill(status, el("p", { class: "progress", role: "status" }, "Loading the example…"));
    await act().then(
      () => fill(status),
      (error) => fill(status, faultsView("The example could not be loaded", error)),
    );
  };

  async function simulated({ file, method, request }) {
    const [source, shapes] = await Promise.all([fromExampleFile(file), fromExampleFile(BOUNDARIES)]);
    return { source, boundaries: boundariesOf(shapes), method, request };
  }

  async function showMap() {
    const work = await simulated(SIMULATED[0]);
    const data = { ...work.source.reference, columns: { area: "district", parent: "province" } };
    await runJob(work.method, { data, ...work.request }, work.boundaries, status);
  }

  const listed = methods.flatMap((method) => method.examples.map((example) => ({ method, ...example })));
  const list = select(
    listed.map(({ method, summary }, at) => [at, `${method.title}: ${summary}`]),
    0,
  );

  async function openListed() {
    const { method, name, summary } = listed[list.value];
    const request = await getJson(`v1/examples/${name}`);
    await begin({ source: fromRequest(summary, request[mainTable(method, request)]), method: method.name, request });
  }

  const tiles = SIMULATED.map((example) =>
    button(
      [el("strong", {}, example.title), el("span", {}, example.about)],
      busy(async () => begin(await simulated(example))),
      { class: "choice" },
    ),
  );
  return card(
    null,
    el(
      "div",
      { class: "heading" },
      el(
        "div",
        {},
        el("h2", {}, "Or try an example"),
        el("p", { class: "help" }, "Simulated data for an invented island of 48 districts."),
      ),
      button("Show me a map", busy(showMap), { class: "primary" }),
    ),
    el("div", { class: "choices" }, tiles),
    el(
      "div",
      { class: "controls listed" },
      labelled("Each method's own example", list),
      button("Open", busy(openListed)),
    ),
    status,
  );
}
