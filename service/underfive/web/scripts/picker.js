// Choosing or dropping files, and the bar that shows their upload.

import { el, fill } from "./dom.js";
import { faultsView } from "./faults.js";
import { t } from "./language.js";

/** `take(files, onProgress)` does the upload. What it throws is shown under the picker. */
export function filePicker({ content, take, large = false }) {
  const input = el("input", { type: "file", multiple: large, onchange: () => taken([...input.files]) });
  const zone = el("label", { class: large ? "dropzone" : "button" }, input, content);
  const status = el("div");

  async function taken(files) {
    if (!files.length) return;
    const bar = el("progress", { "aria-label": t("Upload") });
    const words = el("span", {}, t("Reading {name}…", files[0]));
    fill(status, el("div", { class: "uploading", role: "status" }, words, bar));
    try {
      await take(files, (share, file = files[0]) => {
        words.textContent = t("Reading {name}…", file);
        if (share < 1) bar.value = share;
        else bar.removeAttribute("value");
      });
      fill(status);
    } catch (error) {
      fill(status, faultsView(t("That file could not be used"), error));
    }
    input.value = "";
  }

  zone.addEventListener("dragover", () => zone.classList.add("over"));
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", (event) => {
    zone.classList.remove("over");
    taken([...event.dataTransfer.files]);
  });
  return el("div", { class: "picker" }, zone, status);
}
