// The words around every view: the header and the dialog for a key.

import { select } from "./dom.js";
import { chooseLanguage, language, LANGUAGES, t } from "./language.js";

export function writeFrame() {
  const words = {
    "#step-start": t("Files"),
    "#step-setup": t("Check"),
    "#step-result": t("Result"),
    "#step-results": t("All results"),
    "#key-title": t("This service needs a key"),
    "[for=key]": t("Key"),
    "#key-dialog button": t("Use this key"),
  };
  for (const [selector, text] of Object.entries(words)) document.querySelector(selector).textContent = text;
  document.documentElement.lang = language;
  document.querySelector("nav").ariaLabel = t("Steps");
  const chooser = select(Object.entries(LANGUAGES), language, chooseLanguage);
  for (const option of chooser.options) option.lang = option.value;
  document.querySelector("body > header").append(Object.assign(chooser, { id: "language", ariaLabel: t("Language") }));
}
