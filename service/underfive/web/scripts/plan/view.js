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
import { fileView, refusalView, removeButton } from "./files.js";
import { optionsView } from "./options.js";
import { questionsView } from "./questions.js";
import { stepsView } from "./steps.js";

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
    questions: el("div"),
    files: el("ul", { class: "files" }),
    options: el("div"),
    steps: el("div"),
    state: el("p", { role: "status" }),
    outcome: el("div"),
  };
  #plan = null;
  #planning = null;
  #change = (edit) => {
    draft.change(edit);
    this.#refresh();
  };

  constructor(allMethods, begin) {
    Object.assign(this, { allMethods, begin });
    const take = (files, onProgress) => addFiles(files, onProgress).finally(() => this.#refresh());
    const { questions, files, options, steps, state, outcome } = this.#parts;
    this.run = button(t("Run"), () => this.#run(), { class: "primary large" });
    this.undo = button(t("Undo the last change"), () => this.#undo(), { class: "link" });
    this.element = el(
      "div",
      { class: "plan" },
      el("div", { class: "heading" }, el("h1", { tabindex: -1 }, t("Check what was understood")), this.undo),
      questions,
      card(
        t("Your files"),
        files,
        filePicker({ content: t("Drop more files here, or choose them"), take, large: true }),
      ),
      card(t("What you want"), options),
      steps,
      el("div", { class: "run" }, this.run, state, outcome),
    );
    this.#showOptions();
    this.#showFiles([]);
    this.#refresh();
  }

  #undo() {
    draft.undo();
    this.#showOptions();
    this.#refresh();
  }

  #showOptions() {
    this.options = optionsView(draft.request, this.#change);
    fill(this.#parts.options, this.options.element);
  }

  /** Only the latest plan is shown. Until it comes, the controls made from the one before cannot be used. */
  #refresh() {
    this.undo.hidden = !draft.canUndo;
    this.element.ariaBusy = "true";
    this.#parts.state.textContent = t("Reading the files…");
    const focus = focusWithin(this.element);
    this.#parts.files.inert = this.#parts.questions.inert = true;
    const asked = draft.request.files.length ? post("v1/estimate/plan", draft.request) : null;
    const planning = Promise.resolve(asked)
      .then((response) => response?.json() ?? null)
      .catch((error) => error)
      .then((answer) => planning === this.#planning && this.#show(answer, focus));
    this.#planning = planning;
  }

  #show(answer, focus) {
    const { questions, files, steps, state, outcome } = this.#parts;
    const plan = (this.#plan = answer instanceof Error ? null : answer);
    const refusal = answer instanceof Error && faultsView(t("These files cannot be used as they are"), answer);
    fill(questions, plan ? questionsView(plan, draft.request, this.#change) : refusal);
    this.#showFiles(plan?.files ?? []);
    if (plan) this.options.show(plan, draft.request);
    const warnings = (severity, unfolded) => warningsView(plan.warnings, severity, unfolded);
    if (plan) questions.append(warnings("serious") || "");
    fill(
      steps,
      plan?.steps.length > 0 && card(t("What will be done"), stepsView(plan.steps, this.allMethods)),
      plan && warnings("ordinary"),
      plan && warnings("note") && card(t("Notes on how the files were read"), warnings("note")),
    );
    state.textContent = this.#obstacle() ?? t("Everything is ready.");
    fill(outcome);
    files.inert = questions.inert = false;
    this.element.ariaBusy = null;
    focus.restore();
  }

  /** A file that the plan does not describe is still listed, so that it can be removed. */
  #showFiles(described) {
    const { files } = this.#parts;
    const open = [...files.querySelectorAll(":scope > li:has(> details[open])")].map((item) => item.dataset.place);
    const items = draft.request.files.map((entry, at) => {
      const file = described.find((own) => own.file === at);
      if (file) return fileView(file, entry, this.#plan.kinds, this.#change, this.begin);
      const name = entry.name ?? entry.dataset;
      const remove = removeButton(name, () => this.#change((request) => request.files.splice(at, 1)));
      return el("li", { class: "file" }, el("h3", { class: "name" }, name), remove);
    });
    fill(
      files,
      draft.refused.map((refusal) => refusalView(refusal, () => this.#refresh())),
      items,
    );
    for (const item of items.filter(({ dataset }) => dataset.place && open.includes(dataset.place))) {
      item.querySelector(":scope > details").open = true;
    }
  }

  #obstacle() {
    if (draft.refused.length) return t("A file could not be read. Read it another way, or remove it.");
    if (!draft.request.files.length) return t("Add a file first.");
    if (!this.#plan) return t("Correct the fault that is shown above.");
    return this.#plan.ready ? null : t("Questions still to answer: {count:,}.", { count: this.#plan.questions.length });
  }

  /** It waits for the plan, because a click here may be what ends the typing of an answer. */
  async #run() {
    const { state, outcome } = this.#parts;
    this.run.disabled = true;
    for (let awaited = null; awaited !== this.#planning;) await (awaited = this.#planning);
    if (this.#obstacle()) {
      this.element.querySelector(".faults, .questions :is(input, select, button), .picker input").focus();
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

/** Remembers a control that is about to be made again. Focus goes back to it, or else on to the next question. */
function focusWithin(view) {
  const active = document.activeElement;
  const place = active.closest("[data-place]")?.dataset.place;
  return {
    // A fold that was open fills itself in the next task.
    restore: () =>
      setTimeout(() => {
        if (!place || document.activeElement !== document.body) return;
        const same = `[data-place="${CSS.escape(place)}"] [name="${CSS.escape(active.name)}"]`;
        const next =
          view.querySelector(same) ?? view.querySelector(".questions :is(input, select, button), .run button");
        next.focus({ preventScroll: true });
      }),
  };
}
