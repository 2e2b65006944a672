// The page's language: the one chosen here before, or else the browser's. Its catalogue is loaded before anything shows.

export const LANGUAGES = { en: "English", fr: "Français", pt: "Português", es: "Español" };

const STORED_AS = "underfive language";
const PLACEHOLDER = /\{(\w+)(:,)?\}/g;

const wishes = [new URLSearchParams(location.search).get("lang"), localStorage.getItem(STORED_AS)];

export const language =
  [...wishes, ...navigator.languages]
    .map((tag) => tag?.toLowerCase().split("-")[0])
    .find((code) => Object.hasOwn(LANGUAGES, code)) ?? "en";

/** For `Intl`. English dates have the day first, as in the brief. */
export const locale = language === "en" ? "en-GB" : language;

/** A service that needs a key has the same catalogue beside the page, so that it can ask for the key in any language. */
async function loadCatalogue() {
  let response = await fetch(`v1/translations?lang=${language}`);
  if (response.status === 401) response = await fetch(`web/translations/${language}`);
  return new Map(Object.entries((await response.json()).messages));
}

const catalogue = language === "en" ? new Map() : await loadCatalogue().catch(() => new Map());
const grouped = new Intl.NumberFormat(locale, { useGrouping: "always" });
const ungrouped = new Intl.NumberFormat(locale, { useGrouping: false });

/**
 * A template in the page's language. It must be one literal string, so that it can be extracted.
 * As in the service, `{count:,}` has thousands separators and `{year}` has none.
 */
export function t(template, parameters = {}) {
  return (catalogue.get(template) ?? template).replace(PLACEHOLDER, (_, name, separated) => {
    const value = parameters[name];
    return typeof value === "number" ? (separated ? grouped : ungrouped).format(value) : value;
  });
}

/** The address holds what is shown, so the same view comes back in the new language. */
export function chooseLanguage(code) {
  localStorage.setItem(STORED_AS, code);
  history.replaceState(null, "", location.pathname + location.hash);
  location.reload();
}
