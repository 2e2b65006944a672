// The second step: what was understood of the files, what is still asked, and the button that runs it all.

import { post } from "../api.js";
import { button, card, el, fill } from "../dom.js";
import { faultsView } from "../faults.js";
import { runJob } from "../job.js";
import { t } from "../language.js";
import { warningsView } from "../messages.js";
import { filePicker } from "../picker.js";
import { methods } from "../schema.js";
import { draft } from "./draft.js";
import { fileView, refusalView, removeFileButton } from "./files.js";
import { optionsView } from "./options.js";
import { questionView } from "./questions.js";
import { keepingFocus, renew } from "./renew.js";
import { stepsView } from "./steps.js";

const FIRST_OBSTACLE = ".faults, .questions :is(input, select, button)";

/** Upload files into the draft, one after another. */
export async function addFiles(files, onProgress) {
  for (const file of files) await draft.add(file, (share) => onProgress(share, file));
}

/** `begin(work)` opens the single methods. */
export async function planView(begin) {
  return new PlanView(await methods(), begin).element;
}

class PlanView {
  #parts = {
    alerts: el("div"),
    questions: el("ol"),
    cautions: el("div"),
    files: el("ul", { class: "files" }),
    options: el("div"),
    steps: el("div"),
    state: el("p", { role: "status" }),
    outcome: el("div"),
  };
  #plan = null;
  #described = new Map();
  #refused = false;
  #planning = null;
  #change = (edit) => {
    draft.change(edit);
    this.#refresh();
  };

  constructor(allMethods, begin) {
    Object.assign(this, { allMethods, begin });
    const take = (files, onProgress) => addFiles(files, onProgress).finally(() => this.#refresh());
    const { alerts, questions, files, cautions, options, steps, state, outcome } = this.#parts;
    this.run = button(t("Run"), () => this.#run(), { class: "primary large" });
    this.undo = button(t("Undo the last change"), () => this.#undo(), { class: "link" });
    this.element = el(
      "div",
      { class: "plan" },
      el("div", { class: "heading" }, el("h1", { tabindex: -1 }, t("Check what was understood")), this.undo),
      alerts,
      el("section", { class: "card questions" }, el("h2", {}, t("What the files do not say")), questions),
      card(
        t("Your files"),
        files,
        filePicker({ content: t("Drop more files here, or choose them"), take, large: true }),
      ),
      cautions,
      card(t("What you want"), options),
      steps,
      el("div", { class: "run" }, this.run, state, outcome),
    );
    this.#showOptions();
    this.#showFiles();
    this.#refresh();
  }

  #undo() {
    draft.undo();
    fill(this.#parts.questions); // their controls are bound to the request that was undone
    this.#showFiles();
    this.#showOptions();
    this.#refresh();
  }

  #showOptions() {
    this.options = optionsView(draft.request, this.#change);
    fill(this.#parts.options, this.options.element);
  }

  /** Only the latest plan is shown. */
  #refresh() {
    this.undo.hidden = !draft.canUndo;
    this.element.ariaBusy = "true";
    this.#parts.state.textContent = t("Reading the files…");
    const asked = draft.request.files.length ? post("v1/estimate/plan", draft.request) : null;
    const next = () => this.element.querySelector(FIRST_OBSTACLE) ?? this.run;
    const planning = Promise.resolve(asked)
      .then((response) => response?.json() ?? null)
      .catch((error) => error)
      .then((answer) => planning === this.#planning && keepingFocus(this.element, () => this.#show(answer), next));
    this.#planning = planning;
  }

  /** After a refusal, such as that of a mistyped date, the controls stay, so that it can be corrected. */
  #show(answer) {
    const { alerts, state, outcome } = this.#parts;
    this.#refused = answer instanceof Error;
    if (this.#refused) {
      fill(alerts, faultsView(t("These files cannot be used as they are"), answer));
      this.#showFiles();
    } else {
      this.#showPlan(answer ?? { files: [], questions: [], steps: [], warnings: [] });
    }
    state.textContent = this.#obstacle() ?? t("Everything is ready.");
    fill(outcome);
    this.element.ariaBusy = null;
  }

  #showPlan(plan) {
    const { alerts, questions, cautions, steps } = this.#parts;
    const entries = draft.request.files;
    this.#plan = plan;
    this.#described = new Map(plan.files.map((file) => [entries[file.file], file]));
    const asked = plan.questions.map((question) => {
      const entry = entries[question.file];
      const file = this.#described.get(entry);
      const signature = JSON.stringify([question, entry?.dataset, question.input === "columns" && file]);
      return { signature, make: () => questionView(question, file, entry, this.#change) };
    });
    const notes = warningsView(plan.warnings, "note");
    renew(questions, asked);
    this.#showFiles();
    this.options.show(plan, draft.request);
    fill(alerts, warningsView(plan.warnings, "serious"));
    fill(cautions, warningsView(plan.warnings, "ordinary"));
    fill(
      steps,
      plan.steps.length > 0 && card(t("What will be done"), stepsView(plan.steps, this.allMethods)),
      notes && card(t("Notes on how the files were read"), notes),
    );
  }

  /** A file that no plan has described is still listed, so that it can be removed. */
  #showFiles() {
    const refused = draft.refused.map((refusal, at) => ({
      signature: JSON.stringify([at, refusal, draft.refused.length]),
      make: () => refusalView(refusal, () => this.#refresh()),
    }));
    const read = draft.request.files.map((entry) => {
      const file = this.#described.get(entry);
      const bare = () =>
        el(
          "li",
          { class: "file" },
          el("h3", { class: "name" }, entry.name ?? entry.dataset),
          removeFileButton(entry, this.#change),
        );
      const make = () => (file ? fileView(file, entry, this.#plan.kinds, this.#change, this.begin) : bare());
      return { signature: JSON.stringify([entry, file]), make };
    });
    renew(this.#parts.files, [...refused, ...read]);
  }

  #obstacle() {
    if (draft.refused.length) return t("A file could not be read. Read it another way, or remove it.");
    if (!draft.request.files.length) return t("Add a file first.");
    if (this.#refused) return t("Correct the fault that is shown above.");
    return this.#plan.ready ? null : t("Questions still to answer: {count:,}.", { count: this.#plan.questions.length });
  }

  /** It waits for the plan, because a click here may be what ends the typing of an answer. */
  async #run() {
    const { state, outcome } = this.#parts;
    this.run.disabled = true;
    for (let awaited = null; awaited !== this.#planning;) await (awaited = this.#planning);
    if (this.#obstacle()) {
      this.element.querySelector(`${FIRST_OBSTACLE}, .picker input`).focus();
    } else {
      state.textContent = "";
      await runJob("estimate", draft.request, null, outcome).catch((error) =>
        fill(outcome, faultsView(t("This could not be run"), error)).firstChild.focus(),
      );
    }
    this.run.disabled = false;
    if (document.activeElement === document.body) this.run.focus({ preventScroll: true });
  }
}
