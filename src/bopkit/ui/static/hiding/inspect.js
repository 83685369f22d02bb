// Step through an image's bit planes, beside what `analyze` finds in it.

import { Field, ProblemLine, button, downloadLink, select } from "../controls.js";
import { clamp, el, fill, inBytes, sentence } from "../dom.js";
import { address, call } from "../server.js";
import { Viewer } from "../viewer.js";
import { FileField, facts, sourceOf } from "./forms.js";

const ESTIMATES = {
  chi_square: "Chi-square (1 is full)",
  sample_pairs: "Sample pairs (bits a sample)",
  weighted_stego: "Weighted stego (bits a sample)",
  jsteg: "JSteg (share of coefficients)",
};

export function inspectPanel() {
  const planes = new Planes();
  const report = el("div.report", { ariaLive: "polite" });
  const grep = new Field(
    "Search for (optional)",
    el("input", { type: "text", spellcheck: false }),
    "A regular expression, such as flag\\{.*\\}. Press Enter.",
  );
  const image = new FileField("Image", {
    onchange: (file) => Promise.all([planes.open(file), analyse()]),
  });
  let latest = null;

  async function analyse() {
    const asked = (latest = image.file && { image: image.file.id, grep: grep.value });
    fill(report, asked && el("p.placeholder", el("progress"), "Looking for hidden data…"));
    const found = asked && (await call("hiding/analyze", asked).catch((problem) => problem));
    if (!asked || asked !== latest) return;
    fill(report, found instanceof Error ? [] : reportOf(found));
    if (found instanceof Error)
      (found.kind === "UsageError" && grep.value ? grep : image).problem.show(found);
  }

  const lead = el(
    "p.lead",
    "Look for what other programs hid in an image, and see its bits one plane at a time.",
  );
  const form = el("form", el("h2", "Inspect an image"), lead, image.element, grep.element, report);
  form.onsubmit = (event) => {
    event.preventDefault();
    if (image.file) analyse();
    else image.refuse("choose a file");
  };
  const element = el(
    "section.panel.inspect",
    { ariaLabel: "Inspect an image" },
    form,
    planes.element,
  );
  return { element, take: (file) => image.set(file) };
}

class Planes {
  #viewer = new Viewer("Planes");
  #problem = new ProblemLine();
  #choice = select({}, () => this.#step(0), { ariaLabel: "Plane" });
  #frame = el("input", { type: "number", min: 1, value: 1, onchange: () => this.#openFrame() });
  #frames = el("label.inline", "Frame", this.#frame);
  #file = null;
  #sources = [];

  constructor() {
    const stepper = (label, by, ariaLabel) =>
      button(label, () => this.#step(by), { ariaLabel, title: ariaLabel });
    const bar = el(
      "div.row",
      stepper("←", -1, "Previous plane"),
      this.#choice,
      stepper("→", 1, "Next plane"),
      this.#frames,
    );
    const hint = el(
      "p.hint",
      "A set bit is white. Plane 0 is the least significant, where data is usually hidden.",
    );
    this.shown = el("div.planes", { hidden: true }, bar, this.#viewer.element, hint);
    this.placeholder = el("p.placeholder", "Its planes will show here.");
    this.element = el("div.outcome", this.placeholder, this.#problem.element, this.shown);
    this.shown.addEventListener("keydown", (event) => {
      const by = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (by && !event.defaultPrevented && !event.target.matches("input, select")) this.#step(by);
    });
  }

  open(file) {
    this.#file = file;
    this.#frame.value = 1;
    this.shown.hidden = true;
    this.placeholder.hidden = Boolean(file);
    this.#problem.clear();
    fill(this.#choice);
    this.#viewer.show([]);
    this.#viewer.zoomBy(0);
    return file && this.#openFrame();
  }

  async #openFrame() {
    const file = this.#file;
    const frame = clamp(
      Math.round(this.#frame.valueAsNumber) || 1,
      1,
      Number(this.#frame.max) || 1,
    );
    const asked = { path: file.id, frame };
    const described = await call("hiding/frame", asked).catch((problem) => problem);
    if (file !== this.#file) return;
    if (described instanceof Error)
      return this.#problem.show(`its planes cannot be shown: ${described.message}`);
    const { url, fullUrl } = sourceOf("hiding/image", file);
    const views = [
      ["The image", { url: `${url}&frame=${frame}`, fullUrl: `${fullUrl}&frame=${frame}` }],
      ["Its colours, remapped", { url: address("hiding/remapped", asked) }],
    ];
    for (const channel of described.channels) {
      for (let plane = 0; plane < described.planes; plane++) {
        views.push([
          `${channel}, plane ${plane}`,
          { url: address("hiding/plane", { ...asked, channel, plane }) },
        ]);
      }
    }
    const chosen = clamp(this.#choice.selectedIndex, 0, views.length - 1);
    this.#sources = views.map(([, source]) => source);
    fill(
      this.#choice,
      views.map(([name]) => el("option", name)),
    ).selectedIndex = chosen;
    Object.assign(this.#frame, { max: described.frames, value: frame });
    this.#frames.hidden = described.frames === 1;
    this.#viewer.status.textContent = `${described.size.join(" × ")} pixels`;
    this.#problem.clear();
    this.shown.hidden = false;
    this.#step(0);
  }

  #step(by) {
    const count = this.#sources.length;
    this.#choice.selectedIndex = (this.#choice.selectedIndex + by + count) % count;
    this.#viewer.show([this.#sources[this.#choice.selectedIndex]]);
  }
}

function reportOf(found) {
  const [outcome, ...limits] = found.verdict.split(/(?=These tests cannot)/);
  const excerpt = ({ place, text, decoded }) =>
    el(
      "li",
      el("p.hint", place),
      el("pre.payload", text),
      decoded && el("pre.payload", `Decoded: ${decoded}`),
    );
  const estimates = Object.entries(ESTIMATES).filter(([key]) => found[key] !== null);
  return [
    el(found.suspicious ? "p.warning" : "p.success", outcome),
    listOf("Findings", found.findings.map(findingOf)),
    listOf("Matches", found.matches.map(excerpt)),
    listOf("Metadata", found.metadata.map(excerpt)),
    listOf(
      "Not judged",
      [...found.not_judged, ...found.warnings].map((text) => el("li.hint", sentence(text))),
    ),
    estimates.length > 0 && [
      el("h3", "Estimates of overwriting"),
      facts(estimates.map(([key, name]) => [name, found[key].toFixed(3)])),
    ],
    el("p.hint", limits),
  ];
}

function findingOf({ description, place, layout, size, exact, text, saved }) {
  const length = size ? `, ${exact ? "" : "about "}${inBytes(size)}` : "";
  return el(
    "li",
    el("b", sentence(description + length)),
    el("p.hint", layout ? `${place} (${layout})` : place),
    text && el("pre.payload", text),
    saved && downloadLink(saved, { isMain: false }),
  );
}

function listOf(title, items) {
  return items.length > 0 && [el("h3", title), el("ul", items)];
}
