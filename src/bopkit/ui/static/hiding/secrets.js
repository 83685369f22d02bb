// Hide a message or a file in an image, and get it back.

import { Field, Segments, button, checkbox, downloadLink, notices } from "../controls.js";
import { el, fill, inBytes, plural } from "../dom.js";
import { call } from "../server.js";
import { FileField, facts, newPassword, panel, passwordField, viewerOf } from "./forms.js";

const KINDS = [
  ["message", "A message"],
  ["file", "A file"],
];

export function hidePanel(handOver) {
  let room = null;
  const capacity = el("div.capacity", { role: "status" });
  const cover = new FileField("Image to hide in", { onchange: measure });
  const message = new Field(
    "Message",
    el("textarea", { rows: 3, spellcheck: false, autocomplete: "off" }),
  );
  const payload = new FileField("File to hide", { onchange: showCapacity });
  const kind = new Segments("What to hide", KINDS, showKind);
  const robust = checkbox(
    "Survive resizing",
    showCapacity,
    "For messengers. It holds far less, and is easy to detect.",
  );
  const password = newPassword("Nobody can get the secret back without it.");
  const isMessage = () => kind.value === "message";

  function showKind() {
    message.element.hidden = !isMessage();
    payload.element.hidden = isMessage();
    showCapacity();
  }

  async function measure(file) {
    room = null;
    showCapacity();
    hide.clear();
    if (!file) return;
    fill(capacity, el("p.hint", "Measuring its capacity…"));
    const measured = await call("hiding/capacity", { cover: file.id }).catch((problem) => problem);
    if (file !== cover.file) return;
    if (measured instanceof Error) cover.problem.show(measured);
    else room = measured;
    if (room && !hide.outcome.querySelector("progress"))
      fill(hide.outcome, viewerOf("The image", "hiding/image", file).element);
    showCapacity();
  }

  function showCapacity() {
    const size = isMessage()
      ? new TextEncoder().encode(message.value).length
      : (payload.file?.bytes ?? 0);
    fill(capacity, room && capacityOf(room, size, robust.input.checked));
  }

  async function run() {
    const secret = isMessage() ? { message: message.value } : { payload: payload.file.id };
    const isRobust = robust.input.checked;
    const done = await call("hiding/embed", {
      cover: cover.file.id,
      password: password.first.value,
      robust: isRobust,
      ...secret,
    });
    const views = [
      viewerOf("The copy", "hiding/image", done.file),
      viewerOf("Changes, in red", "hiding/changes", done.changes),
    ];
    views.forEach((viewer, index) => (viewer.onview = (view) => views[1 - index].setView(view)));
    const advice = isRobust
      ? ""
      : " Send it as a file: resizing or recompression destroys what is hidden.";
    return [
      el("p.success", `Hidden, and read back to be sure.${advice}`),
      notices("warning", done.warnings),
      el(
        "div.row",
        downloadLink(done.file),
        button("Get it back", () => handOver("extract", done.file)),
        button("Inspect it", () => handOver("inspect", done.file)),
      ),
      facts([
        ["Secret", `${inBytes(done.payload_bytes)}, stored in ${inBytes(done.stored_bytes)}`],
        ["Changed", plural(done.changed_samples, "sample")],
      ]),
      el(
        "div.panes",
        views.map((viewer) => viewer.element),
      ),
    ];
  }

  const hide = panel({
    title: "Hide a message or a file",
    lead: "It is encrypted, and written into a copy of the image that looks the same.",
    parts: [cover, kind, message, payload, robust, capacity, ...password.fields],
    action: "Hide it",
    check: () =>
      isMessage() && !message.value ? message.refuse("type a message") : password.check(),
    run,
    blame: { CapacityError: () => (isMessage() ? message : payload) },
    placeholder: "The copy, and every pixel that changed, will show here.",
  });
  message.input.addEventListener("input", showCapacity);
  showKind();
  return hide;
}

function capacityOf(room, size, isRobust) {
  const most = isRobust ? room.robust_bytes : room.most_bytes;
  if (!most)
    return el("p.warning", "This image is too small or too plain to hold anything that way.");
  const high = isRobust ? most : room.prudent_bytes;
  const limits = isRobust
    ? `About ${inBytes(most)} will survive in this image.`
    : `This image holds ${inBytes(most)}, and ${inBytes(high)} prudently.`;
  const cautions = [
    size > most && "it will fit only if it compresses well",
    size <= most && size > high && "that is above the prudent size, so it is easier to detect",
    !isRobust && room.caution,
  ];
  return [
    el("meter", { max: most || 1, high, optimum: 0, value: size, ariaLabel: "Capacity used" }),
    el("p.hint", `${limits} Your secret has ${inBytes(size)}.`),
    notices("warning", cautions.filter(Boolean)),
  ];
}

export function extractPanel() {
  const image = new FileField("Image", { onchange: () => extract.clear() });
  const password = passwordField(
    "Password",
    "Leave it empty for another program’s image that has none.",
  );
  const hint = "Only for “Survive resizing”, if the copy was turned or trimmed.";
  const original = new FileField("The original (optional)", { hint, isOptional: true });

  async function run() {
    const found = await call("hiding/extract", {
      image: image.file.id,
      password: password.value,
      original: original.file?.id,
    });
    const isText = found.text !== null;
    return [
      el("p.success", `Found a ${isText ? "message" : "file"}, hidden by ${found.made_by}.`),
      notices("warning", found.warnings),
      isText && el("pre.payload", { tabIndex: 0, ariaLabel: "The message" }, found.text),
      isText && found.is_cut && el("p.hint", "That is its start. The file has all of it."),
      el("div.row", downloadLink(found.file)),
    ];
  }

  const extract = panel({
    title: "Get back what was hidden",
    lead: "It opens the images of bopkit, steghide, OpenStego and jsteg.",
    parts: [image, password, original],
    action: "Get it back",
    run,
    blame: { NotFoundError: () => password, UsageError: () => password },
    placeholder: "The message or the file will show here.",
  });
  return { ...extract, take: (file) => image.set(file) };
}
