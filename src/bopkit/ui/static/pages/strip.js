// The list of all pages: to choose from, to tick, and to put in order.

import { arrowOf, clamp, el, fill, whenChanged } from "../dom.js";
import { address, loadImage } from "../server.js";
import { book, isInDoubt } from "./book.js";

const LOADING_AT_ONCE = 2; // a browser opens six connections, and the page in view needs some
const LOOK_AHEAD = "600px";
const MOST_KEPT = 40; // cards that keep their pictures when they are far from the window
const BADGES = { waiting: "Waiting", failed: "Failed", dropped: "Left out" };

class Card {
  picture = el("div.thumbnail");
  number = el("b");
  badge = el("span.badge");
  /** The addresses of the pictures that it has, or is getting. */
  asked = "";

  constructor(page) {
    this.page = page;
    const name = el(
      "span.name",
      page.page > 1 ? `${page.file.name}, p. ${page.page}` : page.file.name,
    );
    const tick = el("span.tick", {
      ariaHidden: "true",
      title: "Tick it, to change several pages at once",
    });
    const properties = {
      role: "option",
      id: `page-${page.id}`,
      draggable: true,
      title: name.textContent,
    };
    this.element = el(
      "li.card",
      properties,
      this.picture,
      tick,
      this.badge,
      el("p", this.number, name),
    );
  }

  update(isHidden) {
    const { page } = this;
    this.#draw(
      page.number,
      page.status,
      isInDoubt(page),
      page === book.current,
      book.ticked.has(page.id),
      isHidden,
    );
  }

  #draw = whenChanged((number, status, inDoubt, isCurrent, isTicked, hidden) => {
    this.number.textContent = number;
    this.badge.textContent = BADGES[status] ?? (inDoubt ? "In doubt" : "");
    const className = `card ${status}${inDoubt ? " in-doubt" : ""}`;
    Object.assign(this.element, {
      className,
      hidden,
      ariaSelected: String(isTicked),
      ariaCurrent: String(isCurrent),
    });
  });

  /** The result, or else the input. A page that is being done again keeps what it has. */
  get wanted() {
    const { id, version, status, parts } = this.page;
    if (status === "waiting" && this.asked) return this.asked;
    const after = (part) =>
      address("book/after", { page: id, part, size: "thumbnail", v: version + status });
    const urls = parts
      .map((part, index) => part.has_image && !part.is_left_out && after(index))
      .filter(Boolean);
    return urls.join(" ") || address("book/before", { page: id, size: "thumbnail" });
  }

  async load() {
    const asked = (this.asked = this.wanted);
    const images = await Promise.all(
      asked.split(" ").map((url) => loadImage(url).catch(() => null)),
    );
    if (asked === this.asked) fill(this.picture, images);
  }

  unload() {
    this.asked = "";
    fill(this.picture);
  }
}

export class Strip {
  showsOnlyDoubts = false;
  element = el("ol.strip", {
    role: "listbox",
    ariaLabel: "Pages",
    ariaMultiSelectable: "true",
    tabIndex: 0,
  });
  #cards = new Map();
  #near = new Set();
  /** Those that were near, the latest last. */
  #passed = new Set();
  #loading = 0;
  #dragged = [];

  constructor(problem, onOpen) {
    this.problem = problem;
    this.onOpen = onOpen;
    const root = this.element;
    this.observer = new IntersectionObserver((entries) => this.#notice(entries), {
      root,
      rootMargin: LOOK_AHEAD,
    });
    root.onclick = (event) => this.#click(event);
    root.ondblclick = (event) => event.target.matches(".tick") || onOpen();
    root.onkeydown = (event) => this.#takeKey(event);
    root.ondragstart = (event) => this.#pickUp(event);
    root.ondragover = (event) => this.#markGap(event);
    root.ondrop = (event) => this.#putDown(event);
    root.ondragend = () => {
      this.#dragged = [];
      this.#markGap(null);
    };
    book.watch(() => this.#update());
  }

  showOnlyDoubts(isOn) {
    this.showsOnlyDoubts = isOn;
    const first = isOn && !isInDoubt(book.current) && book.pages.find(isInDoubt);
    book.open((first || book.current).number);
    this.reveal();
  }

  /** To another of the pages that are listed. */
  step(by) {
    const listed = book.pages.filter((page) => this.#isListed(page));
    if (listed.length)
      book.open(listed[clamp(listed.indexOf(book.current) + by, 0, listed.length - 1)].number);
  }

  /** Unlike `scrollIntoView`, this leaves the window where it is. */
  reveal() {
    const card = this.#cards.get(book.current?.id)?.element.getBoundingClientRect();
    if (!card) return;
    const list = this.element.getBoundingClientRect();
    const beyond = (start, end) =>
      Math.min(card[start] - list[start], 0) + Math.max(card[end] - list[end], 0);
    this.element.scrollBy(beyond("left", "right"), beyond("top", "bottom"));
  }

  #isListed(page) {
    return !this.showsOnlyDoubts || isInDoubt(page) || page === book.current;
  }

  #update() {
    this.#arrange(book.pages.map((page) => page.id));
    for (const card of this.#cards.values()) card.update(!this.#isListed(card.page));
    this.#follow(book.current?.id, book.current?.number);
    this.#loadMore();
  }

  #arrange = whenChanged((ids) => {
    const old = this.#cards;
    this.#cards = new Map(ids.map((id) => [id, old.get(id) ?? new Card(book.withId(id))]));
    for (const [id, card] of old) {
      if (this.#cards.has(id)) continue;
      this.observer.unobserve(card.element);
      this.#near.delete(card);
    }
    const elements = [...this.#cards.values()].map((card) => card.element);
    fill(this.element, elements);
    for (const element of elements) this.observer.observe(element);
  });

  #follow = whenChanged((id) => {
    this.element.setAttribute("aria-activedescendant", `page-${id}`);
    requestAnimationFrame(() => this.reveal());
  });

  #cardOf(target) {
    return this.#cards.get(Number(target.closest(".card")?.id.replace("page-", "")));
  }

  #notice(entries) {
    for (const { target, isIntersecting } of entries) {
      const card = this.#cardOf(target);
      if (!card) continue;
      this.#near[isIntersecting ? "add" : "delete"](card);
      this.#passed[card.asked && !isIntersecting ? "add" : "delete"](card);
    }
    for (const card of [...this.#passed].slice(0, -MOST_KEPT)) {
      card.unload();
      this.#passed.delete(card);
    }
    this.#loadMore();
  }

  /** Only pictures near the window are asked for, so that a quick scroll leaves no queue. */
  #loadMore() {
    for (const card of this.#near) {
      if (this.#loading === LOADING_AT_ONCE) return;
      if (card.wanted === card.asked) continue;
      this.#loading++;
      card.load().finally(() => {
        this.#loading--;
        this.#loadMore();
      });
    }
  }

  #click(event) {
    const page = this.#cardOf(event.target)?.page;
    if (!page) return;
    if (event.shiftKey) {
      const [first, last] = [page.number, book.current.number].sort((one, other) => one - other);
      book.tick(
        book.pages.slice(first - 1, last).filter((each) => this.#isListed(each)),
        true,
      );
    } else if (event.ctrlKey || event.metaKey || event.target.matches(".tick")) {
      book.tick([page], !book.ticked.has(page.id));
      if (!book.ticked.has(page.id)) return;
    }
    book.open(page.number);
  }

  #takeKey(event) {
    const { current } = book;
    const arrow = arrowOf(event);
    const actions = {
      Home: () => this.step(-Infinity),
      End: () => this.step(Infinity),
      Enter: this.onOpen,
      Escape: () => book.tick(book.pages, false),
      " ": () => book.tick([current], !book.ticked.has(current.id)),
      a:
        (event.ctrlKey || event.metaKey) &&
        (() =>
          book.tick(
            book.pages.filter((page) => this.#isListed(page)),
            true,
          )),
      Delete: () => this.problem.guard(() => toggleDropped(current)),
    };
    if (arrow && event.altKey) {
      const position = Math.max(current.number - 1 + arrow[0] + arrow[1], 0);
      this.problem.guard(() => book.move([current], position));
    } else if (arrow) {
      this.step(arrow[0] + arrow[1] * (this.#columns() || 1));
    } else if (actions[event.key]) {
      actions[event.key]();
    } else {
      return;
    }
    event.preventDefault();
  }

  /** None where the pages lie in one long row. */
  #columns() {
    const { display, gridTemplateColumns } = getComputedStyle(this.element);
    return display === "grid" ? gridTemplateColumns.split(" ").length : 0;
  }

  #pickUp(event) {
    const { page } = this.#cardOf(event.target);
    this.#dragged = book.ticked.has(page.id)
      ? book.pages.filter(({ id }) => book.ticked.has(id))
      : [page];
    event.dataTransfer.effectAllowed = "move";
    event.dataTransfer.setData("application/x-bopkit-page", page.id);
  }

  /** The card that the pointer is on, and whether it is on its later half. */
  #gapAt(event) {
    const card = event && this.#dragged.length ? this.#cardOf(event.target) : null;
    if (!card) return null;
    const { left, top, width, height } = card.element.getBoundingClientRect();
    const isAfter =
      this.#columns() === 1 ? event.clientY > top + height / 2 : event.clientX > left + width / 2;
    return { card, isAfter };
  }

  #markGap(event) {
    const gap = this.#gapAt(event);
    this.element.querySelector("[data-gap]")?.removeAttribute("data-gap");
    if (gap) gap.card.element.dataset.gap = gap.isAfter ? "after" : "before";
  }

  #putDown(event) {
    const gap = this.#gapAt(event);
    if (!gap) return;
    const earlier = book.pages.slice(0, gap.card.page.number - (gap.isAfter ? 0 : 1));
    const moving = this.#dragged;
    this.problem.guard(() =>
      book.move(moving, earlier.filter((page) => !moving.includes(page)).length),
    );
  }
}

function toggleDropped(page) {
  if (page.status === "dropped") return book.correct("keeping pages", { unset: ["drop"] });
  return book.correct("leaving pages out", { set: { drop: true } });
}
