// What the files cannot tell: each question of a plan, with a control for its answer.

import { button, el, labelled, select } from "../dom.js";
import { t } from "../language.js";
import { messageView } from "../messages.js";
import { merge } from "./draft.js";
import { columnFields, dateField } from "./files.js";

const MOST_BUTTONS = 4;

/** `change(edit)` alters the request and asks for a new plan. */
export function questionsView(plan, request, change) {
  const items = plan.questions.map((question) => {
    const file = plan.files.find((other) => other.file === question.file);
    const set = (settings) => change(({ files }) => merge(files[question.file], settings));
    return el(
      "li",
      { "data-place": `question ${question.file} ${question.code}` },
      file && el("strong", { class: "name" }, file.name),
      el("div", {}, messageView(question.message)),
      question.input === "date" && dateField(request.files[question.file].date, set),
      question.input === "columns" && columnFields(file, set),
      answersView(question, change),
    );
  });
  return (
    items.length > 0 &&
    el("section", { class: "card questions" }, el("h2", {}, t("What the files do not say")), el("ol", {}, items))
  );
}

function answersView({ answers = [], file }, change) {
  const give = (answer) =>
    change((request) => {
      if (file !== null) merge(request.files[file], answer.file);
      merge(request, answer.request);
    });
  if (answers.length <= MOST_BUTTONS) {
    const buttons = answers.map((answer) => button(answer.label, () => give(answer)));
    return buttons.length > 0 && el("div", { class: "actions" }, buttons);
  }
  // Arrow keys change a list's value at each step, so the answer is given by a button.
  const list = select(
    answers.map(({ label }, at) => [at, label]),
    0,
  );
  const confirm = button(t("Use this answer"), () => give(answers[list.value]));
  return el("div", { class: "controls" }, labelled(t("Answer"), list), confirm);
}
