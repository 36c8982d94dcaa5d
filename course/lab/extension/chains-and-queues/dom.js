/** @type {(tag: string, className: string, text?: string) => HTMLElement} */
export function element(tag, className, text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** @type {(text: string, action: () => unknown, primary?: boolean) => HTMLElement} */
export function button(text, action, primary = false) {
  const node = element("button", `course-button${primary ? " course-primary" : ""}`, text);
  // The notebook would take the click, move the focus to the cell and scroll.
  node.addEventListener("mousedown", (event) => {
    event.preventDefault();
    event.stopPropagation();
  });
  node.addEventListener("click", action);
  node.setAttribute("data-lm-suppress-shortcuts", "");
  return node;
}

/** @type {(event: Event, selector: string) => HTMLElement | null} */
export const within = ({ target }, selector) =>
  target instanceof Element ? target.closest(selector) : null;

/** @type {(href: string, name: string) => void} */
export const download = (href, name) => Object.assign(document.createElement("a"), { href, download: name }).click();

/** @param {number} ms */
export const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** @param {Cell} cell */
export const sourceOf = (cell) => cell.model.sharedModel.getSource();

/** @type {(cell: Cell) => cell is CodeCell} */
export const isCode = (cell) => cell.model.type === "code";

/** @param {Cell} cell */
export function outputsOf(cell) {
  if (!isCode(cell)) return [];
  return Array.from({ length: cell.model.outputs.length }, (_, i) => cell.model.outputs.get(i));
}

/**
 * Nothing can be typed while a notebook's content is being replaced.
 * @type {<T>(panel: Panel | undefined, work: () => Promise<T>) => Promise<T>}
 */
export async function frozen(panel, work) {
  panel?.node.toggleAttribute("inert", true);
  try {
    return await work();
  } finally {
    panel?.node.toggleAttribute("inert", false);
  }
}

/**
 * Keep one note of this class in `parent` while it is wanted. `fill` gives its content.
 * @type {(parent: Element | null, className: string, wanted: boolean, fill: () => Node[]) => void}
 */
export function keepNote(parent, className, wanted, fill) {
  const present = parent?.querySelector(`:scope > .${className}`);
  if (!wanted) present?.remove();
  if (!wanted || present || !parent) return;
  const note = element("div", `course-note ${className}`);
  note.append(...fill());
  parent.prepend(note);
}
