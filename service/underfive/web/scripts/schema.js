// The service's description of itself: its methods, and the JSON schemas from which forms are made.

import { getOnce } from "./api.js";

export const methods = () => getOnce("v1/methods");

export const findMethod = async (name) => (await methods()).find((method) => method.name === name);

/** The table that the source stands for: `data`, unless the method or the example's request has none. */
export function mainTable(method, request = {}) {
  const names = method.tables.map(({ name }) => name);
  const given = names.filter((name) => name in request);
  const candidates = given.length ? given : names;
  return candidates.includes("data") ? "data" : candidates[0];
}

export async function requestSchema(method) {
  const document = await getOnce("openapi.json");
  return resolved({ $ref: method.request_schema }, document.components.schemas);
}

/** With links followed and "or null" dropped, since a field that is left empty is simply not sent. */
function resolved(schema, definitions) {
  const { $ref, anyOf, oneOf, ...own } = schema;
  if ($ref) return resolved({ ...definitions[$ref.split("/").pop()], ...own }, definitions);
  const forms = (anyOf ?? oneOf)?.filter((form) => form.type !== "null").map((form) => resolved(form, definitions));
  if (forms) return forms.length === 1 ? { ...forms[0], ...own } : { ...own, anyOf: forms };
  if (own.items) own.items = resolved(own.items, definitions);
  if (own.properties) {
    own.properties = Object.fromEntries(
      Object.entries(own.properties).map(([name, part]) => [name, resolved(part, definitions)]),
    );
  }
  return own;
}
