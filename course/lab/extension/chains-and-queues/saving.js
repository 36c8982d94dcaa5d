// What a student types is saved two seconds later. Until the server has it, the browser keeps it.
import { sourceOf } from "./dom.js";
import { lab } from "./lab.js";

const DELAY_MS = 2000;
const TAB = Math.random();

/** @param {{hash?: string, last_modified: string}} file */
const versionOf = (file) => file.hash ?? file.last_modified;

export class Saver {
  /** @type {"" | "unreachable" | "conflict"} Why the latest edits are not in the file. */
  problem = "";
  onChange = () => {};
  #saved = "";
  /** @type {string | null} The text of a save that is under way. */
  #saving = null;
  #timer = 0;

  /** @param {App} app @param {Panel} panel */
  constructor(app, panel) {
    this.app = app;
    this.panel = panel;
    this.#saved = this.#text();
    panel.context.saveState.connect((_, state) => {
      if (state === "completed") this.#saved = this.#saving ?? this.#saved;
      this.#saving = state === "started" ? this.#text() : null;
      if (state === "completed") this.#edited();
    });
    panel.context.fileChanged.connect(() => {
      if (this.#saving === null) this.#saved = this.#text();
      this.#edited();
    });
    panel.model.contentChanged.connect(() => this.#edited());
    const closing = new AbortController();
    window.addEventListener("focus", () => this.#catchUp(), { signal: closing.signal });
    panel.disposed.connect(() => {
      closing.abort();
      // JupyterLab has asked whether to save. The question is no help if that cannot be done.
      if (!this.problem) localStorage.removeItem(this.#key);
    });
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

  #text() {
    return JSON.stringify(this.panel.content.widgets.map((cell) => [cell.model.type, sourceOf(cell)]));
  }

  #edited() {
    if (this.panel.isDisposed) return;
    clearTimeout(this.#timer);
    if (this.#text() === this.#saved) {
      localStorage.removeItem(this.#key);
      return this.#report("");
    }
    this.#timer = setTimeout(() => this.#catchUp(), DELAY_MS);
    const cells = this.#json().cells;
    const draft = {
      base: versionOf(this.panel.context.contentsModel),
      cells: cells.map((cell) => ("outputs" in cell ? { ...cell, outputs: [] } : cell)),
    };
    try {
      localStorage.setItem(this.#key, JSON.stringify(draft));
    } catch {
      // The storage is full, as with many photographs. JupyterLab still asks before the page closes.
    }
  }

  /** @param {Saver["problem"]} problem */
  #report(problem) {
    if (problem === this.problem) return;
    this.problem = problem;
    this.onChange();
  }

  /** Save, or follow the file if it alone has changed, as by another tab. */
  async #catchUp() {
    const { context } = this.panel;
    const options = { content: false, hash: true };
    const file = await this.app.serviceManager.contents.get(context.path, options).catch((e) => e);
    if (this.panel.isDisposed || this.#saving !== null) return;
    const isEdited = this.#text() !== this.#saved;
    if (file instanceof Error && /** @type {any} */ (file).response?.status !== 404) {
      this.#edited();
      return this.#report(isEdited ? "unreachable" : "");
    }
    const isChanged = !(file instanceof Error) && versionOf(file) !== versionOf(context.contentsModel);
    this.#report(isEdited && isChanged ? "conflict" : "");
    if (isEdited !== isChanged) await (isEdited ? context.save() : context.revert()).catch(() => {});
  }

  /** End a conflict: this tab's version goes into a file of its own. */
  async keepBoth() {
    await this.#saveBeside(this.#json().cells);
    await this.panel.context.revert();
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
    for (const key of Object.keys(localStorage).filter((key) => key.startsWith(this.#prefix))) {
      /** @type {{base: string, cells: NotebookJSON["cells"]}} */
      const { base, cells } = JSON.parse(localStorage.getItem(key));
      const text = JSON.stringify(cells.map((cell) => [cell.cell_type, cell.source]));
      const isNew = text !== this.#text();
      const fits = base === versionOf(this.panel.context.contentsModel) && this.#text() === this.#saved;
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
