// A small pattern, drawn as cells. It may be painted by the pointer or the keyboard.

import { arrowOf, clamp, drag, el } from "../dom.js";

export const INK = "#1a2130";
export const PAPER = "#ffffff";
const CURSOR = "#1d5fd1";
const LINES = "#8892a326";
const CANVAS_SIDE = 480; // pixels, about

export class Grid {
  #colours = [];
  #width = 1;
  #cursor = 0;

  /** With `paint(index, isFirst)` it can be drawn on. `done` is called at the end of each stroke. */
  constructor(label, { paint, done } = {}) {
    const ariaLabel = paint ? `${label}. The arrow keys move, and Space paints.` : label;
    this.element = el("canvas.grid", { role: paint ? "application" : "img", ariaLabel });
    if (!paint) return;
    Object.assign(this, { paint, done });
    this.element.tabIndex = 0;
    this.element.onpointerdown = (event) => this.#stroke(event);
    this.element.onkeydown = (event) => this.#takeKey(event);
    this.element.onfocus = this.element.onblur = () => this.#draw();
  }

  /** One colour for each cell, row after row. */
  show(colours, width) {
    this.#colours = colours;
    this.#width = width;
    this.#cursor = Math.min(this.#cursor, colours.length - 1);
    this.#draw();
    return this;
  }

  showBits(bits, width) {
    return this.show(
      [...bits].map((bit) => (bit === "1" ? INK : PAPER)),
      width,
    );
  }

  get #height() {
    return this.#colours.length / this.#width;
  }

  #draw() {
    const cell = this.paint ? Math.ceil(CANVAS_SIDE / Math.max(this.#width, this.#height)) : 1;
    Object.assign(this.element, { width: cell * this.#width, height: cell * this.#height });
    const pen = this.element.getContext("2d");
    const boxOf = (index) => [
      (index % this.#width) * cell,
      Math.floor(index / this.#width) * cell,
      cell,
      cell,
    ];
    pen.strokeStyle = LINES;
    this.#colours.forEach((colour, index) => {
      pen.fillStyle = colour;
      pen.fillRect(...boxOf(index));
      if (this.paint) pen.strokeRect(...boxOf(index));
    });
    if (this.element.matches(":focus-visible")) {
      Object.assign(pen, { strokeStyle: CURSOR, lineWidth: cell / 5 });
      pen.strokeRect(...boxOf(this.#cursor));
    }
  }

  #cellAt({ clientX, clientY }) {
    const box = this.element.getBoundingClientRect();
    const along = (fraction, count) => clamp(Math.floor(fraction * count), 0, count - 1);
    return [
      along((clientX - box.left) / box.width, this.#width),
      along((clientY - box.top) / box.height, this.#height),
    ];
  }

  #stroke(press) {
    let [x, y] = this.#cellAt(press);
    this.paint(y * this.#width + x, true);
    // A quick stroke skips cells, so those on the way are painted too.
    const move = (event) => {
      const [endX, endY] = this.#cellAt(event);
      const steps = Math.max(Math.abs(endX - x), Math.abs(endY - y));
      for (let step = 1; step <= steps; step++) {
        const between = (start, end) => Math.round(start + ((end - start) * step) / steps);
        this.paint(between(y, endY) * this.#width + between(x, endX), false);
      }
      [x, y] = [endX, endY];
    };
    drag(press, { move, drop: this.done });
  }

  #takeKey(event) {
    const arrow = arrowOf(event);
    if (arrow) {
      const x = clamp((this.#cursor % this.#width) + arrow[0], 0, this.#width - 1);
      const y = clamp(Math.floor(this.#cursor / this.#width) + arrow[1], 0, this.#height - 1);
      this.#cursor = y * this.#width + x;
      this.#draw();
    } else if (event.key === " " || event.key === "Enter") {
      this.paint(this.#cursor, true);
      this.done();
    } else {
      return;
    }
    event.preventDefault();
  }
}

export function withBit(bits, index, bit) {
  return bits.slice(0, index) + bit + bits.slice(index + 1);
}

export function opposite(bit) {
  return bit === "1" ? "0" : "1";
}

export function figure(grid, caption) {
  return el("figure", grid.element, el("figcaption", caption));
}
