// The controls that all three jobs share.

import { el, fill, inBytes, sentence } from "./dom.js";
import { address } from "./server.js";

let made = 0;

export function button(label, onclick, properties = {}) {
  return el("button", { type: "button", onclick, ...properties }, label);
}

export function downloadLink(file, { label = `Save ${file.name}`, isMain = true } = {}) {
  const properties = { href: address("download", { file: file.id }), download: file.name };
  return el(
    `a.button${isMain ? ".main" : ""}`,
    properties,
    label,
    el("small", inBytes(file.bytes)),
  );
}

/** The place for an error, beside whatever caused it. */
export class ProblemLine {
  element = el("div.problem", { role: "alert", id: `problem-${++made}` });

  show(...problems) {
    fill(
      this.element,
      problems.map((each) => el("p", sentence(each.message ?? each))),
    );
  }

  clear() {
    this.show();
  }

  /** What `work` gives, or undefined if it fails. */
  async guard(work) {
    this.clear();
    try {
      return await work();
    } catch (problem) {
      this.show(problem);
    }
  }
}

export function notices(kind, texts) {
  return texts.map((text) => el(`p.${kind}`, sentence(text)));
}

/** An input with its label, its hint and its own place for errors. */
export class Field {
  problem = new ProblemLine();

  constructor(label, input, hint) {
    this.input = input;
    input.setAttribute("aria-describedby", this.problem.element.id);
    input.addEventListener("input", () => this.problem.clear());
    const labelled = el("label", el("span.label", label), input);
    this.element = el("div.field", labelled, hint && el("p.hint", hint), this.problem.element);
  }

  get value() {
    return this.input.value;
  }

  refuse(problem) {
    this.problem.show(problem);
    this.input.focus();
  }
}

export function checkbox(label, onchange, hint) {
  const input = el("input", { type: "checkbox", onchange: () => onchange?.(input.checked) });
  const element = el("div.check", el("label", input, label), hint && el("p.hint", hint));
  return { element, input };
}

/** `choices` maps each value to its label. */
export function select(choices, onchange, properties = {}) {
  const options = Object.entries(choices).map(([value, label]) => el("option", { value }, label));
  const element = el(
    "select",
    { onchange: () => onchange?.(element.value), ...properties },
    options,
  );
  return element;
}

/** A row of buttons of which one is pressed. A choice is [value, label, tooltip]. */
export class Segments {
  constructor(label, choices, onchange) {
    const name = `segments-${++made}`;
    this.inputs = choices.map(([value]) =>
      el("input", { type: "radio", name, value, onchange: () => onchange?.(value) }),
    );
    const labels = choices.map(([, text, title = ""], index) =>
      el("label", { title }, this.inputs[index], el("span", text)),
    );
    this.element = el("div.segments", { role: "radiogroup", ariaLabel: label }, labels);
    this.inputs[0].checked = true;
  }

  get value() {
    return this.inputs.find((input) => input.checked)?.value;
  }

  set value(value) {
    for (const input of this.inputs) input.checked = input.value === String(value);
  }
}

/** A button that opens the system's chooser of files. */
export function chooser(label, onfiles, { multiple = false, ...properties } = {}) {
  const input = el("input", { type: "file", multiple, hidden: true });
  input.onchange = () => {
    if (input.files.length) onfiles([...input.files]);
    input.value = "";
  };
  return el(
    "span.chooser",
    button(label, () => input.click(), properties),
    input,
  );
}

export function takeDroppedFiles(element, onfiles) {
  const hasFiles = (event) => event.dataTransfer.types.includes("Files");
  element.addEventListener("dragover", (event) =>
    element.classList.toggle("dropping", hasFiles(event)),
  );
  element.addEventListener("dragleave", () => element.classList.remove("dropping"));
  element.addEventListener("drop", (event) => {
    element.classList.remove("dropping");
    if (event.dataTransfer.files.length) onfiles([...event.dataTransfer.files]);
  });
}
