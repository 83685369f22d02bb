// Show the job that the address names: #pages, #hiding or #memory.

import { hidingView } from "./hiding/view.js";
import { memoryView } from "./memory/view.js";
import { book } from "./pages/book.js";
import { pagesView } from "./pages/view.js";

const makers = { pages: pagesView, hiding: hidingView, memory: memoryView };
const views = {};

function showJob() {
  const [named, within] = location.hash.slice(1).split("/");
  const job = Object.hasOwn(makers, named) ? named : "pages";
  views[job] ??= makers[job]();
  if (!views[job].element.isConnected) document.querySelector("main").append(views[job].element);
  for (const [name, view] of Object.entries(views)) view.element.hidden = name !== job;
  for (const link of document.querySelectorAll("header nav a")) {
    link.ariaCurrent = link.hash === `#${job}` ? "page" : null;
  }
  views[job].open?.(within);
}

// Or a file that is dropped beside its target would take the place of this page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());

addEventListener("hashchange", showJob);
showJob();
book.follow((isAnswering) => (document.getElementById("stopped").hidden = isAnswering));
