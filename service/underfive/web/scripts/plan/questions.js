// What the files cannot tell: each question of a plan, with a control for its answer.

import { button, el, labelled, select } from "../dom.js";
import { t } from "../language.js";
import { messageView } from "../messages.js";
import { merge } from "./draft.js";
import { columnFields, dateField } from "./files.js";

const MOST_BUTTONS = 4;

/** `file` is from the plan and `entry` from the request, if the question is about a file. `change(edit)` alters the request. */
export function questionView(question, file, entry, change) {
  const set = (settings) => change(() => merge(entry, settings));
  const columns = {}; // sent together, because some of them alone would make it another kind of file
  const give = (answer) =>
    change((request) => {
      if (entry) merge(entry, answer.file);
      merge(request, answer.request);
    });
  return el(
    "li",
    { "data-place": `question ${question.file} ${question.code}` },
    file && !question.message.includes(file.name) && el("strong", { class: "name" }, file.name),
    el("div", { class: "name" }, messageView(question.message)),
    question.input === "columns" && columnFields(file, (settings) => merge(columns, settings)),
    el(
      "div",
      { class: "controls" },
      question.input === "date" && dateField(entry.date, set),
      question.input === "columns" && button(t("Use these columns"), () => set(columns)),
      answersView(question.answers, give),
    ),
  );
}

function answersView(answers, give) {
  if (answers.length <= MOST_BUTTONS) return answers.map((answer) => button(answer.label, () => give(answer)));
  // Arrow keys change a list's value at each step, so the answer is given by a button.
  const list = select(
    answers.map(({ label }, at) => [at, label]),
    0,
  );
  const confirm = button(t("Use this answer"), () => give(answers[list.value]));
  return [labelled(t("Answer"), list), confirm];
}
