// Requests to bopkit. Addresses are relative, so each one carries the token.

const MEGABYTE = 1e6;

/** A failure in words for the user. `kind` is the class of bopkit's error. */
export class Problem extends Error {
  constructor(message, kind = "") {
    super(message);
    this.kind = kind;
  }
}

export const limits = { upload: Infinity };

export function address(path, query) {
  return `${path}?${new URLSearchParams(query)}`;
}

export function get(path, query) {
  return answerTo(address(path, query));
}

export function call(path, values = {}) {
  return answerTo(path, { method: "POST", body: JSON.stringify(values) });
}

export async function upload(path, file) {
  if (file.size > limits.upload) {
    throw new Problem(`${file.name}: larger than the limit of ${limits.upload / MEGABYTE} MB`);
  }
  try {
    await file.slice(0, 1).arrayBuffer();
  } catch {
    throw new Problem(`${file.name}: cannot be read; if it is a folder, choose the files in it`);
  }
  return answerTo(address(path, { name: file.name }), { method: "POST", body: file });
}

/** An <img> that is ready to be shown. */
export async function loadImage(url) {
  const image = Object.assign(new Image(), { src: url, alt: "", draggable: false });
  await image.decode();
  return image;
}

/** An <img> does not tell why it failed, so the address is asked again. */
export function whyNoImage(url) {
  const unknown = new Problem("this picture cannot be shown");
  return answerTo(url).then(
    () => unknown,
    (error) => (error instanceof Problem ? error : unknown),
  );
}

async function answerTo(url, options) {
  const response = await fetch(url, options).catch(() => {
    throw new Problem("bopkit does not answer; it may have been stopped", "Stopped");
  });
  if (response.status === 204) return null;
  if (response.status === 403) throw new Problem("this address is no longer valid", "Stopped");
  const answer = await response.json();
  if (!response.ok) throw new Problem(answer.error, answer.kind);
  return answer;
}
