// Taking a result away: as files, or as the request that made it.

import { get, withQuery } from "./api.js";
import { boundariesQuery } from "./boundaries.js";
import { button, el, fill, labelled } from "./dom.js";
import { faultsView } from "./faults.js";
import { currentKey } from "./key.js";
import { language, t } from "./language.js";

const FILES = { docx: "Word", xlsx: "Excel", csv: "CSV", geojson: "GeoJSON" };

/** Fetched, not linked to, because a link can't carry the key. Its state is shown in `status`. */
export async function download(address, name, status) {
  fill(status, el("p", { class: "help", role: "status" }, t("Preparing the file…")));
  try {
    const href = URL.createObjectURL(await (await get(address)).blob());
    el("a", { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
    fill(status);
  } catch (error) {
    fill(status, faultsView(t("The file could not be made"), error));
  }
}

export function downloadButtons(shown, status) {
  const { id, method, estimates } = shown.result;
  const address = (format) =>
    withQuery(`v1/results/${id}`, { format, lang: language, ...boundariesQuery(shown.boundaries) });
  const save = (format) => download(address(format), `${method.replace("/", "-")}-${id.slice(0, 8)}.${format}`, status);
  const formats = Object.keys(FILES).filter((format) => format !== "geojson" || estimates.length);
  const brief = () => (currentKey() ? save("html") : open(address("html"), "_blank", "noopener"));
  return el(
    "div",
    { class: "actions", role: "group", "aria-label": t("Download") },
    button(t("Open the brief"), brief, { class: "primary" }),
    formats.map((format) => button(FILES[format], () => save(format), { class: "save" })),
  );
}

export function curlButton(result, status) {
  const showCurl = () =>
    curlView(result).then(
      (view) => fill(status, view),
      (error) => fill(status, faultsView(t("The request could not be loaded"), error)),
    );
  return button(t("Copy as curl"), showCurl);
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
    copied ? t("Copied to the clipboard") : t("Copy this command"),
    box,
    key && t("Set `UNDERFIVE_KEY` to your key first."),
  );
}
