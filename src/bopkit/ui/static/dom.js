// Make elements. Strings only ever become text, so nothing that a user gave can become markup.

const SVG = "http://www.w3.org/2000/svg";

/** `el("p.note", { hidden: true }, "text", child)`. The properties may be left out. */
export function el(selector, ...rest) {
  const [tag, ...classes] = selector.split(".");
  const element = document.createElement(tag);
  element.classList.add(...classes);
  if (rest[0]?.constructor === Object) Object.assign(element, rest.shift());
  return fill(element, rest);
}

export function svg(tag, attributes = {}, ...children) {
  const element = document.createElementNS(SVG, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, children);
}

/** Replace its children. Lists are flattened, and what is null, false or empty is left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(Boolean));
  return element;
}

/** Call `draw` only when `state` differs from the last one, so that focus and selections stay. */
export function whenChanged(draw) {
  let drawn;
  return (...state) => {
    const key = JSON.stringify(state);
    if (key !== drawn) draw(...state);
    drawn = key;
  };
}

/** Follow a pointer from its press until it is let go. */
export function drag(press, { move, drop, cancel = drop }) {
  const target = press.currentTarget;
  const ending = new AbortController();
  const listen = (type, listener) =>
    target.addEventListener(type, listener, { signal: ending.signal });
  target.setPointerCapture(press.pointerId);
  listen("pointermove", move);
  for (const [type, listener] of [
    ["pointerup", drop],
    ["pointercancel", cancel],
  ]) {
    listen(type, (event) => {
      ending.abort();
      listener?.(event);
    });
  }
}

/** The x and y of an arrow key, or undefined for any other. */
export function arrowOf(event) {
  return { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key];
}

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

export function plural(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function inBytes(count) {
  if (count < 10_000) return plural(count, "byte");
  return count < 1e6 ? `${Math.floor(count / 1e3)} kB` : `${(count / 1e6).toFixed(1)} MB`;
}

/** bopkit's messages are clauses. One that starts with a file's name keeps that as it is. */
export function sentence(text) {
  const start = /^[^:]*\.\w+(, page \d+)?: /.test(text) ? text[0] : text[0].toUpperCase();
  return `${start}${text.slice(1)}${/[.?]$/.test(text) ? "" : "."}`;
}
