// The book as bopkit last told it, which pages are chosen, and the changes that can be asked for.

import { call, get, limits } from "../server.js";

const RETRY_MS = 1500;
const SCOPES = {
  page: () => false,
  ticked: (page) => book.ticked.has(page.id),
  following: (page) => page.number > book.current.number,
  odd: (page) => page.number % 2 === 1,
  even: (page) => page.number % 2 === 0,
  all: () => true,
};

export function isInDoubt(page) {
  return page.status === "failed" || page.parts.some((part) => part.doubts.length);
}

export function isUnfinished(page) {
  return page.status === "waiting" || page.status === "draft";
}

class Book extends EventTarget {
  /** In order. Each is as the server describes it, with its `number` in the book. */
  pages = [];
  /** The rest of what the server says: options, undo, redo, paused, trouble, export. */
  state = null;
  current = null;
  ticked = new Set();
  scope = "page";
  #byId = new Map();
  #wantedNumber = 1;
  #edits = Promise.resolve();
  #unanswered = 0;
  #lookedAt = null;
  #isLooking = false;

  /** Call `listener` now, and after every change. */
  watch(listener) {
    this.addEventListener("change", listener);
    if (this.state) listener();
  }

  /** For as long as the page is open. The server answers when something has changed. */
  async follow(onAnswering) {
    for (;;) {
      const news = await get("book", { since: this.state?.revision ?? 0 }).catch(() => undefined);
      onAnswering(news !== undefined);
      if (news) this.#take(news);
      if (news === undefined) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  withId(id) {
    return this.#byId.get(id);
  }

  open(number) {
    this.#choose(number);
    this.#changed();
  }

  tick(pages, isTicked) {
    for (const { id } of pages) this.ticked[isTicked ? "add" : "delete"](id);
    this.setScope(this.ticked.size ? "ticked" : "page");
  }

  setScope(scope) {
    this.scope = scope;
    this.#changed();
  }

  /** The pages that a change applies to. The one in view is always among them, and comes first. */
  get targets() {
    const others = this.pages.filter((page) => page !== this.current && SCOPES[this.scope](page));
    return [this.current, ...others];
  }

  /** One at a time, so that they arrive in the order in which they were made. */
  edit(path, values) {
    this.#unanswered++;
    document.body.classList.add("saving");
    const answer = this.#edits
      .then(() => call(`book/${path}`, values))
      .finally(() => this.#catchUp());
    this.#edits = answer.catch(() => {});
    return answer;
  }

  /** From one revision back, so that the server answers even if nothing has changed. */
  async #catchUp() {
    const news = await get("book", { since: this.state.revision - 1 }).catch(() => null);
    document.body.classList.toggle("saving", --this.#unanswered > 0);
    if (news) this.#take(news);
  }

  /** `name` is what Undo will call it. Gives the pages that its places did not suit. */
  async correct(name, change, pages = this.targets) {
    const { unsuited } = await this.edit("correct", { name, change, pages: idsOf(pages) });
    return unsuited.map((id) => this.withId(id));
  }

  move(pages, position) {
    return this.edit("move", { pages: idsOf(pages), position });
  }

  remove(pages) {
    return this.edit("remove", { pages: idsOf(pages) });
  }

  #take({ order, changed, largest_upload, ...state }) {
    limits.upload = largest_upload;
    if (state.revision < this.state?.revision) return this.#changed();
    for (const page of changed) {
      const old = this.withId(page.id) ?? {};
      this.#byId.set(
        page.id,
        Object.assign(old, page, { layout: page.layout ?? layoutMeanwhile(old) }),
      );
    }
    this.pages = order.map((id, index) => Object.assign(this.withId(id), { number: index + 1 }));
    this.#byId = new Map(this.pages.map((page) => [page.id, page]));
    this.ticked = new Set([...this.ticked].filter((id) => this.#byId.has(id)));
    if (this.scope === "ticked" && !this.ticked.size) this.scope = "page";
    this.state = state;
    this.#choose(this.withId(this.current?.id)?.number ?? this.#wantedNumber);
    // News from before an edit would put the control that made it back for a moment.
    if (!this.#unanswered) this.#changed();
  }

  #choose(number) {
    this.#wantedNumber = number;
    this.current = this.pages[Math.min(number, this.pages.length) - 1] ?? null;
  }

  #changed() {
    if (!this.state) return;
    this.#look();
    this.dispatchEvent(new Event("change"));
  }

  /** Have the page in view drafted at once. Pages that are passed over meanwhile are not. */
  async #look() {
    if (this.#isLooking) return;
    this.#isLooking = true;
    while (this.current && this.current.version !== this.#lookedAt) {
      this.#lookedAt = this.current.version;
      await call("book/look", { page: this.current.id }).catch(() => {});
    }
    this.#isLooking = false;
  }
}

/** Until a page is analysed again, what was found of it stays, so that its handles do. */
function layoutMeanwhile({ layout, set }) {
  return layout && Object.fromEntries(Object.entries(layout).filter(([key]) => !(key in set)));
}

function idsOf(pages) {
  return pages.map((page) => page.id);
}

export const book = new Book();
