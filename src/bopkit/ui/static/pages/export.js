// The dialog that makes the PDF. Its choices go into the recipe.

import { Field, ProblemLine, button, checkbox, downloadLink, notices } from "../controls.js";
import { el, fill, plural, sentence, whenChanged } from "../dom.js";
import { call } from "../server.js";
import { book } from "./book.js";

const PASSES = ["Measuring the pages…", "Writing the pages…", "Putting the PDF together…"];

export function exportDialog() {
  const problem = new ProblemLine();
  const outcome = el("div.outcome", { role: "status" });
  const meter = el("progress", { max: 1, ariaLabel: "Export" });
  const pass = el("span");
  const running = el(
    "div.running",
    pass,
    meter,
    button("Cancel", () => problem.guard(() => call("book/cancel"))),
  );
  const choices = exportChoices(() => fill(outcome));
  const start = button("Make the PDF", make, { className: "main" });
  const close = button("Close", () => element.close());
  const actions = el("div.row.actions", close, start);
  const parts = [choices.element, running, outcome, problem.element, actions];
  const element = el("dialog", { ariaLabel: "Export a PDF" }, el("h2", "Export a PDF"), parts);
  const isRunning = () => book.state.export?.status === "running";

  async function make() {
    if (await choices.save()) await problem.guard(() => book.edit("export"));
  }

  function open() {
    fill(outcome);
    problem.clear();
    choices.load();
    element.showModal();
  }

  // What was made before the dialog was opened may be out of date, so it is not offered.
  const showOutcome = whenChanged((state) => {
    if (element.open)
      fill(
        outcome,
        outcomeOf(state, () => element.close()),
      );
    start.className = state?.status === "done" && element.open ? "" : "main";
    if (element.open && state?.status !== "running") (outcome.querySelector("a") ?? start).focus();
  });
  book.watch(() => {
    const state = book.state.export;
    running.hidden = !isRunning();
    actions.hidden = choices.element.disabled = isRunning();
    if (isRunning()) {
      if (!element.open && element.isConnected) open();
      meter.value = state.progress % 1;
      pass.textContent = PASSES[Math.min(Math.floor(state.progress), PASSES.length - 1)];
    }
    showOutcome(state);
  });
  element.addEventListener("cancel", (event) => isRunning() && event.preventDefault());
  element.onclose = () => (start.className = "main");
  return { element, open };
}

function exportChoices(onChange) {
  const ocr = checkbox("Make it searchable (OCR)", save, "Its words can then be found and copied.");
  const languages = el("input", { type: "text", value: "eng", spellcheck: false, onchange: save });
  const language = new Field("Languages", languages, "Such as eng, deu, or fra+ita for two.");
  const asBook = checkbox(
    "Even out as a book",
    save,
    "All pages get one size, scale, margin and weight of print.",
  );
  const pdfa = checkbox("PDF/A", save, "The standard for archives.");
  const problem = new ProblemLine();

  function load() {
    const { options } = book.state;
    ocr.input.checked = Boolean(options.ocr);
    languages.value = options.ocr ?? languages.value;
    asBook.input.checked = Boolean(options.book);
    pdfa.input.checked = Boolean(options.pdfa);
    language.element.hidden = !ocr.input.checked;
    language.problem.clear();
  }

  /** Gives whether they were accepted. */
  async function save() {
    onChange();
    language.element.hidden = !ocr.input.checked;
    const typed = languages.value.trim();
    if (ocr.input.checked && !typed) return language.refuse("name a language");
    const options = {
      ocr: ocr.input.checked ? typed : null,
      book: asBook.input.checked || null,
      pdfa: pdfa.input.checked || null,
    };
    return (ocr.input.checked ? language.problem : problem).guard(() =>
      book.edit("options", { options }),
    );
  }

  const parts = [ocr.element, language.element, asBook.element, pdfa.element, problem.element];
  return { element: el("fieldset", parts), load, save };
}

function outcomeOf(state, close) {
  if (state?.status === "failed") return notices("failure", [state.error]);
  if (state?.status === "cancelled") return el("p", "Cancelled. No PDF was made.");
  if (state?.status !== "done") return [];
  const { file, pages, errors, warnings, doubts } = state;
  const summary = errors.length
    ? el(
        "p.failure",
        `The PDF is not whole: ${plural(errors.length, "page")} failed, and is missing or untreated.`,
      )
    : el("p.success", `The PDF has ${plural(pages, "page")}.`);
  const listed = doubts.map(([page, text]) => {
    const number = book.withId(page)?.number;
    const goThere = () => {
      close();
      book.open(number);
    };
    return el(
      "li",
      number && button(`Page ${number}`, goThere, { className: "link" }),
      " ",
      sentence(text),
    );
  });
  const command = `bopkit clean --recipe ${quoted(book.state.recipe)} -o ${quoted(file.name)}`;
  return [
    summary,
    notices("failure", errors),
    notices("warning", warnings),
    listed.length > 0 && el("div.warning", el("p", "Worth a look:"), el("ul", listed)),
    downloadLink(file),
    el("p.hint", "This command makes the same file: ", el("code", command)),
  ];
}

/** For a shell. */
function quoted(name) {
  return /^[\w./-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
}
