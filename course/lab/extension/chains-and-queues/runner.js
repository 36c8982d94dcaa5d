// Knows which cells have run in the present kernel, and runs the others when the student asks.
import { isCode, outputsOf, pause, sourceOf, within } from "./dom.js";
import { lab } from "./lab.js";

const WIDGET = "application/vnd.jupyter.widget-view+json";
const PAUSE_MS = 1500;
const MOST_PRINTED = 100_000;
const LONG_MS = 4000;

/** @param {Cell} cell */
export function hasExplorer(cell) {
  const flagged = outputsOf(cell).some((output) => /** @type {any} */ (output.metadata.course)?.explorer);
  return flagged || (isCode(cell) && /^@explore\(/m.test(sourceOf(cell)));
}

/** @param {Panel} panel */
export const isCutOff = (panel) => {
  const kernel = panel.sessionContext.session?.kernel;
  return Boolean(kernel) && kernel.connectionStatus !== "connected";
};

export class Runner {
  #progress = "";
  onChange = () => {};
  /** @type {Set<Cell>} */
  #ran = new Set();
  /** @type {Set<string>} The requests to run code that the kernel has not answered. */
  #unanswered = new Set();
  #turn = 0;
  #touchedAt = 0;
  #printed = 0;
  #busySince = Infinity;
  #stoppedAt = Infinity;
  #cutOffSince = Infinity;

  /** @param {Panel} panel @param {Place} place @param {(cell: Cell) => boolean} isRun Which cells it runs. */
  constructor(panel, place, isRun) {
    this.isRun = isRun;
    this.panel = panel;
    this.place = place;
    const session = panel.sessionContext;
    session.statusChanged.connect((_, status) => {
      if (["restarting", "autorestarting", "dead"].includes(status)) this.#forget();
      if (status === "autorestarting") {
        const cause = "Python ended, perhaps for lack of memory. Your text is safe: run the cells again.";
        lab.Notification.warning(cause, { autoClose: 10000 });
      }
      this.#watch();
    });
    const clock = setInterval(() => this.#watch(), 1000);
    panel.disposed.connect(() => clearInterval(clock));
    session.kernelChanged.connect((_, { oldValue }) => oldValue && this.#forget());
    const countRequests = () => session.session?.kernel?.anyMessage.connect(this.#count, this);
    session.kernelChanged.connect(countRequests);
    session.connectionStatusChanged.connect(() => this.#unanswered.clear());
    countRequests();
    session.iopubMessage.connect((_, { header, content }) => {
      if (header.msg_type === "stream") this.#limitPrinting(/** @type {{text: string}} */ (content).text);
      if (header.msg_type !== "execute_input") return;
      const { code } = /** @type {{code: string}} */ (content);
      for (const cell of this.#code()) if (sourceOf(cell) === code) this.#ran.add(cell);
      this.onChange();
    });
    const touched = (/** @type {Event} */ event) => {
      if (within(event, ".course-explorer")) this.#touchedAt = performance.now();
    };
    for (const type of ["pointermove", "keydown"]) panel.node.addEventListener(type, touched, true);
    this.#forget();
  }

  /** @param {unknown} _ @param {{msg: any}} sent */
  #count(_, { msg: { header, parent_header } }) {
    if (header.msg_type === "execute_request") this.#unanswered.add(header.msg_id);
    if (header.msg_type === "execute_reply") this.#unanswered.delete(parent_header.msg_id);
  }

  /**
   * After a reload, a kernel that is still busy says nothing, and its status is "unknown". A long
   * call into C can even start before the kernel has said that it is busy, so requests are counted too.
   */
  #watch() {
    const kernel = this.panel.sessionContext.session?.kernel;
    const isWorking = this.#unanswered.size > 0 || ["busy", "unknown"].includes(kernel?.status);
    const isBusy = kernel?.connectionStatus === "connected" && isWorking;
    const shown = this.activity || this.isLongCutOff;
    this.#cutOffSince = isCutOff(this.panel) ? Math.min(this.#cutOffSince, performance.now()) : Infinity;
    this.#busySince = isBusy ? Math.min(this.#busySince, performance.now()) : Infinity;
    if (!isBusy) [this.#stoppedAt, this.#printed] = [Infinity, 0];
    if (shown) this.onChange();
  }

  /**
   * The page would freeze before the student could press Stop.
   * @param {string} text
   */
  #limitPrinting(text) {
    if (this.#printed > MOST_PRINTED || (this.#printed += text.length) <= MOST_PRINTED) return;
    this.stop();
    const cause = "A cell was stopped, since it printed over 100,000 characters. Does a loop never end?";
    lab.Notification.warning(cause, { autoClose: 15000 });
  }

  #code() {
    const cells = this.panel.content.widgets;
    return cells.filter(isCode).filter((cell) => sourceOf(cell).trim() && this.isRun(cell));
  }

  /** A widget dies with its kernel. Its output also holds a still picture or a note: show that. */
  #forget() {
    this.#ran.clear();
    this.#unanswered.clear();
    this.#turn++;
    this.#progress = "";
    for (const output of this.#code().flatMap(outputsOf)) {
      const { [WIDGET]: link, ...data } = output.data;
      if (link && (data["image/png"] || data["text/markdown"])) output.setData({ data, metadata: output.metadata });
    }
    this.onChange();
  }

  /** Load the library while the student reads the first page. It sets no variable, and runs no cell. */
  async warmUp() {
    if (!this.#code().some(hasExplorer)) return;
    await this.panel.sessionContext.ready;
    const code = 'exec("import course.show, scipy.linalg", {})';
    this.panel.sessionContext.session?.kernel?.requestExecute({ code, silent: true, stop_on_error: false });
  }

  get asleep() {
    const needed = this.#code().filter((cell, i) => i === 0 || hasExplorer(cell));
    return needed.some((cell) => !this.#ran.has(cell));
  }

  /** What the kernel is doing, if the student is waiting for it. */
  get activity() {
    const seconds = Math.floor((performance.now() - this.#busySince) / 1000);
    const long = this.isLongBusy ? `Python has been busy for ${seconds} s.` : "";
    return [this.#progress, long].filter(Boolean).join(" ");
  }

  get isLongBusy() {
    return performance.now() - this.#busySince > LONG_MS;
  }

  get isLongCutOff() {
    return performance.now() - this.#cutOffSince > LONG_MS;
  }

  /** A loop that catches every exception does. */
  get ignoresStop() {
    return performance.now() - this.#stoppedAt > LONG_MS / 2;
  }

  async stop() {
    const session = this.panel.sessionContext;
    if (this.ignoresStop) return session.restartKernel();
    this.#turn++;
    this.#progress = "";
    this.#stoppedAt = Math.min(this.#stoppedAt, performance.now());
    await session.session?.kernel?.interrupt();
    this.onChange();
  }

  /**
   * The cells above this one that have not run.
   * @param {CodeCell} cell
   */
  missingAbove(cell) {
    const code = this.#code();
    return code.slice(0, code.indexOf(cell)).filter((above) => !this.#ran.has(above));
  }

  /** @param {Cell} cell */
  hasRun(cell) {
    return this.#ran.has(cell);
  }

  /**
   * They are sent together, which saves a round trip for each. After an error the kernel skips the rest.
   * @param {CodeCell[]} cells
   */
  async #run(cells) {
    const session = this.panel.sessionContext;
    await session.ready;
    if (!session.session?.kernel) await session.startKernel();
    await Promise.allSettled(cells.map((cell) => lab.CodeCell.execute(cell, session)));
  }

  /**
   * Run `target` and every cell that has not run, in order. The kernel cannot answer a slider while
   * a cell runs, so the cells below the target wait while the student uses an explorer.
   * @param {Cell} [target]
   * @param {(cell: Cell) => boolean} [except]
   */
  async runAll(target, except = () => false) {
    const cells = this.panel.content.widgets;
    this.place.choose(target);
    this.#ran.delete(target);
    target ??= cells.slice(cells.indexOf(this.place.firstInView())).find(hasExplorer);
    const turn = ++this.#turn;
    const work = async () => {
      const code = this.#code();
      const last = code.findIndex((one) => one === target);
      const isDue = (/** @type {Cell} */ cell) => !(this.#ran.has(cell) || cell.isDisposed || except(cell));
      const wasStopped = (/** @type {Cell} */ cell) =>
        outputsOf(cell).some((out) => out.toJSON().ename === "KeyboardInterrupt");
      for (const [i, cell] of code.entries()) {
        const busy = () => performance.now() - this.#touchedAt < PAUSE_MS;
        while (target && i > last && busy()) await pause(100);
        if (turn !== this.#turn) return false;
        if (!isDue(cell)) continue;
        this.#progress = `Running cell ${i + 1} of ${code.length}…`;
        this.onChange();
        const batch = code.slice(i, Math.max(i, last) + 1).filter(isDue);
        await this.#run(batch);
        if (i <= last && hasExplorer(target)) this.#touchedAt = performance.now();
        if (batch.some(wasStopped)) return false;
      }
      return turn === this.#turn;
    };
    const done = work().finally(() => {
      if (turn === this.#turn) this.#progress = "";
      this.onChange();
    });
    this.place.holdDuring(done);
    return done;
  }
}
