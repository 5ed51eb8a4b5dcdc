// Zooming, hovering, sorting and the slider. All text and drawing is in the page already.

/** @typedef {{ x: number, y: number }} Point */
/** @typedef {{ x: number, y: number, width: number, height: number }} Box */

const MAX_ZOOM = 48;
const ZOOM_STEP = 1.6;
const WHEEL_PIXELS_PER_DOUBLING = 350;
/** The share of the view that an arrow key moves it by. */
const PAN_STEP = 0.15;
/** In pixels: how far a press may move and still be a click, and the longest scale bar. */
const CLICK_SLACK = 5;
const SCALE_BAR = 120;
const TIP_GAP = 14;

/**
 * @param {string} selector
 * @param {ParentNode} [within]
 * @returns {(HTMLElement | SVGElement)[]}
 */
function all(selector, within = document) {
  return [...within.querySelectorAll(selector)].filter((e) => e instanceof HTMLElement || e instanceof SVGElement);
}

/**
 * @param {Event} event
 * @param {string} selector
 * @returns {Element | null}
 */
function closest(event, selector) {
  return event.target instanceof Element ? event.target.closest(selector) : null;
}

/**
 * @param {number} value
 * @param {number} low
 * @param {number} high
 * @returns {number}
 */
function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}

/**
 * @param {string | null} text Four numbers, as in a viewBox.
 * @returns {Box}
 */
function boxOf(text) {
  const [x = 0, y = 0, width = 1, height = 1] = (text ?? "").split(" ").map(Number);
  return { x, y, width, height };
}

/** The part of the map that is shown. */
class Viewport {
  /** @param {SVGSVGElement} svg */
  constructor(svg) {
    this.svg = svg;
    this.home = boxOf(svg.getAttribute("viewBox"));
    this.whole = boxOf(svg.getAttribute("data-whole"));
    this.centre = { x: 0, y: 0 };
    this.zoom = 1;
    this.onChange = () => {};
    this.fit(this.home);
    new ResizeObserver(() => this.draw()).observe(svg);
  }

  /**
   * @param {Box} box
   * @returns {number} The units of the map to a pixel at which the box just fits.
   */
  unitsToFit(box) {
    const { width, height } = this.svg.getBoundingClientRect();
    return Math.max(box.width / Math.max(width, 1), box.height / Math.max(height, 1));
  }

  get unitsPerPixel() {
    return this.unitsToFit(this.home) / this.zoom;
  }

  /** @param {Box} box */
  fit(box) {
    this.centre = { x: box.x + box.width / 2, y: box.y + box.height / 2 };
    this.zoom = this.unitsToFit(this.home) / this.unitsToFit(box);
    this.draw();
  }

  /**
   * @param {number} right In pixels.
   * @param {number} down
   */
  pan(right, down) {
    const units = this.unitsPerPixel;
    this.centre = { x: this.centre.x + right * units, y: this.centre.y + down * units };
    this.draw();
  }

  /**
   * @param {number} factor
   * @param {Point} [fixed] The place in the window that stays where it is.
   */
  zoomBy(factor, fixed) {
    const { x, y, width, height } = this.svg.getBoundingClientRect();
    const before = this.zoom;
    this.zoom = clamp(before * factor, this.unitsToFit(this.home) / this.unitsToFit(this.whole), MAX_ZOOM);
    const shift = fixed ? this.zoom / before - 1 : 0;
    this.pan(shift * ((fixed?.x ?? 0) - x - width / 2), shift * ((fixed?.y ?? 0) - y - height / 2));
  }

  /** @param {Element} marker It is brought to the middle if it is out of view. */
  reveal(marker) {
    const [frame, own] = [this.svg.getBoundingClientRect(), marker.getBoundingClientRect()];
    const [right, down] = [own.x - frame.x - frame.width / 2, own.y - frame.y - frame.height / 2];
    if (own.width > 0 && (Math.abs(right) > frame.width / 2 || Math.abs(down) > frame.height / 2)) {
      this.pan(right, down);
    }
  }

  draw() {
    const { svg, whole, centre } = this;
    const units = this.unitsPerPixel;
    const frame = svg.getBoundingClientRect();
    const [width, height] = [frame.width * units, frame.height * units];
    /** @type {(middle: number, start: number, length: number, shown: number) => number} */
    const kept = (middle, start, length, shown) => {
      const slack = Math.max(length - shown, 0) / 2;
      return clamp(middle, start + length / 2 - slack, start + length / 2 + slack);
    };
    this.centre = { x: kept(centre.x, whole.x, whole.width, width), y: kept(centre.y, whole.y, whole.height, height) };
    svg.setAttribute("viewBox", `${this.centre.x - width / 2} ${this.centre.y - height / 2} ${width} ${height}`);
    svg.classList.toggle("zoomed", Math.abs(this.zoom - 1) > 0.01);

    // Symbols keep their size on the screen, but shrink a little on a small one.
    svg.style.setProperty("--size", String(units * clamp(units ** -0.4, 0.55, 1)));
    svg.style.setProperty("--text", String(units));
    for (const pattern of all("pattern", svg)) {
      pattern.setAttribute("patternTransform", `rotate(45) scale(${units})`);
    }
    // The names of each level fit at twice the magnification of the one before, from one half.
    const level = Math.max(1.25 - Math.log2(units), 0);
    for (const name of all("[data-level]", svg)) {
      name.classList.toggle("crowded", Number(name.dataset.level) > level);
    }
    drawScaleBar(units);
    this.onChange();
  }
}

/** @param {number} unitsPerPixel */
function drawScaleBar(unitsPerPixel) {
  const bar = document.getElementById("scale");
  if (!bar) return;
  const { large, largeUnit, small, smallUnit } = bar.dataset;
  const isLarge = Number(large) * unitsPerPixel * SCALE_BAR >= 1;
  const perPixel = Number(isLarge ? large : small) * unitsPerPixel;
  const power = 10 ** Math.floor(Math.log10(perPixel * SCALE_BAR));
  const length = power * ([5, 2].find((step) => step * power <= perPixel * SCALE_BAR) ?? 1);
  bar.style.width = `${length / perPixel}px`;
  bar.textContent = `${length.toLocaleString("en", { maximumSignificantDigits: 1 })} ${isLarge ? largeUnit : smallUnit}`;
}

/** The site that is marked on the map and in the table: the one pointed at, or else the one chosen. */
class Marking {
  /** @param {Viewport | null} viewport */
  constructor(viewport) {
    this.viewport = viewport;
    /** @type {string | null} */
    this.chosen = null;
    /** @type {string | null} */
    this.marked = null;
    if (viewport) viewport.onChange = () => this.placeTip();
  }

  /** @param {string | null} site */
  point(site) {
    const wanted = site ?? this.chosen;
    if (wanted === this.marked) return;
    this.marked = wanted;
    all(".marked").forEach((element) => element.classList.remove("marked"));
    all(`[data-site="${wanted}"]`).forEach((element) => element.classList.add("marked"));
    this.fillTip();
    this.placeTip();
  }

  /** @param {string | null} site */
  choose(site) {
    this.chosen = site;
    this.point(site);
    const marker = document.querySelector("[data-layer=sites] .marked");
    if (marker) this.viewport?.reveal(marker);
    // Within its own box only, so that the map stays on the screen.
    const [row] = all("tr.marked");
    const box = row?.closest(".scroll");
    if (row && box) {
      const [own, frame] = [row.getBoundingClientRect(), box.getBoundingClientRect()];
      if (own.top < frame.top + own.height || own.bottom > frame.bottom) box.scrollTop += own.y - frame.y - frame.height / 2;
    }
  }

  /** With the cells of the site's row, but for its coordinates. */
  fillTip() {
    const tip = document.getElementById("tip");
    if (!tip) return;
    const headings = all("#sites th").map((heading) => heading.textContent?.trim() ?? "");
    const list = document.createElement("dl");
    all("tr.marked td").forEach(({ textContent }, column) => {
      const heading = headings[column] ?? "";
      if (!textContent || ["x", "y", "lon", "lat"].includes(heading)) return;
      list.appendChild(document.createElement("dt")).textContent = heading;
      list.appendChild(document.createElement("dd")).textContent = textContent;
    });
    tip.replaceChildren(list);
    tip.hidden = this.marked === null;
  }

  /** Beside the site's marker or, if that is switched off, its other shapes; and within the map. */
  placeTip() {
    const tip = document.getElementById("tip");
    if (!tip || tip.hidden || !this.viewport) return;
    const frame = this.viewport.svg.getBoundingClientRect();
    const shapes = all("#map .marked").map((shape) => shape.getBoundingClientRect());
    const marker = shapes.filter(({ width }) => width > 0).at(-1) ?? frame;
    const after = marker.right - frame.x + TIP_GAP;
    const left = after + tip.offsetWidth <= frame.width ? after : marker.x - frame.x - TIP_GAP - tip.offsetWidth;
    const below = marker.bottom - frame.y + TIP_GAP;
    const top = below + tip.offsetHeight <= frame.height ? below : marker.y - frame.y - TIP_GAP - tip.offsetHeight;
    tip.style.left = `${clamp(left, 0, frame.width - tip.offsetWidth)}px`;
    tip.style.top = `${clamp(top, 0, frame.height - tip.offsetHeight)}px`;
  }
}

/**
 * @param {Event} event
 * @returns {string | null} The number of the site whose marker, area or row it is on.
 */
function siteOf(event) {
  return closest(event, "[data-site]")?.getAttribute("data-site") ?? null;
}

/**
 * One pointer drags the map, and two pinch it.
 * @param {Viewport} viewport
 * @param {Marking} marking
 */
function followPointers(viewport, marking) {
  const { svg } = viewport;
  /** @type {Map<number, Point>} */
  const pressed = new Map();
  let moved = 0;
  svg.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    if (pressed.size === 0) moved = 0;
    pressed.set(event.pointerId, { x: event.clientX, y: event.clientY });
  });
  window.addEventListener("pointermove", (event) => {
    const from = pressed.get(event.pointerId);
    if (!from) return;
    const to = { x: event.clientX, y: event.clientY };
    const other = [...pressed.values()].find((point) => point !== from);
    pressed.set(event.pointerId, to);
    moved += Math.hypot(to.x - from.x, to.y - from.y);
    svg.classList.toggle("dragged", moved > CLICK_SLACK);
    viewport.pan((from.x - to.x) / pressed.size, (from.y - to.y) / pressed.size);
    if (other) {
      /** @type {(point: Point) => number} */
      const apart = (point) => Math.max(Math.hypot(point.x - other.x, point.y - other.y), 1);
      viewport.zoomBy(apart(to) / apart(from), { x: (to.x + other.x) / 2, y: (to.y + other.y) / 2 });
    }
  });
  for (const end of /** @type {const} */ (["pointerup", "pointercancel"])) {
    window.addEventListener(end, (event) => {
      pressed.delete(event.pointerId);
      svg.classList.remove("dragged");
    });
  }
  svg.addEventListener("click", (event) => {
    if (moved <= CLICK_SLACK) marking.choose(siteOf(event) === marking.chosen ? null : siteOf(event));
  });
  svg.addEventListener("dblclick", (event) => viewport.zoomBy(ZOOM_STEP, { x: event.clientX, y: event.clientY }));
  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    const before = viewport.zoom;
    const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
    viewport.zoomBy(2 ** (-pixels / WHEEL_PIXELS_PER_DOUBLING), { x: event.clientX, y: event.clientY });
    // Once the map is all shown, the wheel scrolls on down the page.
    if (viewport.zoom !== before || pixels < 0) event.preventDefault();
  };
  svg.addEventListener("wheel", onWheel, { passive: false });
}

/** @param {Viewport} viewport */
function followKeysAndButtons(viewport) {
  /** @type {(right: number, down: number) => () => void} */
  const pan = (right, down) => () => {
    const step = PAN_STEP * viewport.svg.getBoundingClientRect().width;
    viewport.pan(right * step, down * step);
  };
  /** @type {Record<string, () => void>} */
  const actions = {
    in: () => viewport.zoomBy(ZOOM_STEP),
    out: () => viewport.zoomBy(1 / ZOOM_STEP),
    home: () => viewport.fit(viewport.home),
    all: () => viewport.fit(viewport.whole),
    ArrowLeft: pan(-1, 0),
    ArrowRight: pan(1, 0),
    ArrowUp: pan(0, -1),
    ArrowDown: pan(0, 1),
  };
  /** @type {Record<string, string>} */
  const keys = { "+": "in", "=": "in", "-": "out", 0: "home" };
  viewport.svg.addEventListener("keydown", (event) => {
    const action = actions[keys[event.key] ?? event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  });
  for (const button of all("[data-zoom]")) {
    button.addEventListener("click", () => actions[button.dataset.zoom ?? ""]?.());
  }
}

function followSwitches() {
  for (const box of document.querySelectorAll("input[type=checkbox]")) {
    if (!(box instanceof HTMLInputElement)) continue;
    const layer = document.querySelector(`[data-layer="${box.value}"]`);
    box.addEventListener("change", () => layer?.classList.toggle("off", !box.checked));
  }
}

/**
 * Empty cells go last in either direction.
 * @param {HTMLTableCellElement} heading
 * @param {boolean} isAscending
 */
function sortBy(heading, isAscending) {
  const body = heading.closest("table")?.tBodies[0];
  if (!body) return;
  const collator = new Intl.Collator(undefined, { numeric: true });
  /** @type {(a: string, b: string) => number} */
  const compare = heading.classList.contains("text")
    ? collator.compare
    : (a, b) => Number(a.replaceAll(",", "")) - Number(b.replaceAll(",", ""));
  const rows = [...body.rows].map((row) => ({ row, text: row.cells[heading.cellIndex]?.textContent ?? "" }));
  rows.sort((a, b) => Number(!a.text) - Number(!b.text) || (isAscending ? 1 : -1) * compare(a.text, b.text));
  rows.forEach(({ row }) => body.append(row));
  all("th", heading.parentElement ?? body).forEach((other) => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", isAscending ? "ascending" : "descending");
  makeReachable();
}

/**
 * The Tab key stops at one row of the sites, and the arrow keys go on from there.
 * @param {Element | null} [wanted]
 */
function makeReachable(wanted = document.querySelector("tr[data-site]")) {
  all("tr[tabindex]").forEach((row) => row.removeAttribute("tabindex"));
  wanted?.setAttribute("tabindex", "0");
}

/** @param {Marking} marking */
function followTables(marking) {
  document.addEventListener("click", (event) => {
    const [heading, row] = [closest(event, ".sortable th"), closest(event, "tr[data-site]")];
    if (heading instanceof HTMLTableCellElement) sortBy(heading, heading.getAttribute("aria-sort") !== "ascending");
    if (row) {
      marking.choose(siteOf(event));
      makeReachable(row);
      marking.viewport?.svg.scrollIntoView({ block: "nearest" });
    }
  });
  document.addEventListener("focusin", (event) => {
    if (closest(event, "tr[data-site]")) marking.choose(siteOf(event));
  });
  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") marking.choose(null);
    const row = closest(event, "tr[data-site]");
    if (!row) return;
    if (event.key === "Enter") marking.viewport?.svg.scrollIntoView({ block: "nearest" });
    const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[event.key];
    if (!(next instanceof HTMLElement)) return;
    event.preventDefault();
    next.tabIndex = 0;
    next.focus();
    makeReachable(next);
  });
  document.addEventListener("pointerover", (event) => marking.point(event.pointerType === "touch" ? null : siteOf(event)));
  makeReachable();
}

/** @param {Marking} marking */
function followSlider(marking) {
  const [slider, count] = [document.getElementById("slider"), document.getElementById("count")];
  if (!(slider instanceof HTMLInputElement) || !count) return;
  const stops = all(".stop");
  /** @type {(within: ParentNode) => Map<string | undefined, Node[]>} */
  const contents = (within) => new Map(all("[data-slot]", within).map((slot) => [slot.dataset.slot, [...slot.childNodes]]));
  const slots = all("[data-slot]");
  // The reported plan has no template, since it is in the page.
  const plans = new Map([[count.textContent, contents(document)]]);
  for (const template of document.querySelectorAll("template")) {
    plans.set(template.dataset.n ?? "", contents(template.content));
  }
  const show = () => {
    const n = stops[slider.valueAsNumber]?.dataset.n ?? "";
    const sorted = document.querySelector("#sites [aria-sort]");
    marking.choose(null);
    slots.forEach((slot) => slot.replaceChildren(...(plans.get(n)?.get(slot.dataset.slot) ?? [])));
    stops.forEach((stop) => stop.classList.toggle("current", stop.dataset.n === n));
    count.textContent = n;
    slider.setAttribute("aria-valuetext", `${n} new sites`);
    const same = all("#sites th").find((heading) => heading.textContent === sorted?.textContent);
    if (same instanceof HTMLTableCellElement) sortBy(same, sorted?.getAttribute("aria-sort") === "ascending");
    makeReachable();
  };
  slider.addEventListener("input", show);
  document.getElementById("curve")?.addEventListener("click", (event) => {
    const apart = stops.map((stop) => {
      const { x, width } = stop.getBoundingClientRect();
      return Math.abs(x + width / 2 - event.clientX);
    });
    slider.valueAsNumber = apart.indexOf(Math.min(...apart));
    show();
  });
  slider.setAttribute("aria-valuetext", `${count.textContent} new sites`);
}

function main() {
  document.body.classList.add("has-script");
  const map = document.getElementById("map");
  const viewport = map instanceof SVGSVGElement ? new Viewport(map) : null;
  const marking = new Marking(viewport);
  if (viewport) {
    followPointers(viewport, marking);
    followKeysAndButtons(viewport);
    followSwitches();
  }
  followTables(marking);
  followSlider(marking);
}

main();
