// The request that the user is putting together. It outlasts a reload and a change of language, but not the tab.

import { upload } from "../api.js";

const STORED_AS = `underfive draft ${location.pathname}`;

class Draft {
  /** A request for `estimate`. */
  request = { files: [] };
  /** The files that the service refused, as `{name, faults}`. They stay in view until the user removes them. */
  refused = [];
  #uploads = new WeakMap();
  #earlier = [];

  constructor() {
    Object.assign(this, JSON.parse(sessionStorage.getItem(STORED_AS)));
  }

  get isEmpty() {
    return !this.request.files.length && !this.refused.length;
  }

  get canUndo() {
    return this.#earlier.length > 0;
  }

  begin(request = { files: [] }) {
    [this.request, this.refused, this.#earlier] = [request, [], []];
    this.#save();
  }

  /** `edit(request)` changes the request in place. */
  change(edit) {
    this.#earlier.push(structuredClone(this.request));
    edit(this.request);
    this.#save();
  }

  undo() {
    this.request = this.#earlier.pop();
    this.#save();
  }

  /** Upload a file. One that is refused for what it holds joins `refused`; any other failure is thrown. */
  async add(file, onProgress, reading = {}) {
    try {
      const { id, name } = await upload(file, reading, onProgress);
      const known = this.request.files.some((other) => other.dataset === id);
      if (!known) this.request.files.push({ dataset: id, name });
      this.#earlier = []; // or undoing an older change would take this file away too
    } catch (error) {
      if (![413, 415, 422].includes(error.status)) throw error;
      this.refused.push({ name: file.name, faults: error.errors });
      this.#uploads.set(this.refused.at(-1), file);
    }
    this.#save();
  }

  /** The browser's file behind one of `refused`, unless the page was reloaded since. */
  uploadOf(refusal) {
    return this.#uploads.get(refusal);
  }

  dismiss(refusal) {
    this.refused = this.refused.filter((other) => other !== refusal);
    this.#save();
  }

  #save() {
    sessionStorage.setItem(STORED_AS, JSON.stringify(this));
  }
}

export const draft = new Draft();

/** Add what a plan's answer sets. A group of settings, such as `columns`, keeps those that it has. */
export function merge(target, additions) {
  for (const [name, value] of Object.entries(additions ?? {})) {
    target[name] = value?.constructor === Object ? { ...target[name], ...value } : value;
  }
}
