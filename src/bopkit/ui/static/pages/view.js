// The job of cleaning pages: its toolbar, and where its other parts lie.

import { ProblemLine, button, chooser, takeDroppedFiles } from "../controls.js";
import { el, plural } from "../dom.js";
import { call, limits, upload } from "../server.js";
import { book, isInDoubt, isUnfinished } from "./book.js";
import { comparison } from "./comparison.js";
import { exportDialog } from "./export.js";
import { inspector } from "./inspector.js";
import { Strip } from "./strip.js";

const byName = new Intl.Collator(undefined, { numeric: true });

export function pagesView() {
  const problem = new ProblemLine();
  const adding = el("p.adding", { role: "status" });
  const add = (files) => addFiles(files, adding, problem);
  const strip = new Strip(problem, () => setOverview(false));
  const overview = button("Overview", () => setOverview(!isOverview()), { ariaPressed: "false" });
  const desk = el("div.desk", strip.element, comparison(), inspector());
  const welcome = welcomeCard(add);
  const bar = toolbar(add, problem, strip, overview);
  const trouble = new ProblemLine();
  const dismiss = button("×", () => problem.clear(), { className: "quiet", ariaLabel: "Dismiss" });
  const banner = el("div.dismissible", problem.element, dismiss);
  const element = el("div.pages", bar, adding, banner, trouble.element, welcome, desk);

  const isOverview = () => desk.classList.contains("overview");
  function setOverview(isOn) {
    overview.ariaPressed = String(desk.classList.toggle("overview", isOn));
    strip.reveal();
  }

  welcome.hidden = bar.hidden = desk.hidden = true;
  book.watch(() => {
    const isEmpty = !book.pages.length;
    welcome.hidden = !isEmpty;
    desk.hidden = isEmpty;
    bar.hidden = isEmpty && !book.state.undo && !book.state.redo;
    trouble.show(...(book.state.trouble ? [book.state.trouble] : []));
    if (!element.hidden && book.current) keepInAddress(book.current.number);
  });
  takeDroppedFiles(element, add);
  addEventListener("keydown", (event) => element.hidden || takeShortcut(event, problem, strip));
  return {
    element,
    open: (number) => book.open(Math.max(parseInt(number) || book.current?.number || 1, 1)),
  };
}

function keepInAddress(number) {
  if (location.hash !== `#pages/${number}`) history.replaceState(null, "", `#pages/${number}`);
}

function welcomeCard(add) {
  const limit = el("p.hint");
  book.watch(() => {
    limit.textContent =
      `Each file may have up to ${limits.upload / 1e6} MB. Your files are never changed. ` +
      `Copies of them are kept beside ${book.state.recipe}, where your corrections are saved.`;
  });
  return el(
    "section.welcome",
    el("h2", "Drop photographs, scans or PDFs here"),
    el(
      "p",
      "Each page is cropped, turned upright, flattened and cleaned. Correct any that need it, and export a PDF.",
    ),
    chooser("Choose files", add, { multiple: true, className: "main" }),
    limit,
  );
}

function toolbar(add, problem, strip, overview) {
  const undo = button("Undo", () => problem.guard(() => book.edit("undo")));
  const redo = button("Redo", () => problem.guard(() => book.edit("redo")));
  const doubts = button("", () => strip.showOnlyDoubts(!strip.showsOnlyDoubts), {
    className: "doubts",
  });
  const dialog = exportDialog();
  const exporting = button("Export PDF…", dialog.open, { className: "main" });
  book.watch(() => {
    const count = book.pages.filter(isInDoubt).length;
    doubts.textContent = count ? `${count} in doubt` : "None in doubt";
    doubts.ariaPressed = String(strip.showsOnlyDoubts);
    doubts.disabled = !count && !strip.showsOnlyDoubts;
    doubts.title = "Show only the pages that are worth a look";
    for (const [each, step, keys] of [
      [undo, book.state.undo, "Ctrl+Z"],
      [redo, book.state.redo, "Ctrl+Shift+Z"],
    ]) {
      each.disabled = !step;
      each.title = step ? `${each.textContent} ${step} (${keys})` : "";
    }
    exporting.disabled = !book.pages.length;
  });
  const adder = chooser("Add pages…", add, { multiple: true });
  book.watch(
    () => (adder.title = `Files of up to ${limits.upload / 1e6} MB. You can also drop them here.`),
  );
  const groups = [
    el("div.group", adder, overview, doubts),
    progress(problem),
    el("div.group", undo, redo, exporting),
  ];
  return el("div.toolbar", groups, dialog.element);
}

function progress(problem) {
  const meter = el("progress", { ariaLabel: "Pages cleaned" });
  const words = el("span");
  const pause = button("", () =>
    problem.guard(() => call("book/pause", { is_paused: !book.state.paused })),
  );
  book.watch(() => {
    const kept = book.pages.filter((page) => page.status !== "dropped");
    const left = kept.filter(isUnfinished).length;
    const failed = kept.filter((page) => page.status === "failed").length;
    const done = kept.length - left - failed;
    Object.assign(meter, { max: kept.length || 1, value: kept.length - left, hidden: !left });
    Object.assign(pause, { textContent: book.state.paused ? "Go on" : "Cancel", hidden: !left });
    const counted = left ? `${done} of ${plural(kept.length, "page")}` : plural(done, "page");
    const start = left && book.state.paused ? "Stopped: " : "";
    words.textContent = `${start}${counted} cleaned${failed ? `, ${failed} failed` : ""}`;
  });
  return el("div.group.progress", words, meter, pause);
}

async function addFiles(files, status, problem) {
  const problems = [];
  let isCancelled = false;
  const words = el("span");
  problem.clear();
  status.replaceChildren(
    words,
    button("Cancel", () => (isCancelled = true)),
  );
  files.sort((one, other) => byName.compare(one.name, other.name));
  for (const [index, file] of files.entries()) {
    if (isCancelled) break;
    words.textContent = `Adding ${file.name} (${index + 1} of ${files.length})…`;
    await upload("book/add", file).catch((refusal) => problems.push(refusal));
    problem.show(...problems);
  }
  status.replaceChildren();
}

function takeShortcut(event, problem, strip) {
  const isTyping = event.target.matches("input:is([type=text], [type=number]), select");
  if (isTyping || document.querySelector("dialog[open]")) return;
  const key = event.key.toLowerCase();
  if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) {
    problem.guard(() => book.edit(key === "y" || event.shiftKey ? "redo" : "undo"));
  } else if (key === "pagedown" || key === "pageup") {
    strip.step(key === "pagedown" ? 1 : -1);
  } else {
    return;
  }
  event.preventDefault();
}
