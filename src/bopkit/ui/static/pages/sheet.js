// Where the sheet lies in a page's input, in the input's pixels, for handles and for zooming.

/** What is set, or else what was found. */
export function settingOf(page, key) {
  return key in page.set ? page.set[key] : page.layout?.[key];
}

/** Clockwise from the top left. A page that is not cropped has those of its picture. */
export function cornersOf(page) {
  const [width, height] = page.layout.size;
  return (
    settingOf(page, "corners") ?? [
      [0, 0],
      [width, 0],
      [width, height],
      [0, height],
    ]
  );
}

/** Its two ends, or null. A recipe may give just an x. */
export function gutterOf(page) {
  const gutter = settingOf(page, "gutter") ?? null;
  return typeof gutter === "number"
    ? [
        [gutter, 0],
        [gutter, page.layout.size[1]],
      ]
    : gutter;
}

/** A line from the middle of the upright sheet's head to the middle of its foot. */
export function middleLineOf(page) {
  const [topLeft, topRight, bottomRight, bottomLeft] = uprightCornersOf(page);
  const ends = [halfway(topLeft, topRight), halfway(bottomLeft, bottomRight)];
  return ends.map((point) => within(page.layout.size, point));
}

export function within(size, point) {
  return point.map((value, axis) => Math.round(Math.min(Math.max(value, 0), size[axis])));
}

/** Roughly the same place in the result and in the input, as fractions of each. */
export function correspondenceOf(page) {
  const [width, height] = page.layout.size;
  const [a, b, c, d] = uprightCornersOf(page).map(([x, y]) => [x / width, y / height]);
  const [middleX, middleY] = halfway(halfway(a, b), halfway(c, d));
  const across = difference(halfway(b, c), halfway(a, d));
  const down = difference(halfway(c, d), halfway(a, b));
  const toInput = new DOMMatrix([...across, ...down, middleX, middleY]).translate(-0.5, -0.5);
  return { toInput, toResult: toInput.inverse() };
}

function uprightCornersOf(page) {
  const corners = cornersOf(page);
  const quarters = (settingOf(page, "turned") ?? 0) / 90;
  return corners.map((_, index) => corners[(index + 4 - quarters) % 4]);
}

function halfway([x, y], [otherX, otherY]) {
  return [(x + otherX) / 2, (y + otherY) / 2];
}

function difference([x, y], [otherX, otherY]) {
  return [x - otherX, y - otherY];
}
