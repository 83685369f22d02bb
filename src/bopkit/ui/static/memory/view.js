// The job of studying memories: the stored patterns, and where the two experiments lie.

import { ProblemLine, button, chooser, takeDroppedFiles } from "../controls.js";
import { el, fill } from "../dom.js";
import { call, upload } from "../server.js";
import { bopCard } from "./bop.js";
import { Grid, figure, opposite, withBit } from "./grid.js";
import { recallCard } from "./recall.js";

const SAMPLES = "BOPKIT";
const BLANK_SIDE = 20; // pixels, of a first pattern that is drawn by hand
const STORAGE_KEY = "patterns";

/** `patterns` is { width, labels, bits }, or null. The bits of each are a text of 0s and 1s. */
class Collection extends EventTarget {
  patterns = null;
  chosen = 0;
  isSample = false;

  set(patterns, chosen = 0, isSample = false) {
    const { width, labels, bits } = patterns ?? {};
    this.patterns = bits?.length ? { width, labels, bits } : null;
    this.chosen = Math.max(Math.min(chosen, (bits?.length ?? 0) - 1), 0);
    this.isSample = isSample;
    sessionStorage.setItem(STORAGE_KEY, JSON.stringify([this.patterns, this.chosen, isSample]));
    this.dispatchEvent(new Event("change"));
  }

  watch(listener) {
    this.addEventListener("change", listener);
  }

  /** What is loaded takes the place of the samples, and is added to anything else. */
  async add(path, values) {
    const others = this.isSample ? null : this.patterns;
    this.set(await call(path, { ...values, others }), others?.bits.length ?? 0);
  }
}

export function memoryView() {
  const collection = new Collection();
  const problem = new ProblemLine();
  const experiments = [recallCard(collection), bopCard(collection)];
  const element = el("div.memory", patternsCard(collection, problem), experiments);
  collection.watch(() => experiments.forEach((card) => (card.hidden = !collection.patterns)));
  const kept = JSON.parse(sessionStorage.getItem(STORAGE_KEY));
  if (kept) collection.set(...kept);
  else
    problem.guard(async () =>
      collection.set(await call("memory/letters", { letters: SAMPLES }), 0, true),
    );
  return { element };
}

function patternsCard(collection, problem) {
  const gallery = el("div.gallery", { role: "group", ariaLabel: "Stored patterns" });
  const editor = patternEditor(collection);
  const letters = el("input", {
    type: "text",
    size: 10,
    placeholder: "ABC123",
    ariaLabel: "Letters to add",
  });
  const typing = el("form.row", letters, el("button", "Add letters"));
  typing.onsubmit = (event) => {
    event.preventDefault();
    problem.guard(() =>
      collection.add("memory/letters", { letters: letters.value }).then(() => typing.reset()),
    );
  };
  const load = (files) =>
    problem.guard(async () => {
      for (const file of files)
        await collection.add("memory/load", { file: (await upload("upload", file)).id });
    });
  const actions = el(
    "div.row",
    button("Draw a new one", () => addBlank(collection)),
    chooser("Load…", load, {
      multiple: true,
      title: "Images, matrices in text, CSV or .npy, or a memory file",
    }),
    typing,
    button("Remove all", () => collection.set(null)),
  );
  collection.watch(() => {
    const hadFocus = gallery.contains(document.activeElement);
    fill(gallery, galleryOf(collection));
    if (hadFocus) gallery.children[collection.chosen].focus();
  });
  const lead = el(
    "p.lead",
    "These are what the memory stores. Choose one to change it, and to try it below.",
  );
  const left = el("div.list", el("h2", "1. Patterns"), lead, gallery, actions, problem.element);
  const card = el("section.step.patterns", { ariaLabel: "Patterns" }, left, editor);
  takeDroppedFiles(card, load);
  return card;
}

function galleryOf(collection) {
  const { patterns, chosen, isSample } = collection;
  if (!patterns)
    return el(
      "p.hint",
      "There are none yet. Draw one, type some letters, or load images or a matrix.",
    );
  return patterns.labels.map((label, index) => {
    const picture = new Grid(label).showBits(patterns.bits[index], patterns.width).element;
    const choose = () => collection.set(patterns, index, isSample);
    return button([picture, el("span", label)], choose, {
      ariaLabel: label,
      ariaPressed: String(index === chosen),
    });
  });
}

function patternEditor(collection) {
  let bits = "";
  let brush = "1";
  const grid = new Grid("The chosen pattern", {
    paint(index, isFirst) {
      if (isFirst) brush = opposite(bits[index]);
      bits = withBit(bits, index, brush);
      grid.showBits(bits, collection.patterns.width);
    },
    done() {
      const { patterns, chosen } = collection;
      collection.set({ ...patterns, bits: patterns.bits.with(chosen, bits) }, chosen);
    },
  });
  const remove = () => {
    const { patterns, chosen } = collection;
    collection.set(
      {
        ...patterns,
        labels: patterns.labels.toSpliced(chosen, 1),
        bits: patterns.bits.toSpliced(chosen, 1),
      },
      chosen,
    );
  };
  const element = figure(grid, [
    "Draw on it, or ",
    button("remove it", remove, { className: "link" }),
  ]);
  collection.watch(() => {
    element.hidden = !collection.patterns;
    if (!collection.patterns) return;
    bits = collection.patterns.bits[collection.chosen];
    grid.showBits(bits, collection.patterns.width);
  });
  return element;
}

function addBlank(collection) {
  const { width, labels, bits } = collection.patterns ?? {
    width: BLANK_SIDE,
    labels: [],
    bits: [],
  };
  let number = 1;
  while (labels.includes(`drawn ${number}`)) number++;
  const blank = "0".repeat(bits[0]?.length ?? BLANK_SIDE ** 2);
  collection.set(
    { width, labels: [...labels, `drawn ${number}`], bits: [...bits, blank] },
    bits.length,
  );
}
