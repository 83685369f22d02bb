// Show BOP giving each pixel to the first pattern that has it.

import { ProblemLine, button, checkbox } from "../controls.js";
import { el, fill, plural } from "../dom.js";
import { call } from "../server.js";
import { Grid, PAPER, figure } from "./grid.js";

const LOST = "#dfe3ea";
const GOLDEN_ANGLE = 137.5; // degrees of hue, whose multiples lie far apart
const STEP_MS = 700;

export function bopCard(collection) {
  const problem = new ProblemLine();
  const claims = new Grid("Which pattern owns each pixel");
  const vectors = el("div.vectors");
  const words = el("p", { role: "status" });
  const step = el("input", { type: "range", min: 1, ariaLabel: "Patterns taken", oninput: stop });
  const reorder = checkbox("Choose an order that loses the fewest patterns", orthonormalize);
  let basis = null;
  let timer = 0;

  async function orthonormalize() {
    const { patterns } = collection;
    const isReordered = reorder.input.checked;
    const result =
      patterns &&
      (await problem.guard(() =>
        call("memory/orthonormalize", { patterns, reorder: isReordered }),
      ));
    if (!result || patterns !== collection.patterns || isReordered !== reorder.input.checked)
      return;
    basis = { ...result, ...patterns };
    step.max = basis.order.length;
    step.value = step.max;
    stop();
  }

  function draw() {
    const { order, kept, bits, labels, width } = basis;
    const taken = order.slice(0, step.valueAsNumber);
    const owners = [...bits[0]].map((_, place) =>
      taken.find((index) => kept[index][place] === "1"),
    );
    claims.show(
      owners.map((index) => (index === undefined ? PAPER : colourOf(index))),
      width,
    );
    fill(
      vectors,
      order.map((index) => vectorOf(basis, index, taken.includes(index))),
    );
    const last = taken.at(-1);
    const [left, all] = [kept[last], bits[last]].map(inkOf);
    const end = left ? "" : " Nothing is left of it, so it could store nothing.";
    words.textContent = `Step ${taken.length}: “${labels[last]}” keeps ${left} of its ${plural(all, "pixel")}.${end}`;
  }

  function stop() {
    clearInterval(timer);
    if (basis) draw();
  }

  function play() {
    step.value = 1;
    stop();
    timer = setInterval(() => {
      step.stepUp();
      if (step.value === step.max) stop();
      else draw();
    }, STEP_MS);
  }

  collection.watch(orthonormalize);
  const lead = el(
    "p.lead",
    "The Boolean Orthonormalisation Process takes the patterns in turn. Each keeps the pixels that no earlier one has, " +
      "shown in colour, and loses the others, shown in grey. What is left never overlaps.",
  );
  const side = el(
    "div.list",
    vectors,
    el("div.row", button("Play", play), step),
    words,
    reorder.element,
    problem.element,
  );
  const experiment = el(
    "div.experiment",
    side,
    el("div.figures", figure(claims, "Who owns each pixel")),
  );
  return el("section.step", { ariaLabel: "BOP" }, el("h2", "3. BOP at work"), lead, experiment);
}

function vectorOf({ kept, bits, labels, width }, index, isTaken) {
  const colours = [...bits[index]].map((bit, place) => {
    if (bit === "0") return PAPER;
    return !isTaken || kept[index][place] === "1" ? colourOf(index) : LOST;
  });
  const caption = isTaken ? `${labels[index]}: ${inkOf(kept[index])}` : labels[index];
  const element = figure(
    new Grid(`What is left of ${labels[index]}`).show(colours, width),
    caption,
  );
  element.classList.toggle("waiting", !isTaken);
  return element;
}

function colourOf(index) {
  return `hsl(${215 + index * GOLDEN_ANGLE} 68% 44%)`;
}

function inkOf(bits) {
  return bits.replaceAll("0", "").length;
}
