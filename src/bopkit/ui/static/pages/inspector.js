// The settings of the page in view, and those of the whole book.

import { ProblemLine, Segments, button, checkbox, notices, select } from "../controls.js";
import { el, fill, plural, whenChanged } from "../dom.js";
import { book } from "./book.js";
import { gutterOf, middleLineOf, settingOf } from "./sheet.js";

const SCOPES = {
  page: "This page only",
  ticked: "This and the ticked pages",
  following: "This and the later pages",
  odd: "This and the odd pages",
  even: "This and the even pages",
  all: "All pages",
};
const COLOURS = [
  ["auto", "Auto", "Black and white where that loses nothing, and tones elsewhere"],
  ["bw", "Ink", "Black and white: the smallest, but faint marks may be lost"],
  ["tones", "Tones", "All its tones, on white paper"],
  ["keep", "As is", "Its own colours, with the light evened"],
];
const PAPERS = { "": "As found", a4: "A4", a5: "A5", a3: "A3", letter: "Letter", legal: "Legal" };
const REGIONS = ["erase", "tones", "ink"];
const MOST_NAMED = 8; // pages, in one message

/** Apply a change to the chosen pages, and tell `problem` of any trouble. Gives whether it was made. */
export async function correct(problem, name, change) {
  const unsuited = await problem.guard(() => book.correct(name, change));
  if (unsuited?.length) {
    const numbers = unsuited
      .slice(0, MOST_NAMED)
      .map((page) => page.number)
      .join(", ");
    const more = unsuited.length > MOST_NAMED ? " and more" : "";
    problem.show(
      `not applied to pages that have another shape or cannot be read: ${numbers}${more}`,
    );
  }
  return Boolean(unsuited);
}

export function inspector() {
  const groups = [scopeGroup(), turnGroup(), cropGroup(), colourGroup(), placeGroup(), bookGroup()];
  return el("aside.inspector", { ariaLabel: "Settings" }, heading(), groups);
}

function onPage(update) {
  book.watch(() => book.current && update(book.current));
}

function heading() {
  const title = el("h2");
  const name = el("p.hint");
  const notes = el("div.notes");
  const showNotes = whenChanged((texts) => fill(notes, notices("hint", texts)));
  onPage((page) => {
    title.textContent = `Page ${page.number} of ${book.pages.length}`;
    name.textContent = page.page > 1 ? `${page.file.name}, page ${page.page}` : page.file.name;
    showNotes([...new Set(page.parts.flatMap((part) => part.notes))]);
  });
  return el("div.heading", title, name, notes);
}

/** `build` gets the function that makes a change. With `keys`, a link hands them back to bopkit. */
function group(title, keys, build) {
  const problem = new ProblemLine();
  const change = (name, values) => correct(problem, name, values);
  const automatic = button("Automatic", () => change("going back to automatic", { unset: keys }), {
    className: "link",
    ariaLabel: `Automatic: ${title}`,
  });
  const clear = whenChanged(() => problem.clear());
  onPage((page) => {
    automatic.hidden = !keys.some((key) => key in page.set);
    clear(page.version);
  });
  const controls = build(change, problem);
  return el(
    "section",
    { ariaLabel: title },
    el("div.title", el("h3", title), automatic),
    controls,
    problem.element,
  );
}

function scopeGroup() {
  return group("Changes apply to", [], (change) => {
    const scope = select(SCOPES, (value) => book.setScope(value), {
      ariaLabel: "Changes apply to",
    });
    const copy = button("", () => change("copying corrections", correctionsOf(book.current)));
    const count = el("p.warning");
    onPage((page) => {
      const others = book.targets.length - 1;
      scope.value = book.scope;
      count.textContent = `Each change now applies to ${plural(others + 1, "page")}.`;
      copy.textContent = `Copy its corrections to ${plural(others, "other page")}`;
      count.hidden = !others;
      copy.hidden = !others || !Object.keys(page.set).some((key) => key !== "drop");
    });
    return [scope, count, copy];
  });
}

/** Regions are added to those that the other pages have. */
function correctionsOf(page) {
  const entries = Object.entries(page.set).filter(([key]) => key !== "drop");
  const only = (wanted) =>
    Object.fromEntries(entries.filter(([key]) => REGIONS.includes(key) === wanted));
  return { set: only(false), add: only(true) };
}

function turnGroup() {
  return group("Turn", ["turned", "angle"], (change, problem) => {
    const angle = el("input", { type: "number", min: -45, max: 45, step: 0.1 });
    angle.onchange = () => {
      if (Math.abs(angle.valueAsNumber) <= 45)
        change("levelling", { set: { angle: angle.valueAsNumber } });
      else problem.show("give an angle from -45 to 45 degrees");
    };
    const showAngle = whenChanged((degrees) => (angle.value = Number(degrees.toFixed(1))));
    onPage((page) => showAngle(settingOf(page, "angle") ?? page.layout?.left?.angle ?? 0, page.id));
    const turn = (label, degrees) => button(label, () => change("turning", { turn: degrees }));
    const level = el("label.inline", "Level by", angle, "degrees");
    return [el("div.row", turn("↺ Left", 270), turn("↻ Right", 90)), level];
  });
}

function cropGroup() {
  return group("Shape", ["corners", "outline", "gutter", "flatten"], (change) => {
    const whole = checkbox("Keep the whole picture", (isOn) =>
      change(
        "cropping",
        isOn ? { unset: ["outline"], set: { corners: null } } : { unset: ["corners"] },
      ),
    );
    const flatten = checkbox("Flatten if it is bent", (isOn) =>
      change("flattening", { set: { flatten: isOn } }),
    );
    const cut = checkbox("Cut in two", (isOn) => change("cutting", cutting(book.current, isOn)));
    onPage((page) => {
      whole.input.checked = page.set.corners === null;
      flatten.input.checked = page.set.flatten ?? book.state.options.flatten ?? true;
      cut.input.disabled = !page.layout;
      cut.input.checked = Boolean(page.layout && gutterOf(page));
    });
    return [whole.element, flatten.element, cut.element];
  });
}

function cutting(page, isOn) {
  const findsSpreads = book.state.options.split;
  if (isOn ? findsSpreads && page.set.gutter === null : !findsSpreads) return { unset: ["gutter"] };
  return { set: { gutter: isOn ? (page.uncut_gutter ?? middleLineOf(page)) : null } };
}

function colourGroup() {
  return group("Ink or tones", [], (change) => {
    const usual = () => book.state.options.colour ?? "auto";
    const colour = new Segments("Ink or tones", COLOURS, (value) =>
      change(
        "choosing ink or tones",
        value === usual() ? { unset: ["colour"] } : { set: { colour: value } },
      ),
    );
    const hint = el("p.hint");
    onPage((page) => {
      colour.value = page.set.colour ?? usual();
      hint.textContent = `${COLOURS.find(([value]) => value === colour.value)[2]}.`;
    });
    return [colour.element, hint];
  });
}

function placeGroup() {
  return group("In the book", [], (change, problem) => {
    const position = el("input", { type: "number", min: 1, step: 1 });
    position.onchange = () => {
      const number = position.valueAsNumber;
      if (!position.validity.valid || !number)
        problem.show(`give a number from 1 to ${book.pages.length}`);
      else
        problem.guard(() =>
          book.move(book.scope === "ticked" ? book.targets : [book.current], number - 1),
        );
    };
    const showPosition = whenChanged((number) => (position.value = number));
    onPage((page) => {
      position.max = book.pages.length;
      showPosition(page.number, page.id);
    });
    const reset = button("Reset", () => change("resetting", { reset: true }), {
      title: "Take back all its corrections",
    });
    const remove = button("Remove file", () => problem.guard(() => book.remove(book.targets)), {
      title: "Take its file, with all its pages, out of this book. The file is not deleted",
    });
    const keepers = [null, "left", "right"].map((side) => keeper(side, change));
    return [
      keepers,
      el("label.inline", "Move to position", position),
      el("div.row", reset, remove),
    ];
  });
}

/** For the page, or for one half. What was left out as blank is kept by `drop: false`. */
function keeper(side, change) {
  const { element, input } = checkbox(
    side ? `Keep its ${side} half` : "Keep this page",
    (isKept) => {
      const name = isKept ? "keeping pages" : "leaving pages out";
      if (side) change(name, { set: { [side]: { ...book.current.set[side], drop: !isKept } } });
      else if (isKept && !book.state.options.drop_blank) change(name, { unset: ["drop"] });
      else change(name, { set: { drop: !isKept } });
    },
  );
  onPage((page) => {
    const part = page.parts.find((each) => each.side === side);
    const own = side ? page.set[side] : page.set;
    element.hidden =
      Boolean(side) && (page.status === "dropped" || !(page.layout && gutterOf(page)));
    input.checked = !(own?.drop ?? part?.is_left_out);
  });
  return element;
}

function bookGroup() {
  return group("All pages", [], (_, problem) => {
    const set = (name) => (value) =>
      problem.guard(() => book.edit("options", { options: { [name]: value || null } }));
    const switches = {
      split: checkbox("Find spreads, and cut them", set("split")),
      right_to_left: checkbox("Right half first", set("right_to_left")),
      drop_blank: checkbox("Leave out blank pages", set("drop_blank")),
    };
    const paper = select(PAPERS, set("paper"));
    const saved = el("p.hint");
    book.watch(() => {
      const { options, recipe } = book.state;
      for (const [name, { input }] of Object.entries(switches))
        input.checked = Boolean(options[name]);
      switches.right_to_left.element.hidden = !options.split;
      const name = options.paper ?? "";
      if (![...paper.options].some((option) => option.value === name))
        paper.add(new Option(name, name));
      paper.value = name;
      saved.textContent = `Every change is saved in ${recipe}.`;
    });
    return [
      Object.values(switches).map((each) => each.element),
      el("label.inline", "Paper", paper),
      saved,
    ];
  });
}
