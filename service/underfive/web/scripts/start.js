// The first step: drop the files, pick an example, or reopen a result.

import { el, fill } from "./dom.js";
import { earlierResults, earlierView } from "./earlier.js";
import { examplesView } from "./examples.js";
import { expertsView } from "./experts.js";
import { faultsView } from "./faults.js";
import { t } from "./language.js";
import { linkTo } from "./links.js";
import { filePicker } from "./picker.js";
import { draft } from "./plan/draft.js";
import { addFiles } from "./plan/view.js";
import { methods } from "./schema.js";

/** `begin(work)` goes on to the single methods. */
export function startView(begin) {
  async function take(files, onProgress) {
    draft.begin();
    await addFiles(files, onProgress);
    location.assign(linkTo({ step: "files" }));
  }

  const content = [
    el("strong", {}, t("Drop all your files here, or choose them")),
    el("span", {}, t("Censuses, surveys, counts of births and deaths, official figures and a map, in any order.")),
    el("span", {}, t("Excel, CSV, Stata, SPSS, GeoJSON or a zipped shapefile.")),
  ];
  const names = draft.request.files.map(({ name, dataset }) => name ?? dataset).join(", ");
  const unfinished = names && [
    t("Files dropped here replace those that you gave before: {names}.", { names }),
    " ",
    el("a", { href: linkTo({ step: "files" }) }, t("Add to those files instead")),
  ];
  const later = el("div");
  Promise.all([methods(), earlierResults()]).then(
    ([all, earlier]) => fill(later, earlierView(earlier), examplesView(), expertsView(all, begin)),
    (error) => fill(later, faultsView(t("The examples could not be loaded"), error)),
  );
  return el(
    "div",
    { class: "start" },
    el("h1", { tabindex: -1 }, t("Child mortality, area by area")),
    el("p", { class: "lead" }, t("From the files that you have, to rates with intervals, a map and a brief.")),
    filePicker({ content, take, large: true }),
    unfinished && el("p", { class: "help" }, unfinished),
    later,
  );
}
