// The key, for a service that needs one. It is kept until the tab is closed.

import { t } from "./language.js";

const STORED_AS = `underfive key ${location.pathname}`;
let asking = null;

export const currentKey = () => sessionStorage.getItem(STORED_AS);

/** Resolves to whether a key was given. Requests that are refused together share one dialog. */
export function askForKey() {
  asking ??= new Promise((resolve) => {
    const dialog = document.getElementById("key-dialog");
    const input = document.getElementById("key");
    document.getElementById("key-reason").textContent = currentKey()
      ? t("That key was not accepted. Check it, or ask whoever runs the service for a new one.")
      : t("Whoever runs the service can make one for you. It is kept until you close this tab.");
    dialog.returnValue = input.value = "";
    dialog.onclose = () => {
      const given = dialog.returnValue === "use";
      if (given) sessionStorage.setItem(STORED_AS, input.value.trim());
      asking = null;
      resolve(given);
    };
    dialog.showModal();
  });
  return asking;
}
