// The page in view: its input, with the tools that work on it, beside its result.

import { ProblemLine, Segments, notices } from "../controls.js";
import { el, fill, whenChanged } from "../dom.js";
import { address } from "../server.js";
import { Viewer } from "../viewer.js";
import { book } from "./book.js";
import { correct } from "./inspector.js";
import { Overlay } from "./overlay.js";
import { correspondenceOf } from "./sheet.js";

const TOOLS = [
  [
    "adjust",
    "Adjust",
    "Drag the round handles to the sheet’s corners, and the square ones to its gutter.",
  ],
  ["erase", "Erase box", "Drag a box over what is to be erased, or press Enter for one."],
  ["lasso", "Erase freehand", "Draw round what is to be erased."],
  ["tones", "Keep tones", "Drag a box over what is to stay in tone, such as a picture."],
  ["ink", "Make ink", "Drag a box over what is to be black and white."],
];
const KEPT_AS = { ink: "Black and white", tones: "In tone", mixed: "Ink and tones" };
const STATUSES = {
  waiting: "Working…",
  draft: "Draft, finishing…",
  dropped: "Left out",
  failed: "Failed",
};

export function comparison() {
  const before = new Viewer("Before");
  const after = new Viewer("After");
  const problem = new ProblemLine();
  const overlay = new Overlay(before, (name, change) => correct(problem, name, change));
  const hint = el("p.hint", TOOLS[0][2]);
  const tools = new Segments("Tool", TOOLS, (tool) => {
    overlay.setTool(tool);
    hint.textContent = TOOLS.find(([name]) => name === tool)[2];
  });
  const remarks = el("div.remarks", { role: "status" });
  const showRemarks = whenChanged((error, doubts) =>
    fill(remarks, notices("failure", error ? [error] : []), notices("warning", doubts)),
  );
  before.onview = (view) => follow(after, view, "toResult");
  after.onview = (view) => follow(before, view, "toInput");

  const startAfresh = whenChanged(() => {
    problem.clear();
    if (book.current.status === "waiting") after.show([]);
  });
  book.watch(() => {
    const page = book.current;
    if (!page) return;
    startAfresh(page.id);
    before.show(
      page.status === "failed" && !page.layout ? [] : [sourceFor("book/before", { page: page.id })],
    );
    overlay.show(page);
    if (page.status !== "waiting") after.show(resultsOf(page));
    after.element.dataset.status = page.status;
    after.status.textContent = statusOf(page);
    showRemarks(
      page.error,
      page.parts.flatMap((part) => part.doubts.map((text) => withSide(part, text))),
    );
  });
  before.port.before(problem.element);
  after.port.after(
    remarks,
    el("p.hint.patience", "The first page on a new computer takes up to a minute."),
  );
  const panes = el("div.panes", before.element, after.element);
  return el("div.comparison", el("div.tools", tools.element, hint), panes);
}

function sourceFor(path, query, canZoom = true) {
  const [url, fullUrl] = ["screen", "full"].map((size) => address(path, { ...query, size }));
  return { url, fullUrl: canZoom ? fullUrl : null };
}

/** The halves of a spread lie as they do in the input, whichever comes first in the book. */
function resultsOf({ id, version, status, parts }) {
  const results = parts.map((part, index) => ({
    ...sourceFor("book/after", { page: id, part: index, v: version + status }, status === "done"),
    isFaded: part.is_left_out,
  }));
  const shown = results.filter((_, index) => parts[index].has_image);
  return parts[0]?.side === "right" ? shown.reverse() : shown;
}

function statusOf({ status, parts }) {
  const kinds = parts.map((part) =>
    part.is_left_out ? "Left out" : (KEPT_AS[part.kept_as] ?? "Unchanged"),
  );
  return STATUSES[status] ?? [...new Set(kinds)].join(" · ");
}

function withSide({ side }, text) {
  return side ? `${side} half: ${text}` : text;
}

function follow(viewer, { zoom, x, y }, direction) {
  const place = book.current.layout
    ? correspondenceOf(book.current)[direction].transformPoint({ x, y })
    : { x, y };
  viewer.setView({ zoom, x: place.x, y: place.y });
}
