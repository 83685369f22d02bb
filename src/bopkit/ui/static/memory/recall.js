// Damage or mask a pattern, and watch a memory bring it back.

import { Field, ProblemLine, Segments, button, downloadLink, select } from "../controls.js";
import { el, fill, plural, whenChanged } from "../dom.js";
import { call } from "../server.js";
import { Grid, INK, PAPER, figure, opposite, withBit } from "./grid.js";

const MODELS = {
  projection: [
    "Hopfield, projection rule",
    "Pixels turn one by one, lowering an energy. It holds patterns that are alike.",
  ],
  storkey: ["Hopfield, Storkey’s rule", "A local rule that holds more than Hebb’s."],
  hebbian: [
    "Hopfield, Hebb’s rule",
    "The classic network. Patterns that are alike blend into one.",
  ],
  dense: ["Dense Hopfield", "It moves to the majority of the patterns, weighted by their overlap."],
  "bop-hopfield": [
    "BOP Hopfield",
    "It stores what BOP leaves of each pattern, and so is exact but frail.",
  ],
  boolean: [
    "Boolean correlation matrix",
    "The paper’s plain memory. Patterns that overlap disturb each other.",
  ],
  enhanced: [
    "Enhanced Boolean (BOP)",
    "It recalls exact or masked patterns, and refuses any that are damaged.",
  ],
  ntuple: ["N-tuple", "Small sets of pixels vote for the patterns that had them."],
  linear: ["Linear", "One product with the correlation matrix, and a threshold."],
  "gram-schmidt": ["Linear, Gram-Schmidt", "The same, on patterns that are made orthogonal first."],
  hamming: ["Hamming search", "The stored pattern that differs in the fewest known pixels."],
};
const BRUSHES = [
  ["flip", "Flip pixels"],
  ["mask", "Mask pixels"],
];
const [MASKED, WRONG] = ["#b9c6dc", "#e0482f"];
const NOISE = 0.1; // the share of pixels that one press flips
const FILM_MS = 1400;

export function recallCard(collection) {
  const problem = new ProblemLine();
  const cue = new Cue(collection, recall);
  const answer = new Grid("What the memory recalls");
  const caption = el("span", "Recalled");
  const verdict = el("div.verdict", { role: "status" });
  const saved = el("span");
  const names = Object.fromEntries(Object.entries(MODELS).map(([model, [name]]) => [model, name]));
  const model = new Field("Model", select(names, recall));
  const about = el("p.hint");
  let latest = null;

  async function recall() {
    const { patterns, chosen } = collection;
    const asked = (latest = { patterns, model: model.value, cue: cue.bits, known: cue.known });
    const target = patterns.bits[chosen];
    about.textContent = MODELS[model.value][1];
    fill(saved);
    fill(verdict, el("p.hint", "Recalling…"));
    const result = await call("memory/recall", asked).catch((error) => error);
    if (asked !== latest) return;
    problem.show(...(result instanceof Error ? [result] : []));
    if (result instanceof Error) {
      answer.showBits("0".repeat(target.length), patterns.width);
      return fill(verdict);
    }
    const start = [...asked.cue].map((bit, index) => (asked.known[index] === "1" ? bit : "?"));
    const film = filmOf(start, result.states);
    for await (const frame of playing(film)) {
      if (asked !== latest) return;
      answer.show(
        frame.cells.map((bit, index) => colourOf(bit, target[index])),
        patterns.width,
      );
      caption.textContent = result.energies.length ? `Recalled, sweep ${frame.sweep}` : "Recalled";
    }
    fill(verdict, verdictOf(result, patterns, chosen));
  }

  async function save() {
    const made = await problem.guard(() =>
      call("memory/save", { patterns: collection.patterns, model: model.value }),
    );
    if (made) fill(saved, downloadLink(made.file, { isMain: false }));
  }

  const startOver = whenChanged(() => cue.reset());
  collection.watch(() => {
    if (!collection.patterns) return (latest = null);
    startOver(collection.patterns.bits[collection.chosen]);
    recall();
  });
  const extras = el(
    "div.row",
    button("Play again", recall),
    button("Make a memory file", save),
    saved,
  );
  const side = el("div.list", model.element, about, cue.controls, verdict, problem.element, extras);
  const lead = el(
    "p.lead",
    "Damage the chosen pattern, or hide a part of it. Pixels that are still wrong are red.",
  );
  const figures = el("div.figures", figure(cue.grid, "Given: draw on it"), figure(answer, caption));
  return el(
    "section.step",
    { ariaLabel: "Recall" },
    el("h2", "2. Recall"),
    lead,
    el("div.experiment", side, figures),
  );
}

/** What the memory is given: its `bits`, and which of them are `known`. */
class Cue {
  bits = "";
  known = "";

  constructor(collection, onchange) {
    this.collection = collection;
    const brush = new Segments("Brush", BRUSHES);
    let painted = "1";
    const paint = (index, isFirst) => {
      const layer = brush.value === "mask" ? "known" : "bits";
      if (isFirst) painted = opposite(this[layer][index]);
      this[layer] = withBit(this[layer], index, painted);
      this.#draw();
    };
    this.grid = new Grid("The damaged pattern", { paint, done: onchange });
    const action = (label, change) =>
      button(label, () => {
        change();
        this.#draw();
        onchange();
      });
    const actions = [
      action("Add noise", () => this.#addNoise()),
      action("Mask the lower half", () => this.#maskHalf()),
      action("Mend it", () => this.#mend()),
    ];
    this.controls = [el("div.row", actions), brush.element];
  }

  /** With some noise, so that there is something to watch. */
  reset() {
    this.#mend();
    this.#addNoise();
    this.#draw();
  }

  #mend() {
    this.bits = this.collection.patterns.bits[this.collection.chosen];
    this.known = "1".repeat(this.bits.length);
  }

  #addNoise() {
    this.bits = [...this.bits].map((bit) => (Math.random() < NOISE ? opposite(bit) : bit)).join("");
  }

  #maskHalf() {
    const { length } = this.known;
    const { width } = this.collection.patterns;
    const kept = length > width ? Math.floor(length / width / 2) * width : Math.ceil(length / 2);
    this.known = this.known.slice(0, kept).padEnd(length, "0");
  }

  #draw() {
    const cells = [...this.bits].map((bit, index) => (this.known[index] === "1" ? bit : "?"));
    this.grid.show(
      cells.map((bit) => colourOf(bit, bit)),
      this.collection.patterns.width,
    );
  }
}

function colourOf(bit, right) {
  if (bit === "?") return MASKED;
  if (bit !== right) return WRONG;
  return bit === "1" ? INK : PAPER;
}

/** Each change of a pixel, in the order in which a Hopfield network makes them. */
function filmOf(start, states) {
  const changes = [];
  let now = start;
  states.forEach((state, index) => {
    [...state].forEach(
      (bit, place) => bit !== now[place] && changes.push({ place, bit, sweep: index + 1 }),
    );
    now = state;
  });
  return { start, changes };
}

async function* playing({ start, changes }) {
  const isWatched =
    changes.length && !document.hidden && !matchMedia("(prefers-reduced-motion)").matches;
  const frame = { cells: [...start], sweep: 1 };
  const began = performance.now();
  let shown = 0;
  do {
    const share = isWatched ? Math.min((performance.now() - began) / FILM_MS, 1) : 1;
    for (; shown < Math.floor(share * changes.length); shown++) {
      frame.cells[changes[shown].place] = changes[shown].bit;
      frame.sweep = changes[shown].sweep;
    }
    yield frame;
    if (isWatched) await new Promise(requestAnimationFrame);
  } while (shown < changes.length);
}

function verdictOf({ states, energies, nearest, distance, held }, { labels, bits }, chosen) {
  const last = states.at(-1);
  const name = (index) => `“${labels[index]}”`;
  let outcome = `It came to no stored pattern. The nearest is ${name(nearest)}, ${plural(distance, "pixel")} away.`;
  if (!distance) outcome = `It recalled another pattern, ${name(nearest)}.`;
  if (!last.includes("1")) outcome = "It recalled nothing: the model does not know this pattern.";
  if (last === bits[chosen]) outcome = `${name(chosen)} came back exactly.`;
  const lost = held.map((isHeld, index) => !isHeld && name(index)).filter(Boolean);
  const holding = lost.length
    ? `Even undamaged, this model loses ${lost.join(", ")}.`
    : "It holds every undamaged pattern.";
  const course = energies.length
    ? `Energy by sweep: ${energies.map((energy) => energy.toFixed(0)).join(" → ")}.`
    : "The change is shown slowly; the model gives only its end.";
  return [
    el(last === bits[chosen] ? "p.success" : "p.warning", outcome),
    el("p.hint", `${holding} ${course}`),
  ];
}
