// Which notebooks are the course's, and what each of them gets.
import { easeAnswers } from "./answers.js";
import { addBar } from "./bar.js";
import { guardCells } from "./cells.js";
import { guardControls } from "./controls.js";
import { isCode, sourceOf } from "./dom.js";
import { coverAnswers } from "./guessing.js";
import { isHandedIn, isHandIn } from "./hand_in.js";
import { keepJournal } from "./journal.js";
import { lab } from "./lab.js";
import { keepPlace, noticeLinks, rememberPlace } from "./place.js";
import { isPractice, keepPracticing } from "./practice.js";
import { offerIfDamaged } from "./restore.js";
import { Runner } from "./runner.js";
import { Saver, saveWhileTyping } from "./saving.js";
import { offerToStart } from "./stills.js";

const RUN_ALL = /^(notebook:(restart-)?run-all(-cells)?|runmenu:(restart-and-)?run-all)$/;

/** @type {Record<Kind, (cell: Cell) => boolean>} The cells that the bar's button runs. */
const IS_RUN = { lesson: () => true, homework: (cell) => !isHandIn(cell), practice: isPractice, own: () => false };

/** @type {LabPlugin} */
export const plugin = {
  id: "chains-and-queues:plugin",
  autoStart: true,
  requires: [lab.IStateDB],
  activate(app, /** @type {StateDB} */ state) {
    guardControls();
    // JupyterLab's dialog about a lost server takes the keys and keeps coming back. The bar says it instead.
    if (lab.PageConfig.getOption("courseFolder")) app.started.then(() => lab.Signal.disconnectSender(app.serviceManager));
    app.docRegistry.addWidgetExtension("Notebook", {
      createNew(/** @type {Panel} */ panel) {
        const { context } = panel;
        noticeLinks(panel);
        context.ready.then(() => attach(app, state, panel));
        if (/(^|\/)(notebooks|exercises)\/[^/]*$/.test(context.path)) offerIfDamaged(app, panel);
        return new lab.DisposableDelegate(() => {});
      },
    });
    app.docRegistry.addWidgetExtension("Editor", {
      createNew(_, context) {
        if (isInCourseFolder(context.path)) context.ready.then(() => saveWhileTyping(context));
        return new lab.DisposableDelegate(() => {});
      },
    });
  },
};

/**
 * By any sign that is left, since a damaged notebook needs the bar most.
 * @type {(panel: Panel) => Kind | null}
 */
function kindOf(panel) {
  const text = panel.content.widgets.filter(isCode).map(sourceOf).join("\n");
  const { path } = panel.context;
  if (text.includes("course.homework.practice()") || /(^|\/)exercises\/practice\.ipynb$/.test(path)) return "practice";
  const isHomework = panel.model.getMetadata("chains_and_queues") || /^hw( = Homework|\.check)\(/m.test(text);
  if (isHomework || /(^|\/)exercises\/\d\d_\w+\.ipynb$/.test(path)) return "homework";
  const isLesson = /^(from course[ .]|@explore\()/m.test(text);
  if (isLesson || /(^|\/)notebooks\/(\d\d_\w+|glossary|formulas)\.ipynb$/.test(path)) return "lesson";
  // What a student makes in the course's folder is saved as the rest is.
  return isInCourseFolder(path) ? "own" : null;
}

/** @param {string} path */
function isInCourseFolder(path) {
  return lab.PageConfig.getOption("courseFolder") || path.startsWith("chains-and-queues-work/");
}

/** @type {(app: App, state: StateDB, panel: Panel) => void} */
function attach(app, state, panel) {
  const kind = kindOf(panel);
  if (!kind) return;
  panel.title.dataset = { ...panel.title.dataset, course: kind };
  const saver = new Saver(app, panel);
  keepJournal(panel);
  const place = keepPlace(panel);
  const runner = new Runner(panel, place, IS_RUN[kind]);
  rememberPlace(state, panel, place);

  const steps = [addBar(app, panel, kind, runner, saver), offerToStart(panel, runner)];
  if (kind === "lesson") steps.push(coverAnswers(panel));
  if (isHandedIn(panel)) steps.push(() => panel.content.widgets.forEach(({ editor }) => editor?.setOption("readOnly", true)));
  else if (kind === "homework") steps.push(easeAnswers(panel));
  if (kind === "practice") steps.push(keepPracticing(panel, runner));
  if (kind !== "own") guardCells(app, panel); // After the answers, which take their keys first.
  let frame = 0;
  const refresh = () => {
    frame ||= requestAnimationFrame(() => {
      frame = 0;
      if (!panel.isDisposed) steps.forEach((step) => step());
    });
  };
  runner.onChange = saver.onChange = refresh;
  panel.model.contentChanged.connect(refresh);
  document.addEventListener("course-guess", refresh);
  panel.disposed.connect(() => document.removeEventListener("course-guess", refresh));
  new MutationObserver(refresh).observe(panel.content.node, { childList: true, subtree: true });
  refresh();
  if (kind === "lesson") panel.revealed.then(() => runner.warmUp());

  // JupyterLab's own Run All would move the view to the last cell.
  app.commands.commandExecuted.connect((_, { id, result }) => {
    if (RUN_ALL.test(id) && app.shell.currentWidget === panel) place.holdDuring(result);
  }, panel);
}
