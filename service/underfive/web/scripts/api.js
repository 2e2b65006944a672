// Requests to the service. Every path is relative, so the page works under any prefix.

import { askForKey, currentKey } from "./key.js";
import { language, t } from "./language.js";

/** A refusal, in the API's form: `errors` lists each fault. */
export class Problem extends Error {
  constructor(problem) {
    super(problem.detail ?? problem.title);
    this.errors = problem.errors?.length ? problem.errors : [{ message: this.message }];
    this.status = problem.status;
  }
}

/** A path with those parameters that have a value. */
export function withQuery(path, parameters) {
  const given = Object.entries(parameters).filter(([, value]) => value != null && value !== "");
  return given.length ? `${path}?${new URLSearchParams(given)}` : path;
}

/** `send` makes one attempt. It is repeated with a key if the service asks for one. */
async function answered(send) {
  const key = currentKey();
  const headers = { "Accept-Language": language, ...(key && { Authorization: `Bearer ${key}` }) };
  const response = await send(headers).catch(() => {
    throw new Problem({ detail: t("The service did not answer. Check the connection and try again.") });
  });
  if (response.ok) return response;
  if (response.status === 401 && (key !== currentKey() || (await askForKey()))) return answered(send);
  const unexplained = { detail: t("The service answered with status {status}. Try again in a moment.", response) };
  throw new Problem({ ...unexplained, ...(await response.json().catch(() => ({}))) });
}

export const get = (path) => answered((headers) => fetch(path, { headers }));

export const getJson = async (path) => (await get(path)).json();

export const remove = (path) => answered((headers) => fetch(path, { method: "DELETE", headers }));

const sending = (method) => (path, value) =>
  answered((headers) =>
    fetch(path, {
      method,
      headers: { ...headers, "Content-Type": "application/json" },
      body: JSON.stringify(value),
    }),
  );

export const [post, patch] = ["POST", "PATCH"].map(sending);

/** Store a file as a data set. `fetch` can't report an upload's progress, so this uses XMLHttpRequest. */
export async function upload(file, reading, onProgress) {
  const form = new FormData();
  for (const [name, value] of Object.entries({ ...reading, file })) form.append(name, value);
  const attempt = (headers) =>
    new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("POST", "v1/datasets");
      for (const [name, value] of Object.entries(headers)) request.setRequestHeader(name, value);
      request.upload.onprogress = (event) => onProgress(event.loaded / event.total);
      request.onload = () => resolve(new Response(request.responseText, { status: request.status }));
      request.onerror = reject;
      request.send(form);
    });
  return (await answered(attempt)).json();
}

const remembered = new Map();

/** For what never changes while the service runs. A failure is not remembered. */
export async function getOnce(path) {
  if (!remembered.has(path)) remembered.set(path, await getJson(path));
  return remembered.get(path);
}
