// The first step: drop a file, pick an example, or reopen a result.

import { boundariesOf } from "./boundaries.js";
import { el, fill } from "./dom.js";
import { earlierResults, earlierView } from "./earlier.js";
import { examplesView } from "./examples.js";
import { faultsView } from "./faults.js";
import { filePicker } from "./picker.js";
import { readingOptions } from "./preview.js";
import { methods } from "./schema.js";
import { fromFile } from "./sources.js";

/** `begin(work)` goes on to the second step. */
export function startView(begin) {
  const note = el("div", { role: "status" });
  let boundaries = null;

  /** A table and its boundaries may be dropped together, or the boundaries first. */
  async function take(files, onProgress) {
    let source = null;
    fill(note);
    for (const file of files) {
      const read = await fromFile(file, onProgress).catch((error) => {
        if (error.status === 422)
          fill(
            note,
            readingOptions(file, {}, (again) => begin({ source: again, boundaries })),
          );
        throw error;
      });
      if (read.dataset.format === "geojson") boundaries = boundariesOf(read);
      else source ??= read;
    }
    if (source) await begin({ source, boundaries });
    else fill(note, el("p", {}, `${boundaries.name} will give the maps. Now add the table of data.`));
  }

  const content = [
    el("strong", {}, "Drop a file here, or ", el("u", {}, "choose one")),
    el("span", {}, "Excel, CSV, Stata or SPSS. Add a GeoJSON file of boundaries to get maps."),
  ];
  const later = el("div");
  Promise.all([methods(), earlierResults()]).then(
    ([all, earlier]) => fill(later, examplesView(all, begin), earlierView(earlier)),
    (error) => fill(later, faultsView("The examples could not be loaded", error)),
  );
  return el(
    "div",
    { class: "start" },
    el("h1", { tabindex: -1 }, "Child mortality, area by area"),
    el(
      "p",
      { class: "lead" },
      "From a census table, counts of births and deaths, or a survey, to rates with intervals, maps and a report.",
    ),
    filePicker({ content, take, large: true }),
    note,
    later,
  );
}
