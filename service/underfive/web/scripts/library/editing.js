// Opening the request behind a result, to change it and run it again.

import { getJson } from "../api.js";
import { t } from "../language.js";
import { linkTo } from "../links.js";
import { draft } from "../plan/draft.js";
import { mainTable } from "../schema.js";
import { fromDataset, fromRequest } from "../sources.js";

/** A request that lists files opens as a plan, and any other in its method's form, through `begin(work)`. */
export async function edit({ result, boundaries }, method, overview, begin) {
  const request = await getJson(`v1/results/${result.id}/request`);
  if (Array.isArray(request.files)) {
    draft.begin(overview.title !== result.details.title ? { ...request, title: overview.title } : request);
    return location.assign(linkTo({ step: "files" }));
  }
  const given = request[mainTable(method, request)];
  const source = given?.dataset
    ? { ...fromDataset(await getJson(`v1/datasets/${encodeURIComponent(given.dataset)}`)), reference: given }
    : fromRequest(t("The data of {title}", overview), given ?? []);
  return begin({ source, method: method.name, request, boundaries });
}
