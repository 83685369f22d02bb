// A picture, or a few side by side, to zoom into and move about in.

import { ProblemLine, button } from "./controls.js";
import { arrowOf, clamp, drag, el, fill } from "./dom.js";
import { loadImage, whyNoImage } from "./server.js";

const MARGIN = 18; // pixels round a picture that fits, so that handles on its edges show
const MOST_ZOOM = 64;
const ZOOM_STEP = 1.5;
const PAN_STEP = 60; // pixels
const PIXELS_TO_DOUBLE = 300; // of a wheel's travel
const SETTLING_MS = 250; // before a sharper picture is asked for

export class Viewer {
  /** `zoom` is 1 when it just fits. `x` and `y` are the fractions of it that are in the middle. */
  view = { zoom: 1, x: 0.5, y: 0.5 };
  onview = null;
  pictures = el("div.pictures");
  stage = el("div.stage", this.pictures);
  status = el("span.status", { role: "status" });
  problem = new ProblemLine();
  #sources = [];
  #shown = [];
  #aspect = 1;
  #sharpening = 0;

  constructor(title) {
    const ariaLabel = `${title}. Plus and minus zoom, and the arrow keys move about.`;
    this.port = el("div.port", { tabIndex: 0, role: "group", ariaLabel }, this.stage);
    const zoom = (label, tip, times) =>
      button(label, () => this.zoomBy(times), { ariaLabel: tip, title: tip, className: "quiet" });
    const bar = el(
      "div.bar",
      el("h2", title),
      this.status,
      zoom("−", "Zoom out", 1 / ZOOM_STEP),
      zoom("+", "Zoom in", ZOOM_STEP),
      zoom("Fit", "Fit in the window", 0),
    );
    this.element = el("section.viewer", { ariaLabel: title }, bar, this.problem.element, this.port);
    this.port.onpointerdown = (event) => this.#pan(event);
    this.port.onkeydown = (event) => this.#takeKey(event);
    this.port.ondblclick = (event) => this.zoomBy(this.view.zoom > 1 ? 0 : 4, event);
    this.port.addEventListener("wheel", (event) => this.#takeWheel(event), { passive: false });
    new ResizeObserver(() => this.#place()).observe(this.port);
  }

  /** A source is { url, fullUrl, isFaded }. What is there stays until all the new ones are ready. */
  async show(sources) {
    if (JSON.stringify(sources) === JSON.stringify(this.#sources)) return;
    this.#sources = sources;
    this.element.ariaBusy = "true";
    const loading = ({ url }) => loadImage(url).catch(() => whyNoImage(url));
    const images = await Promise.all(sources.map(loading));
    if (sources !== this.#sources) return;
    const problem = images.find((each) => each instanceof Error);
    this.problem.show(...(problem ? [problem] : []));
    this.#shown = problem ? [] : images.map((image, index) => ({ ...sources[index], image }));
    this.#aspect = this.#shown.reduce((sum, { image }) => sum + aspectOf(image), 0) || 1;
    fill(
      this.pictures,
      this.#shown.map((each) => this.#styled(each)),
    );
    this.stage.hidden = !this.#shown.length;
    this.element.ariaBusy = "false";
    this.#place();
  }

  setView({ zoom, x, y }) {
    this.view = { zoom: clamp(zoom, 1, MOST_ZOOM), x: clamp(x, 0, 1), y: clamp(y, 0, 1) };
    this.#place();
  }

  /** What lies under the pointer, if there is one, stays there. */
  zoomBy(times, pointer) {
    const { zoom, x, y } = this.view;
    const next = clamp(zoom * times, 1, MOST_ZOOM);
    const [fixedX, fixedY] = pointer ? this.fractionsAt(pointer) : [x, y];
    const towards = (middle, fixed) => fixed + ((middle - fixed) * zoom) / next;
    this.#move({ zoom: next, x: towards(x, fixedX), y: towards(y, fixedY) });
  }

  fractionsAt({ clientX, clientY }) {
    const box = this.stage.getBoundingClientRect();
    return [(clientX - box.left) / box.width, (clientY - box.top) / box.height];
  }

  #styled({ image, isFaded }) {
    image.style.flexGrow = aspectOf(image) / this.#aspect;
    image.classList.toggle("faded", Boolean(isFaded));
    return image;
  }

  #move(view) {
    this.setView(view);
    this.onview?.(this.view);
  }

  #shift(right, down) {
    const { zoom, x, y } = this.view;
    const { offsetWidth, offsetHeight } = this.stage;
    if (offsetWidth) this.#move({ zoom, x: x - right / offsetWidth, y: y - down / offsetHeight });
  }

  #place() {
    const { clientWidth, clientHeight } = this.port;
    if (!clientWidth) return;
    const fitting = Math.min(clientWidth - 2 * MARGIN, (clientHeight - 2 * MARGIN) * this.#aspect);
    const width = fitting * this.view.zoom;
    const height = width / this.#aspect;
    const left = startOf(width, clientWidth, this.view.x);
    const top = startOf(height, clientHeight, this.view.y);
    this.view.x = (clientWidth / 2 - left) / width;
    this.view.y = (clientHeight / 2 - top) / height;
    for (const [name, pixels] of Object.entries({ left, top, width, height })) {
      this.stage.style[name] = `${pixels}px`;
    }
    this.port.classList.toggle("zoomed", this.view.zoom > 1);
    const isEnlarged = ({ image }) => height * devicePixelRatio > image.naturalHeight;
    const isCoarse = ({ image }) => height > 2 * image.naturalHeight;
    for (const each of this.#shown)
      each.image.classList.toggle("coarse", !each.fullUrl && isCoarse(each));
    clearTimeout(this.#sharpening);
    const blurred = this.#shown.filter(
      (each) => each.fullUrl && this.view.zoom > 1 && isEnlarged(each),
    );
    if (blurred.length) this.#sharpening = setTimeout(() => this.#sharpen(blurred), SETTLING_MS);
  }

  async #sharpen(blurred) {
    for (const each of blurred.filter((one) => !one.isAsked)) {
      each.isAsked = true;
      const [old, image] = [each.image, await loadImage(each.fullUrl).catch(() => null)];
      if (!image || !old.isConnected) return;
      old.replaceWith(this.#styled(Object.assign(each, { image, fullUrl: null })));
      this.#place();
    }
  }

  #pan(press) {
    if (press.button || this.view.zoom === 1) return;
    let last = press;
    const move = (event) => {
      this.#shift(event.clientX - last.clientX, event.clientY - last.clientY);
      last = event;
    };
    drag(press, { move });
  }

  #takeKey(event) {
    const times = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP, 0: 0 }[event.key];
    const arrow = event.target === this.port && this.view.zoom > 1 && arrowOf(event);
    if (event.ctrlKey || event.metaKey || (times === undefined && !arrow)) return;
    event.preventDefault();
    if (arrow) this.#shift(-arrow[0] * PAN_STEP, -arrow[1] * PAN_STEP);
    else this.zoomBy(times);
  }

  /** Where the window scrolls, the wheel is for that until the picture is clicked. */
  #takeWheel(event) {
    const main = document.querySelector("main");
    const scrolls = main.scrollHeight > main.clientHeight;
    if (scrolls && !event.ctrlKey && !this.port.contains(document.activeElement)) return;
    event.preventDefault();
    this.zoomBy(2 ** (-event.deltaY / PIXELS_TO_DOUBLE), event);
  }
}

function aspectOf(image) {
  return image.naturalWidth / image.naturalHeight;
}

/** Along one axis. A picture that fits is centred, and a larger one leaves no gap. */
function startOf(length, room, middle) {
  if (length <= room - 2 * MARGIN + 1) return (room - length) / 2;
  return clamp(room / 2 - middle * length, room - length - MARGIN, MARGIN);
}
