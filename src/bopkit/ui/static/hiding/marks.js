// Mark a copy for each reader, and trace a leak to one.

import { Field, button, downloadLink, notices } from "../controls.js";
import { el, plural } from "../dom.js";
import { call } from "../server.js";
import { FileField, newPassword, panel, passwordField, viewerOf } from "./forms.js";

class NamesField extends Field {
  constructor(hint) {
    super("Readers, one on each line", el("textarea", { rows: 4, spellcheck: false }), hint);
  }

  get names() {
    return this.value
      .split("\n")
      .map((name) => name.trim())
      .filter(Boolean);
  }

  check() {
    return this.names.length > 0 || this.refuse("name at least one reader");
  }
}

export function markPanel(handOver) {
  const original = new FileField("Original", {
    hint: "A PDF, a scan or a photograph.",
    onchange: () => mark.clear(),
  });
  const readers = new NamesField();
  const password = newPassword();

  async function run() {
    const [file, names] = [original.file, readers.names];
    const done = await call("hiding/mark", {
      original: file.id,
      names,
      password: password.first.value,
    });
    const rows = done.copies.map((copy) =>
      el(
        "tr",
        el("th", { scope: "row" }, copy.name),
        el("td", downloadLink(copy.file, { isMain: false })),
      ),
    );
    const made = `${names.length} marked ${names.length === 1 ? "copy" : "copies"}`;
    return [
      el(
        "p.success",
        `Made ${made}. To trace a leak, keep the original byte for byte, the password and the names.`,
      ),
      notices("warning", done.warnings),
      el(
        "div.row",
        downloadLink(done.all, { label: "Save all" }),
        button("Trace a leak of these", () => handOver("trace", file, names)),
      ),
      el("table", rows),
    ];
  }

  const mark = panel({
    title: "Mark a copy for each reader",
    lead: "The copies look alike. A screenshot, a photocopy or a photograph of one still shows whose it was.",
    parts: [original, readers, ...password.fields],
    action: "Make the copies",
    check: () => readers.check() && password.check(),
    run,
    blame: { UsageError: () => readers },
    placeholder: "The copies will be listed here.",
  });
  return mark;
}

export function tracePanel() {
  const onchange = () => trace.clear();
  const leak = new FileField("Leak", {
    hint: "A copy, or a screenshot, scan or photograph of one.",
    onchange,
  });
  const original = new FileField("Original", { hint: "The very file that was marked.", onchange });
  const readers = new NamesField("Everyone who may have had a copy.");
  const password = passwordField("Password");

  async function run() {
    const files = { leak: leak.file.id, original: original.file.id };
    const found = await call("hiding/trace", {
      ...files,
      names: readers.names,
      password: password.value,
    });
    const evidence = viewerOf("The alignment and the evidence", "hiding/image", found.evidence);
    return [verdictOf(found), notices("warning", found.warnings), evidence.element];
  }

  const trace = panel({
    title: "Trace a leak",
    lead: "A reader is named only if the chance of a false match is under one in a million.",
    parts: [leak, original, readers, password],
    action: "Trace it",
    check: () =>
      readers.check() &&
      (password.value || password.refuse("type the password that marked the copies")),
    run,
    placeholder: "Whose copy it was, and the evidence, will show here.",
  });

  function take(file, names) {
    original.set(file);
    readers.input.value = names.join("\n");
  }

  return { ...trace, take };
}

function verdictOf({ names, matches, pages }) {
  if (!pages.length) return el("p.warning", "No page of the original was found in the leak.");
  if (!names.length) {
    const reasons =
      "The leak may be too poor, or the names, the password or the original may be others.";
    return el("p.warning", `It shows page ${pages.join(", ")}, and proves no name. ${reasons}`);
  }
  const heads = ["Reader", "Chance of a false match", "Score", "Page"].map((text) =>
    el("th", { scope: "col" }, text),
  );
  const rows = matches.map(({ name, chance, score, pages: shown }) =>
    el(
      "tr",
      [
        name,
        chance ? chance.toExponential(0) : "under 1e-300",
        score.toFixed(1),
        shown.join(", "),
      ].map((text) => el("td", text)),
    ),
  );
  const whose =
    names.length === 1 ? "the copy of" : `the copies of ${plural(names.length, "reader")}:`;
  return [
    el(
      "p.success",
      `It was made from ${whose} `,
      el("b", names.join(", ")),
      ". That shows whose copy it was, and not who leaked it.",
    ),
    el("table", el("tr", heads), rows),
  ];
}
