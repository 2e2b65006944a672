// Running a request as a job, with progress and a way to cancel.

import { getJson, post, Problem, remove } from "./api.js";
import { boundariesQuery } from "./boundaries.js";
import { button, el, fill } from "./dom.js";
import { t } from "./language.js";
import { linkTo } from "./links.js";

const LONGEST_PAUSE = 1500; // milliseconds
const TRIES = 5; // a poor line may lose a reply, and the job goes on regardless

/** Shows its progress in `place`, and goes to the result. Throws if the request is refused or the job fails. */
export async function runJob(method, request, boundaries, place) {
  fill(place, el("div", { class: "progress", role: "status" }, t("Sending…")));
  const job = await (await post(`v1/${method}?async=true`, request)).json();
  await follow(job, boundariesQuery(boundaries), place);
}

/** Meanwhile the address names the job, so that reloading the page does not lose it. */
export async function follow(job, query, place) {
  const [before, own] = [location.hash || "#", linkTo({ job: job.id, ...query })];
  const bar = el("progress", { "aria-label": t("Progress") });
  const phase = el("span", { role: "status" });
  const cancel = button(t("Cancel"), () =>
    remove(`v1/jobs/${job.id}`).catch((error) => (phase.textContent = error.message)),
  );
  fill(place, el("div", { class: "progress" }, bar, cancel, phase));
  cancel.focus();
  history.replaceState(null, "", own);
  try {
    for (let pause = 100; ["queued", "running"].includes(job.status); pause = Math.min(1.4 * pause, LONGEST_PAUSE)) {
      if (job.progress) bar.value = job.progress;
      phase.textContent = job.status === "queued" ? t("Waiting for its turn…") : `${job.phase ?? t("Working")}…`;
      job = await askAgain(job, pause);
      if (location.hash !== own) return void fill(place);
    }
  } finally {
    if (location.hash === own) history.replaceState(null, "", before);
  }
  if (job.status === "failed") throw new Problem(job);
  fill(place, job.status === "cancelled" && el("p", { role: "status" }, t("Cancelled.")));
  if (job.status !== "succeeded") return;
  const result = linkTo({ result: job.result_id, ...query });
  if (before === own) location.replace(result);
  else location.assign(result);
}

async function askAgain(job, pause, tries = TRIES) {
  await new Promise((resolve) => setTimeout(resolve, pause));
  return getJson(`v1/jobs/${job.id}`).catch((error) => {
    const passing = tries > 1 && !(error.status < 500);
    return passing ? askAgain(job, 2 * LONGEST_PAUSE, tries - 1) : Promise.reject(error);
  });
}
