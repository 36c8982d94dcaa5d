// The reader's place in a notebook.
import { pause } from "./dom.js";

const SETTLING_MS = 700;

/**
 * Outputs change their height as cells run. This keeps the reader's cell where it is on the screen.
 * @param {Panel} panel
 */
export function keepPlace(panel) {
  const book = panel.content;
  const scroller = () => book.outerNode ?? book.node;
  const offset = (/** @type {Cell} */ cell) => cell.node.getBoundingClientRect().top;
  /** @type {{cell: Cell, top: number, active: Cell} | null} */
  let anchor = null;
  let holds = 0;
  let movedAt = -Infinity;

  function firstInView() {
    const top = scroller().getBoundingClientRect().top;
    return book.widgets.find((cell) => cell.node.getBoundingClientRect().bottom > top + 40);
  }

  function choose(cell = firstInView()) {
    anchor = cell && { cell, top: offset(cell), active: book.activeCell };
  }

  function hold() {
    if (!holds || panel.isDisposed) return;
    if (!anchor || anchor.cell.isDisposed || performance.now() - movedAt < SETTLING_MS) choose();
    else if (panel.isVisible) {
      const index = book.widgets.indexOf(anchor.active);
      if (index >= 0 && book.activeCellIndex !== index) book.activeCellIndex = index;
      if (anchor.cell.node.offsetParent) scroller().scrollTop += offset(anchor.cell) - anchor.top;
      else book.scrollToCell(anchor.cell, "start");
    }
    requestAnimationFrame(hold);
  }

  // The reader may scroll or click at any time, and then has a new place. A command runs straight
  // after a click or a key, so that is also the moment to note the place that it must keep.
  const listening = new AbortController();
  const byReader = (/** @type {any} */ event) => {
    if (event.type === "pointermove" && !event.buttons) return;
    if (!holds && panel.isVisible && event.type.endsWith("down")) choose();
    movedAt = performance.now();
  };
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown", "pointermove"]) {
    const options = { capture: true, passive: true, signal: listening.signal };
    window.addEventListener(type, byReader, options);
  }
  panel.disposed.connect(() => listening.abort());

  return {
    firstInView,
    choose,
    scroller,
    /** @param {Promise<unknown>} work */
    async holdDuring(work) {
      movedAt = -Infinity;
      if (!holds++) requestAnimationFrame(hold);
      await Promise.allSettled([work]);
      setTimeout(() => holds--, SETTLING_MS);
    },
  };
}

/**
 * Open the notebook where it was left, unless a link leads to a section of it. The place is kept
 * with JupyterLab's workspace, and so outlasts the page and the server.
 * @type {(state: StateDB, panel: Panel, place: Place) => Promise<void>}
 */
export async function rememberPlace(state, panel, place) {
  const book = panel.content;
  const key = () => `course-place:${panel.context.path}`;
  const top = () => place.scroller().getBoundingClientRect().top;
  const left = /** @type {{index: number, above: number} | undefined} */ (await state.fetch(key()));
  if (book.widgets[left?.index] && !linked.has(panel)) await returnTo(left, panel, place.scroller());
  if (panel.isDisposed) return;
  let timer = 0;
  place.scroller().addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      const cell = !panel.isDisposed && panel.isVisible && place.firstInView();
      if (!cell) return;
      const above = top() - cell.node.getBoundingClientRect().top;
      state.save(key(), { index: book.widgets.indexOf(cell), above });
    }, 200);
  });
}

/**
 * Cells, formulas and pictures come one after the other, and a tab may be hidden meanwhile. So this
 * goes on until the notebook has been in sight and still for two seconds, or the reader acts in it.
 * @type {(left: {index: number, above: number}, panel: Panel, scroller: HTMLElement) => Promise<void>}
 */
async function returnTo({ index, above }, panel, scroller) {
  const book = panel.content;
  let calm = 0;
  for (const type of ["wheel", "touchmove", "keydown", "pointerdown"]) {
    panel.node.addEventListener(type, () => (calm = Infinity), { capture: true, once: true });
  }
  book.activeCellIndex = index;
  book.deselectAll();
  for (let last = 0; calm < 20 && !panel.isDisposed && book.widgets[index]; await pause(100)) {
    if (!panel.isVisible || !scroller.offsetHeight) continue;
    const { node } = book.widgets[index];
    if (!node.offsetParent) book.scrollToItem(index, "start");
    else scroller.scrollTop += node.getBoundingClientRect().top - scroller.getBoundingClientRect().top + above;
    const layout = scroller.scrollHeight + scroller.scrollTop;
    calm = layout === last ? calm + 1 : 0;
    last = layout;
  }
}

/** @type {WeakSet<Panel>} */
const linked = new WeakSet();

/**
 * Call this as the notebook is made: a link's section is set before the file has been read.
 * @param {Panel} panel
 */
export function noticeLinks(panel) {
  const follow = panel.setFragment.bind(panel);
  panel.setFragment = (fragment) => {
    if (fragment) linked.add(panel);
    follow(fragment);
  };
}
