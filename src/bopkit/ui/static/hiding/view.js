// The job of hiding and finding: one panel for each task.

import { el } from "../dom.js";
import { inspectPanel } from "./inspect.js";
import { markPanel, tracePanel } from "./marks.js";
import { extractPanel, hidePanel } from "./secrets.js";

const TITLES = {
  hide: "Hide",
  extract: "Get back",
  mark: "Mark copies",
  trace: "Trace a leak",
  inspect: "Inspect",
};

export function hidingView() {
  /** Go to another panel, with something for it to start from. */
  function handOver(name, ...given) {
    panels[name].take(...given);
    location.hash = `#hiding/${name}`;
  }

  const panels = {
    hide: hidePanel(handOver),
    extract: extractPanel(),
    mark: markPanel(handOver),
    trace: tracePanel(),
    inspect: inspectPanel(),
  };
  const links = Object.entries(TITLES).map(([name, title]) =>
    el("a", { href: `#hiding/${name}` }, title),
  );
  const elements = Object.values(panels).map((panel) => panel.element);
  let shown = "hide";

  function open(named) {
    if (Object.hasOwn(panels, named)) shown = named;
    for (const [name, panel] of Object.entries(panels)) panel.element.hidden = name !== shown;
    for (const link of links) link.ariaCurrent = link.hash === `#hiding/${shown}` ? "page" : null;
  }

  return {
    element: el("div.hiding", el("nav.tasks", { ariaLabel: "Tasks" }, links), elements),
    open,
  };
}
