// Taking a result away: as files, or as the request that made it.

import { get, withQuery } from "./api.js";
import { boundariesQuery } from "./boundaries.js";
import { button, el, fill, labelled } from "./dom.js";
import { faultsView } from "./faults.js";
import { currentKey } from "./key.js";

const FILES = { html: "Report", xlsx: "Excel", csv: "CSV", geojson: "GeoJSON" };

/** Fetched, not linked to, because a link can't carry the key. Its state is shown in `status`. */
export async function download(address, name, status) {
  fill(status, el("p", { class: "help", role: "status" }, "Preparing the file…"));
  try {
    const href = URL.createObjectURL(await (await get(address)).blob());
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    fill(status);
  } catch (error) {
    fill(status, faultsView("The file could not be made", error));
  }
}

export function downloadButtons(shown, status) {
  const { id, method, estimates } = shown.result;
  const save = (format) => {
    const address = withQuery(`v1/results/${id}`, { format, ...boundariesQuery(shown.boundaries) });
    return download(address, `${method.replace("/", "-")}-${id.slice(0, 8)}.${format}`, status);
  };
  const formats = Object.keys(FILES).filter((format) => format !== "geojson" || estimates.length);
  const showCurl = () =>
    curlView(shown.result).then(
      (view) => fill(status, view),
      (error) => fill(status, faultsView("The request could not be loaded", error)),
    );
  return el(
    "div",
    { class: "actions", role: "group", "aria-label": "Download" },
    formats.map((format) =>
      button(FILES[format], () => save(format), { class: `save ${format === "html" ? "primary" : ""}` }),
    ),
    button("Copy as curl", showCurl),
  );
}

/** The command stays in view, since a browser lets only secure pages write to the clipboard. */
async function curlView({ id, method }) {
  const request = (await (await get(`v1/results/${id}/request`)).text()).trim().replace(/\s*[\r\n]\s*/g, " ");
  const address = new URL(`v1/${method}`, location.href).href.replaceAll("'", "%27");
  const key = currentKey() ? ' -H "Authorization: Bearer $UNDERFIVE_KEY"' : "";
  const command = `curl '${address}'${key} -H 'Content-Type: application/json' --data-binary @- <<'JSON'\n${request}\nJSON\n`;
  const copied = await navigator.clipboard?.writeText(command).then(
    () => true,
    () => false,
  );
  const box = el("textarea", { readonly: true, rows: 4, onfocus: () => box.select() }, command);
  return labelled(
    copied ? "Copied to the clipboard" : "Copy this command",
    box,
    key && "Set `UNDERFIVE_KEY` to your key first.",
  );
}
