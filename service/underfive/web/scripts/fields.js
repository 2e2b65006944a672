// Controls for options, made from their JSON schema. A field is `{element, read}`; `read()` gives undefined for "not set".

import { Problem } from "./api.js";
import { button, el, folded, labelled, prose, select } from "./dom.js";
import { t } from "./language.js";
import { choiceLabel, label } from "./words.js";

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;
const SCALARS = ["string", "number", "integer"];

const formsOf = (schema) => schema.anyOf ?? [schema];
const choicesOf = (schema) => schema.enum ?? ("const" in schema ? [schema.const] : null);
const isScalar = (schema) => SCALARS.includes(schema.type);
const titleOf = (path) => label(path.split(".").pop());
// Tables come first, then plain options, then those that take a whole line, and last those that are folded.
const placeOf = (element) =>
  element.matches(".table") ? 0 : element.matches(".group") ? 3 : element.matches(".whole") ? 2 : 1;
const written = (choice) => choiceLabel(choice);

/** The fields of an object, with the rare ones folded away. `special` may make a field of its own for any of them. */
export function groupField(path, schema, given = {}, special = () => null) {
  const parts = Object.entries(schema.properties).map(([name, part]) => {
    const [inner, value] = [path ? `${path}.${name}` : name, given[name]];
    const field = special(inner, part, value) ?? anyField(inner, part, value, special);
    field.element.dataset.field = inner;
    if (schema.required?.includes(name))
      field.element.querySelector("label, legend")?.append(el("small", {}, t("required")));
    return { name, ...field, rare: (part["x-rare"] || field.rare) && value === undefined };
  });
  const laidOut = [...parts].sort((a, b) => placeOf(a.element) - placeOf(b.element));
  const grid = (rare) =>
    el(
      "div",
      { class: "fields" },
      laidOut.filter((part) => !!part.rare === rare).map((part) => part.element),
    );
  return {
    element: el("div", {}, grid(false), parts.some((part) => part.rare) && folded(t("More options"), grid(true))),
    read() {
      const set = parts.map((part) => [part.name, part.read()]).filter(([, value]) => value !== undefined);
      return set.length ? Object.fromEntries(set) : undefined;
    },
  };
}

function anyField(path, schema, value, special) {
  const forms = formsOf(schema);
  const simple = value === undefined || typeof value !== "object";
  if (schema.type === "boolean" || choicesOf(schema)) return choiceField(path, schema, value);
  if (forms.some(isScalar) && simple) return textField(path, schema, value);
  if (schema.type === "array" && schema.items && choicesOf(schema.items)) return ticksField(path, schema, value);
  if (schema.type === "array" && schema.items && formsOf(schema.items).every(isScalar))
    return listField(path, schema, value);
  if (schema.type === "array" && schema.items?.properties) return repeatedField(path, schema, value, special);
  if (forms.every((form) => form.properties)) return nestedField(path, schema, value, special);
  return jsonField(path, schema, value);
}

function choiceField(path, schema, value) {
  const choices = choicesOf(schema) ?? [false, true];
  const options = choices.map((choice, at) => [
    at,
    typeof choice === "boolean" ? (choice ? t("Yes") : t("No")) : written(choice),
  ]);
  const list = select(
    schema.default == null ? [[-1, t("Not set")], ...options] : options,
    choices.indexOf(value ?? schema.default),
  );
  return {
    element: labelled(titleOf(path), list, schema.description),
    read: () => (choices[list.value] === schema.default && value === undefined ? undefined : choices[list.value]),
  };
}

/** A number where the schema takes one and the text is one. Anything else goes as typed, for the service to judge. */
function scalar(text, schema, path) {
  if (text.startsWith("{") && !formsOf(schema).every(isScalar)) return parsed(text, path);
  return NUMBER.test(text) && formsOf(schema).some((form) => form.type === "number" || form.type === "integer")
    ? Number(text)
    : text;
}

function textField(path, schema, value) {
  const placeholder = typeof schema.default === "number" ? Number(schema.default.toPrecision(6)) : schema.default;
  const input = el("input", { type: "text", value, placeholder });
  const element = labelled(titleOf(path), input, schema.description);
  const choices = formsOf(schema).flatMap((form) => choicesOf(form) ?? []);
  if (choices.length) {
    input.setAttribute("list", `${input.id}-choices`);
    element.append(
      el(
        "datalist",
        { id: `${input.id}-choices` },
        choices.map((choice) => el("option", { value: choice })),
      ),
    );
  }
  return { element, read: () => (input.value.trim() ? scalar(input.value.trim(), schema, path) : undefined) };
}

function listField(path, schema, value) {
  const input = el("input", { type: "text", value: value?.join(", "), placeholder: schema.default?.join(", ") });
  const items = () =>
    input.value
      .split(",")
      .map((item) => item.trim())
      .filter(Boolean);
  return {
    element: labelled(titleOf(path), input, `${schema.description ?? ""} ${t("Put commas between them.")}`),
    read: () => (items().length ? items().map((item) => scalar(item, schema.items, path)) : undefined),
  };
}

/** Order can matter (the first family is the headline), so choices are sent in the order in which they were ticked. */
function ticksField(path, schema, value) {
  let ticked = value ?? schema.default ?? [];
  const boxes = choicesOf(schema.items).map((choice) => {
    const onchange = (event) =>
      (ticked = event.target.checked ? [...ticked, choice] : ticked.filter((other) => other !== choice));
    return el(
      "label",
      { class: "tick" },
      el("input", { type: "checkbox", checked: ticked.includes(choice), onchange }),
      written(choice),
    );
  });
  const help = el("p", { class: "help" }, prose(schema.description ?? ""));
  return {
    element: el(
      "fieldset",
      { class: "field whole" },
      el("legend", {}, titleOf(path)),
      el("div", { class: "ticks" }, boxes),
      help,
    ),
    read: () => (ticked === schema.default || !(ticked.length || schema.default?.length) ? undefined : ticked),
  };
}

function foldedGroup(path, schema, open, ...children) {
  const fold = folded(titleOf(path), el("p", { class: "help" }, prose(schema.description ?? "")), children);
  return Object.assign(fold, { className: "whole group", open });
}

/** An option that is itself a group. Where it has several forms, the fields of all are offered together. */
function nestedField(path, schema, value, special) {
  const properties = Object.assign({}, ...formsOf(schema).map((form) => form.properties));
  const group = groupField(path, { properties }, value ?? {}, special);
  return { element: foldedGroup(path, schema, value != null, group.element), read: group.read };
}

/** A list of groups. One that is left empty is not sent. */
function repeatedField(path, schema, values, special) {
  const groups = [];
  const list = el("div", { class: "repeated" });
  const add = (value) => {
    groups.push(groupField(`${path}.${groups.length}`, schema.items, value, special));
    list.append(groups.at(-1).element);
  };
  for (const value of values?.length ? values : [{}]) add(value);
  return {
    element: foldedGroup(
      path,
      schema,
      values != null,
      list,
      button(t("Add another"), () => add({})),
    ),
    read() {
      const set = groups.map((group) => group.read()).filter(Boolean);
      return set.length ? set : undefined;
    },
  };
}

/** The last resort, for an option that no other control fits. */
function jsonField(path, schema, value) {
  const box = el("textarea", { rows: 2, spellcheck: "false" }, value === undefined ? null : JSON.stringify(value));
  const element = labelled(titleOf(path), box, `${schema.description ?? ""} ${t("Write it as JSON.")}`);
  element.classList.add("whole");
  return { element, rare: true, read: () => (box.value.trim() ? parsed(box.value, path) : undefined) };
}

function parsed(text, path) {
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new Problem({
      errors: [
        {
          field: path,
          message: t("{name} is not valid JSON: {reason}", { name: titleOf(path), reason: error.message }),
        },
      ],
    });
  }
}
