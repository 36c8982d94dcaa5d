// What a student types is saved two seconds later. Until the server has it, the browser keeps it.
import { download, frozen, pause } from "./dom.js";
import { lab } from "./lab.js";

const DELAY_MS = 2000;
const LONGEST_DELAY_MS = 5000;
const PATIENCE_MS = 15000;
const RETRY_MS = 30000;
const TAB = Math.random();

/**
 * For a file of text, such as a module. JupyterLab itself asks if it has also been changed elsewhere.
 * @param {DocumentContext} context
 */
export function saveWhileTyping(context) {
  let timer = 0;
  const save = () => {
    timer = 0;
    if (!context.isDisposed) context.save().catch(() => {});
  };
  context.model.contentChanged.connect(() => (timer ||= setTimeout(save, DELAY_MS)));
}

/**
 * Give a draft the photographs that it links to and the file has. Returns the names of the others.
 * @type {(draft: NotebookJSON["cells"], saved: NotebookJSON["cells"]) => string}
 */
function reattach(draft, saved) {
  const pictures = Object.assign({}, ...[...saved, ...draft].map((cell) => cell.attachments));
  const missing = [];
  for (const cell of draft.filter(({ cell_type }) => cell_type === "markdown")) {
    for (const [, link] of String(cell.source).matchAll(/\]\(attachment:([^)]+)\)/g)) {
      const name = Object.keys(pictures).find((name) => [name, encodeURI(name)].includes(link));
      if (name) cell.attachments = Object.assign({ [name]: pictures[name] }, cell.attachments);
      else missing.push(link);
    }
  }
  return missing.join(", ");
}

export class Saver {
  /** @type {"" | "unreachable" | "failed" | "conflict"} Why the latest edits are not in the file. */
  problem = "";
  onChange = () => {};
  /** The text and the hash of the file, as this tab last read or wrote it. */
  #saved = "";
  #hash = "";
  /** @type {Promise<unknown>} */
  #last = Promise.resolve();
  /** @type {() => Promise<void>} JupyterLab's own. */
  #save;
  #timer = 0;
  /** When the edits are saved even if the typing has not paused. */
  #due = 0;

  /** @param {App} app @param {Panel} panel */
  constructor(app, panel) {
    this.app = app;
    this.panel = panel;
    const { context } = panel;
    let sent = (this.#saved = this.#text());
    this.#hash = context.contentsModel.hash;
    // This follows a revert, a save and a new name. A new name comes without a hash.
    context.fileChanged.connect((_, { hash }) => {
      if (hash && hash !== this.#hash) [this.#saved, this.#hash] = [this.#text(), hash];
      this.#edited();
    });
    // A save holds the text of its start: the student may have typed on.
    context.saveState.connect((_, state) => {
      if (state === "started") sent = this.#text();
      if (state === "completed") this.#saved = sent;
      if (state === "completed") this.#edited();
    });
    // In a conflict JupyterLab would offer only to lose one version or the other.
    this.#save = context.save.bind(context);
    context.save = async () => {
      const problem = await this.#inTurn(() => this.#saveOrFollow(true));
      if (problem === "unreachable") await this.#save();
      if (problem !== "conflict") return;
      await this.keepBoth();
      throw Object.assign(new Error("Cancel"), { name: "ModalCancelError" });
    };
    panel.model.contentChanged.connect(() => this.#edited());
    panel.model.sharedModel.changed.connect((_, { cellsChange }) => cellsChange && this.#edited());
    const closing = new AbortController();
    window.addEventListener("focus", () => this.#catchUp(), { signal: closing.signal });
    panel.disposed.connect(() => closing.abort());
    this.#takeDrafts();
  }

  get #prefix() {
    return `course-draft ${lab.PageConfig.getOption("serverRoot")} ${this.panel.context.path} `;
  }

  get #key() {
    return this.#prefix + TAB;
  }

  #json() {
    return /** @type {NotebookJSON} */ (this.panel.model.toJSON());
  }

  /** From the model: a cell that is pasted, or comes back by Undo, gets its widget only later. */
  #text() {
    return JSON.stringify(this.panel.model.sharedModel.cells.map((cell) => [cell.cell_type, cell.source]));
  }

  #edited() {
    if (this.panel.isDisposed) return;
    clearTimeout(this.#timer);
    if (this.#text() === this.#saved) {
      localStorage.removeItem(this.#key);
      this.#due = 0;
      return this.#report("");
    }
    this.#due ||= Date.now() + LONGEST_DELAY_MS;
    const delay = this.problem === "failed" ? RETRY_MS : Math.min(DELAY_MS, this.#due - Date.now());
    this.#timer = setTimeout(() => this.#catchUp(), delay);
    const whole = this.#json().cells.map((cell) => ("outputs" in cell ? { ...cell, outputs: [] } : cell));
    // The storage holds about 5 MB. If the photographs do not fit, the text does.
    for (const cells of [whole, whole.map(({ attachments, ...cell }) => cell)]) {
      try {
        return localStorage.setItem(this.#key, JSON.stringify({ base: this.#hash, cells }));
      } catch {}
    }
  }

  /** @param {Saver["problem"]} problem */
  #report(problem) {
    if (problem === this.problem) return;
    this.problem = problem;
    this.onChange();
  }

  /**
   * One at a time, or else a save under way would look like a change by another tab.
   * @type {<T>(step: () => Promise<T>) => Promise<T>}
   */
  #inTurn = (step) => (this.#last = this.#last.then(step, step));

  async #catchUp(evenIfUnedited = false) {
    if (this.panel.isDisposed) return "";
    this.#due = 0;
    const failed = () => /** @type {const} */ ("failed");
    const problem = await this.#inTurn(() => this.#saveOrFollow(evenIfUnedited)).catch(failed);
    this.#report(problem);
    this.#edited();
    return problem;
  }

  /** Whether the file now holds what is on the screen, and what another tab has left unsaved. */
  async saveNow() {
    if (await this.#catchUp()) return false;
    await this.#takeDrafts();
    return !(await this.#catchUp(true));
  }

  /**
   * Save, or follow the file if it alone has changed, as by another tab.
   * @returns {Promise<Saver["problem"]>}
   */
  async #saveOrFollow(evenIfUnedited = false) {
    const { context } = this.panel;
    const options = { content: false, hash: true };
    // A server that is suspended, as by Ctrl+Z, takes the request and never answers.
    const file = await Promise.race([
      this.app.serviceManager.contents.get(context.path, options).catch((e) => e),
      pause(PATIENCE_MS).then(() => new Error("No answer")),
    ]);
    const isEdited = this.#text() !== this.#saved;
    if (file instanceof Error && /** @type {any} */ (file).response?.status !== 404) return "unreachable";
    const isChanged = !(file instanceof Error) && file.hash !== this.#hash;
    if (isEdited && isChanged) return "conflict";
    if (isChanged) await frozen(this.panel, () => context.revert());
    else if (isEdited || evenIfUnedited) await this.#save();
    return "";
  }

  /** What is on the screen, as a file that needs no server. */
  downloadCopy() {
    const file = new Blob([JSON.stringify(this.#json(), null, 1)], { type: "application/x-ipynb+json" });
    download(URL.createObjectURL(file), lab.PathExt.basename(this.panel.context.path));
  }

  /** End a conflict: this tab's version goes into a file of its own. */
  async keepBoth() {
    await frozen(this.panel, async () => {
      await this.#saveBeside(this.#json().cells);
      await this.panel.context.revert();
    });
  }

  /** @param {NotebookJSON["cells"]} cells */
  async #saveBeside(cells) {
    const time = new Date().toISOString().slice(0, 23).replace(/\D/g, "");
    const path = this.panel.context.path.replace(/\.ipynb$/, `_unsaved_${time}.ipynb`);
    const content = { ...this.#json(), cells };
    await this.app.serviceManager.contents.save(path, { type: "notebook", format: "json", content });
    const open = () => this.app.commands.execute("docmanager:open", { path });
    lab.Notification.info(`Edits that clashed with the saved file are in ${path}.`, {
      autoClose: false,
      actions: [{ label: "Open", callback: open }],
    });
  }

  /** Edits that never reached the file go back in, or beside it if the file has changed since. */
  async #takeDrafts() {
    for (const key of Object.keys(localStorage).filter((key) => key.startsWith(this.#prefix) && key !== this.#key)) {
      /** @type {{base: string, cells: NotebookJSON["cells"]}} */
      const { base, cells } = JSON.parse(localStorage.getItem(key));
      const missing = reattach(cells, this.#json().cells);
      if (missing) lab.Notification.warning(`These photographs were not saved. Attach them again: ${missing}`, { autoClose: false });
      const text = JSON.stringify(cells.map((cell) => [cell.cell_type, cell.source]));
      const isNew = text !== this.#text();
      const fits = base === this.#hash && this.#text() === this.#saved;
      if (isNew && !fits) await this.#saveBeside(cells);
      localStorage.removeItem(key);
      if (!isNew || !fits) continue;
      const stored = this.#json();
      const same = (/** @type {typeof cells[0]} */ cell) =>
        stored.cells.find(({ id, source }) => id === cell.id && source === cell.source) ?? cell;
      this.panel.model.fromJSON({ ...stored, cells: cells.map(same) });
      lab.Notification.info("Your latest edits had not been saved. They are back.", { autoClose: 8000 });
    }
  }
}
