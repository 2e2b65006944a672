// Shows the view that the address asks for. Later views are loaded when needed, to keep the first visit light.

import { getJson } from "./api.js";
import { el, fill } from "./dom.js";
import { faultsView } from "./faults.js";
import { writeFrame } from "./frame.js";
import { follow } from "./job.js";
import { t } from "./language.js";
import { currentPlace, linkTo } from "./links.js";
import { draft } from "./plan/draft.js";
import { planView } from "./plan/view.js";
import { startView } from "./start.js";
import { loadVocabulary } from "./vocabulary.js";

const main = document.querySelector("main");
let setup = null; // kept whole, so that going back finds the form as it was left
let visits = 0;

async function begin(work) {
  setup = await (await import("./setup.js")).setupView(work);
  document.getElementById("step-result").removeAttribute("href");
  if (currentPlace().step === "method")
    await show(); // after a reload the address names this step already
  else location.assign(linkTo({ step: "method" }));
}

async function jobView({ job, ...query }) {
  const progress = el("div");
  const running = await getJson(`v1/jobs/${encodeURIComponent(job)}`);
  follow(running, query, progress).catch((error) => fill(progress, faultsView(t("This could not be run"), error)));
  return el("div", {}, el("h1", { tabindex: -1 }, t("Running")), progress);
}

function stepOf(place) {
  if (place.result || place.job) return "result";
  if (place.compare || place.step === "results") return "results";
  return (place.step === "files" ? !draft.isEmpty : place.step && setup) ? "setup" : "start";
}

async function show() {
  const [place, visit] = [currentPlace(), ++visits];
  const step = stepOf(place);
  const views = {
    start: async () => startView(begin),
    setup: async () => (place.step === "files" ? planView(begin) : setup),
    results: async () =>
      place.compare
        ? (await import("./library/compare.js")).compareView(place)
        : (await import("./library/list.js")).resultsView(place),
    result: async () => (place.result ? (await import("./result.js")).resultView(place, begin) : jobView(place)),
  };
  for (const link of document.querySelectorAll("header a[id]"))
    link.ariaCurrent = link.id === `step-${step}` ? "step" : null;
  if (step === "setup" || step === "result") document.getElementById(`step-${step}`).href = location.hash;
  if (step === "result" || place.compare)
    fill(main, el("p", { class: "progress", role: "status" }, t("Loading the result…")));
  const view = await loadVocabulary()
    .then(views[step])
    .catch((error) => faultsView(t("This could not be opened"), error));
  if (visit !== visits) return;
  const heading = fill(main, view).querySelector("h1");
  document.title = step === "start" || !heading ? "underfive" : `${heading.textContent} · underfive`;
  if (visit > 1) heading?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

// A file that misses its target must not replace the page.
for (const type of ["dragover", "drop"]) {
  addEventListener(type, (event) => event.dataTransfer.types.includes("Files") && event.preventDefault());
}
addEventListener("hashchange", show);
writeFrame();
show();
