// Examples to start from: files about the simulated districts.

import { button, card, el, fill } from "./dom.js";
import { faultsView } from "./faults.js";
import { runJob } from "./job.js";
import { t } from "./language.js";
import { linkTo } from "./links.js";
import { draft } from "./plan/draft.js";
import { fromExampleFile } from "./sources.js";

const BOUNDARIES = "simulated-districts.geojson";
const SIMULATED = [
  {
    title: t("Births and deaths"),
    about: t("One year's counts, smoothed so that small districts don't mislead."),
    files: ["simulated-districts-counts.csv"],
  },
  {
    title: t("A census table"),
    about: t("Children ever born and surviving, by mother's age."),
    files: ["simulated-districts-census.csv"],
  },
  {
    title: t("Several sources over time"),
    about: t("A survey, a census and a register, joined into one series."),
    files: [
      "simulated-districts-births.csv",
      "simulated-districts-clusters.csv",
      "simulated-districts-census.csv",
      "simulated-districts-register.csv",
    ],
  },
];

export function examplesView() {
  const status = el("div");
  const busy = (act) => async () => {
    fill(status, el("p", { class: "progress", role: "status" }, t("Loading the example…")));
    await act().then(
      () => fill(status),
      (error) => fill(status, faultsView(t("The example could not be loaded"), error)),
    );
  };

  async function simulated({ files }) {
    const uploaded = async (name) => ({ name, ...(await fromExampleFile(name)).reference });
    draft.begin({ title: t("Simulated districts"), files: await Promise.all([...files, BOUNDARIES].map(uploaded)) });
  }

  async function showMap() {
    await simulated(SIMULATED[0]);
    await runJob("estimate", draft.request, null, status);
  }

  const tiles = SIMULATED.map((example) =>
    button(
      [el("strong", {}, example.title), el("span", {}, example.about)],
      busy(() => simulated(example).then(() => location.assign(linkTo({ step: "files" })))),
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
        el("h2", {}, t("Or try an example")),
        el("p", { class: "help" }, t("Simulated data for an invented island of 48 districts.")),
      ),
      button(t("Show me a map"), busy(showMap), { class: "primary" }),
    ),
    el("div", { class: "choices" }, tiles),
    status,
  );
}
