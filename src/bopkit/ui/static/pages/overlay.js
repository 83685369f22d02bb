// The handles and regions that lie over a page's input. Points are in the input's pixels.

import { arrowOf, clamp, drag, el, fill, svg } from "../dom.js";
import { cornersOf, gutterOf, settingOf, within } from "./sheet.js";

const CORNERS = [
  "Top left corner",
  "Top right corner",
  "Bottom right corner",
  "Bottom left corner",
];
const GUTTER_ENDS = ["First end of the gutter", "Second end of the gutter"];
const REGIONS = { erase: "Erased region", tones: "Region kept in tone", ink: "Region made ink" };
const ADDING = { erase: "erasing", tones: "keeping tones", ink: "making ink" };
const KEY_STEP = 4; // pixels on the screen
const SMALLEST_DRAG = 5; // likewise; less is a click
const KEYS_SETTLE_MS = 350; // so that a run of arrow keys makes one step to undo

export class Overlay {
  #drawing = svg("svg", { preserveAspectRatio: "none" });
  #handles = el("div.handles");
  #tool = "adjust";
  #page = null;
  #drawn = "";
  /** While it is held or has unsent key presses, news of the page must not move a handle. */
  #isBusy = false;
  #keyTimer = 0;
  #focusNext = null;

  /** `correct(name, change)` gives whether the change was made. */
  constructor(viewer, correct) {
    this.viewer = viewer;
    this.correct = correct;
    this.element = el("div.overlay", this.#drawing, this.#handles);
    viewer.stage.append(this.element);
    // A drag may start just outside the picture, to take in its very edge.
    viewer.port.addEventListener("pointerdown", (event) => this.#startRegion(event), {
      capture: true,
    });
    viewer.port.addEventListener("keydown", (event) => this.#addBoxByKey(event));
  }

  setTool(tool) {
    this.#tool = this.viewer.port.dataset.tool = tool;
  }

  show(page) {
    this.#page = page;
    const key = JSON.stringify([page.id, page.set, page.layout, page.status === "dropped"]);
    if (key !== this.#drawn && !this.#isBusy) this.#redraw();
    if (!this.#isBusy) this.#drawn = key;
  }

  get #size() {
    return this.#page.layout.size;
  }

  #redraw() {
    const page = this.#page;
    const focused =
      this.element.contains(document.activeElement) && document.activeElement.ariaLabel;
    fill(this.#drawing);
    fill(this.#handles);
    if (!page.layout || page.status === "dropped") return;
    this.#drawing.setAttribute("viewBox", `0 0 ${this.#size.join(" ")}`);
    const outline = "corners" in page.set ? page.set.outline : settingOf(page, "outline");
    if (outline) this.#shape("outline", outline);
    this.#line("corners", cornersOf(page), CORNERS, "moving the corners");
    if (gutterOf(page)) this.#line("gutter", gutterOf(page), GUTTER_ENDS, "moving the gutter");
    for (const kind of Object.keys(REGIONS)) {
      page.set[kind]?.forEach((polygon, index) =>
        this.#region(kind, polygon, `${REGIONS[kind]} ${index + 1}`),
      );
    }
    const wanted = this.#focusNext ?? focused;
    const again = [...this.element.querySelectorAll("[aria-label]")].find(
      (each) => each.ariaLabel === wanted,
    );
    (again ?? (focused && this.viewer.port))?.focus?.({ preventScroll: true });
    if (again) this.#focusNext = null;
  }

  #shape(kind, points, attributes = {}) {
    return this.#drawing.appendChild(
      svg("polygon", { class: kind, points: points.join(" "), ...attributes }),
    );
  }

  /** The corners or the gutter: a shape with a handle at each of its points. */
  #line(key, given, labels, name) {
    const points = [...given];
    const shape = this.#shape(key, points);
    const send = () => this.#send(name, { set: { [key]: points } });
    labels.forEach((ariaLabel, index) => {
      const handle = el(`button.handle.${key}`, { type: "button", ariaLabel, title: ariaLabel });
      const moveTo = (point) => {
        points[index] = within(this.#size, point);
        shape.setAttribute("points", points.join(" "));
        this.#put(handle, points[index]);
      };
      this.#put(handle, points[index]);
      this.#makeMovable(
        handle,
        (shift) => moveTo(shifted(within(this.#size, points[index]), shift)),
        send,
      );
      this.#handles.append(handle);
    });
  }

  #region(kind, given, label) {
    let [polygon, points] = [given, given]; // as it is saved, and as it is shown
    const shape = this.#shape(`region ${kind}`, points, {
      tabindex: 0,
      role: "button",
      "aria-label": label,
    });
    const remove = () => this.#send("removing a region", { remove: { [kind]: [polygon] } });
    const remover = el(
      "button.remover",
      { type: "button", ariaLabel: `Remove ${label.toLowerCase()}`, onclick: remove },
      "×",
    );
    const draw = () => {
      shape.setAttribute("points", points.join(" "));
      const [[, top], [right]] = boxOf(points);
      this.#put(remover, [right, top]);
    };
    const move = (shift, event) => {
      const isResizing = event.type === "keydown" && event.shiftKey;
      points = (isResizing ? resized : movedWithin)(points, shift, this.#size);
      draw();
    };
    const send = () => {
      this.#focusNext = `${REGIONS[kind]} ${this.#page.set[kind].length}`;
      this.#send("moving a region", { remove: { [kind]: [polygon] }, add: { [kind]: [points] } });
      polygon = points;
    };
    draw();
    this.#makeMovable(shape, move, send);
    shape.addEventListener(
      "keydown",
      (event) => ["Delete", "Backspace"].includes(event.key) && remove(),
    );
    remover.onpointerdown = (event) => event.stopPropagation();
    this.#handles.append(remover);
  }

  /** By the pointer and by the arrow keys. `move` gets each shift, and `send` is called at the end. */
  #makeMovable(element, move, send) {
    element.addEventListener("pointerdown", (press) => {
      press.stopPropagation();
      let last = this.#pointAt(press);
      let hasMoved = false;
      this.#isBusy = true;
      const follow = (event) => {
        const point = this.#pointAt(event);
        move([point[0] - last[0], point[1] - last[1]], event);
        [last, hasMoved] = [point, true];
      };
      drag(press, {
        move: follow,
        drop: () => (hasMoved ? send() : (this.#isBusy = false)),
        cancel: () => this.#revert(),
      });
    });
    element.addEventListener("keydown", (event) => {
      const arrow = arrowOf(event);
      if (!arrow) return;
      event.preventDefault();
      this.#isBusy = true;
      move(
        arrow.map((sign) => sign * Math.ceil(KEY_STEP * this.#pixelsOnScreen)),
        event,
      );
      clearTimeout(this.#keyTimer);
      const { id } = this.#page;
      this.#keyTimer = setTimeout(
        () => (this.#page.id === id ? send() : this.#revert()),
        KEYS_SETTLE_MS,
      );
    });
  }

  #startRegion(press) {
    if (
      this.#tool === "adjust" ||
      press.button ||
      !this.#page.layout ||
      press.target.matches("button")
    )
      return;
    press.stopPropagation();
    const trail = [this.#pointAt(press)];
    const polygon = () => (this.#tool === "lasso" ? trail : rectangle(trail[0], trail.at(-1)));
    const shape = this.#shape(`region ${this.#kind}`, trail);
    const least = SMALLEST_DRAG * this.#pixelsOnScreen;
    this.#isBusy = true;
    const move = (event) => {
      trail.push(this.#pointAt(event));
      shape.setAttribute("points", polygon().join(" "));
    };
    const drop = () => {
      const [[left, top], [right, bottom]] = boxOf(polygon());
      if (Math.min(right - left, bottom - top) < least) this.#revert();
      else this.#addRegion(polygon());
    };
    drag(press, { move, drop, cancel: () => this.#revert() });
  }

  #addBoxByKey(event) {
    if (
      event.key !== "Enter" ||
      event.target !== this.viewer.port ||
      this.#tool === "adjust" ||
      !this.#page.layout
    )
      return;
    const { zoom, x, y } = this.viewer.view;
    const reach = 0.1 / zoom;
    const at = (shift) =>
      within(this.#size, [(x + shift) * this.#size[0], (y + shift) * this.#size[1]]);
    this.#focusNext = `${REGIONS[this.#kind]} ${(this.#page.set[this.#kind]?.length ?? 0) + 1}`;
    this.#addRegion(rectangle(at(-reach), at(reach)));
  }

  get #kind() {
    return this.#tool === "lasso" ? "erase" : this.#tool;
  }

  #addRegion(polygon) {
    this.#send(ADDING[this.#kind], { add: { [this.#kind]: [polygon] } });
  }

  async #send(name, change) {
    clearTimeout(this.#keyTimer);
    this.#isBusy = false;
    if (!(await this.correct(name, change))) this.#revert();
  }

  #revert() {
    this.#isBusy = false;
    this.#focusNext = null;
    this.#redraw();
  }

  /** How many of the input's pixels make one on the screen. */
  get #pixelsOnScreen() {
    return this.#size[0] / this.viewer.stage.offsetWidth;
  }

  #pointAt(event) {
    return within(
      this.#size,
      this.viewer.fractionsAt(event).map((fraction, axis) => fraction * this.#size[axis]),
    );
  }

  /** A corner beyond the picture has its handle on the edge. */
  #put(element, point) {
    const [x, y] = within(this.#size, point);
    element.style.left = `${(100 * x) / this.#size[0]}%`;
    element.style.top = `${(100 * y) / this.#size[1]}%`;
  }
}

function shifted([x, y], [right, down]) {
  return [x + right, y + down];
}

function rectangle([x, y], [otherX, otherY]) {
  return [
    [x, y],
    [otherX, y],
    [otherX, otherY],
    [x, otherY],
  ];
}

/** Its top left and its bottom right. */
function boxOf(points) {
  return [Math.min, Math.max].map((pick) =>
    [0, 1].map((axis) => pick(...points.map((point) => point[axis]))),
  );
}

function movedWithin(points, shift, size) {
  const [start, end] = boxOf(points);
  const allowed = shift.map((length, axis) => clamp(length, -start[axis], size[axis] - end[axis]));
  return points.map((point) => shifted(point, allowed));
}

/** Its top left stays, and its bottom right is shifted. */
function resized(points, shift, size) {
  const [start, end] = boxOf(points);
  const scale = shift.map((length, axis) => {
    const side = end[axis] - start[axis];
    return side + length > 1 ? (side + length) / side : 1;
  });
  return points.map((point) =>
    within(
      size,
      point.map((at, axis) => start[axis] + (at - start[axis]) * scale[axis]),
    ),
  );
}
