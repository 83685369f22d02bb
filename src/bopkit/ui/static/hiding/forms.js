// The fields of hiding's forms, and the panel that sends one and shows its outcome.

import { Field, ProblemLine, button, chooser, takeDroppedFiles } from "../controls.js";
import { el, fill, inBytes, whenChanged } from "../dom.js";
import { book } from "../pages/book.js";
import { address, limits, upload } from "../server.js";
import { Viewer } from "../viewer.js";

/** Its `file` is { id, name }: an upload, a result, or one of the book's files. */
export class FileField {
  file = null;
  problem = new ProblemLine();
  /** Settles when no upload is under way. */
  ready = Promise.resolve();
  #name = el("span.name");

  constructor(label, { hint, onchange, isOptional = false } = {}) {
    this.onchange = onchange;
    this.isOptional = isOptional;
    const take = ([file]) => (this.ready = this.#upload(file));
    this.chooser = chooser("Choose…", take, { ariaLabel: `Choose: ${label}` });
    this.clearer = button("×", () => this.set(null), {
      className: "quiet",
      ariaLabel: `Clear: ${label}`,
    });
    const zone = el("div.zone", this.chooser, this.#name, this.clearer);
    const parts = [
      el("span.label", label),
      zone,
      this.#openFiles(label),
      hint && el("p.hint", hint),
    ];
    this.element = el(
      "div.field",
      { role: "group", ariaLabel: label },
      parts,
      this.problem.element,
    );
    takeDroppedFiles(zone, take);
    book.watch(() => this.file || this.#describe());
    this.#describe();
  }

  set(file) {
    this.file = file;
    this.problem.clear();
    this.#describe();
    this.onchange?.(file);
  }

  refuse(problem) {
    this.problem.show(problem);
    this.chooser.firstChild.focus();
  }

  #describe() {
    const { file } = this;
    const limit = Number.isFinite(limits.upload) ? ` (up to ${limits.upload / 1e6} MB)` : "";
    const size = file?.bytes === undefined ? "" : ` (${inBytes(file.bytes)})`;
    this.#name.textContent = file ? file.name + size : `or drop it here${limit}`;
    this.#name.classList.toggle("hint", !file);
    this.clearer.hidden = !file;
  }

  async #upload(file) {
    this.set(null);
    this.#name.textContent = `Reading ${file.name}…`;
    try {
      this.set(await upload("upload", file));
    } catch (problem) {
      this.#describe();
      this.problem.show(problem);
    }
  }

  /** So that what bopkit was started with need not be sought again. */
  #openFiles(label) {
    const list = el("select.open-files", { ariaLabel: `An open file as: ${label}`, hidden: true });
    let files = [];
    const offer = whenChanged((offered) => {
      files = offered;
      fill(
        list,
        el("option", "Or a file from Pages…"),
        files.map((file) => el("option", file.name)),
      );
      list.hidden = !files.length;
    });
    list.onchange = () => {
      this.set(files[list.selectedIndex - 1]);
      list.selectedIndex = 0;
    };
    book.watch(() => offer([...new Map(book.pages.map(({ file }) => [file.id, file])).values()]));
    return list;
  }
}

/** It has no name, and asks the browser not to remember it. */
export function passwordField(label, hint) {
  return new Field(label, el("input", { type: "password", autocomplete: "off" }), hint);
}

/** One that is typed twice, since a slip would lose what it locks. */
export function newPassword(hint) {
  const first = passwordField("Password", hint);
  const second = passwordField("Password again");
  function check() {
    if (!first.value) return first.refuse("choose a password");
    return second.value === first.value || second.refuse("the two passwords differ");
  }
  return { fields: [first, second], check, first };
}

export function sourceOf(path, file) {
  const [url, fullUrl] = ["screen", "full"].map((size) => address(path, { file: file.id, size }));
  return { url, fullUrl };
}

export function viewerOf(title, path, file) {
  const viewer = new Viewer(title);
  viewer.show([sourceOf(path, file)]);
  return viewer;
}

/** Rows of a name and its value. */
export function facts(rows) {
  return el(
    "dl",
    rows.filter(Boolean).map(([name, value]) => [el("dt", name), el("dd", value)]),
  );
}

/**
 * A form beside its outcome.
 *
 * `parts` are fields or elements. `check` refuses what is missing, and else gives true. `run` gives
 * the outcome's elements. `blame` may name the field that a kind of error belongs to.
 */
export function panel({
  title,
  lead,
  parts,
  action,
  check = () => true,
  run,
  blame = {},
  placeholder,
}) {
  const problem = new ProblemLine();
  const submit = el("button.main", action);
  const outcome = el("div.outcome", { ariaLive: "polite" });
  const fields = parts.filter((part) => part.problem);
  const files = fields.filter((field) => field instanceof FileField);
  const form = el(
    "form",
    el("h2", title),
    el("p.lead", lead),
    parts.map((part) => part.element ?? part),
    submit,
    problem.element,
  );
  const clear = () => fill(outcome, el("p.placeholder", placeholder));

  function show(error) {
    const named = files.find(({ file }) => file && error.message.startsWith(file.name));
    const field = blame[error.kind]?.() ?? named;
    if (field) field.refuse(error);
    else problem.show(error);
  }

  form.onsubmit = async (event) => {
    event.preventDefault();
    if (submit.ariaDisabled === "true") return;
    await Promise.all(files.map((field) => field.ready));
    for (const each of [problem, ...fields.map((field) => field.problem)]) each.clear();
    const empty = files.find((field) => !field.file && !field.isOptional && !field.element.hidden);
    if (empty) return empty.refuse("choose a file");
    if (!check()) return;
    submit.ariaDisabled = "true";
    fill(outcome, el("p.placeholder", el("progress"), "Working…"));
    try {
      fill(outcome, await run());
      outcome.scrollIntoView({ block: "nearest" });
    } catch (error) {
      clear();
      show(error);
    }
    submit.ariaDisabled = "false";
  };
  // Or a copy with an earlier secret or password would still be on offer.
  form.addEventListener("input", () => outcome.querySelector(".success, .warning") && clear());
  clear();
  return {
    element: el("section.panel", { ariaLabel: title }, form, outcome),
    form,
    outcome,
    clear,
  };
}
