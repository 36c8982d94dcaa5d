// The practice notebook lives in its kernel: start it unasked, and take no answers that it cannot save.
import { isCode, sourceOf, within } from "./dom.js";
import { isCutOff } from "./runner.js";

const CALL = "import course.homework\n\ncourse.homework.practice()";

/** @param {Cell} cell */
export const isPractice = (cell) => sourceOf(cell).includes("course.homework.practice(");

/** @type {(panel: Panel, runner: Runner) => () => void} */
export function keepPracticing(panel, runner) {
  const session = panel.sessionContext;
  // No cell but this one is ever run unasked.
  const start = () => {
    if (panel.content.widgets.filter(isCode).filter(isPractice).map(sourceOf).join("\n").trim() === CALL) runner.runAll();
  };
  let wasCutOff = false;
  session.connectionStatusChanged.connect(() => runner.onChange());
  session.statusChanged.connect((_, status) => {
    wasCutOff ||= ["restarting", "autorestarting"].includes(status);
    if (status !== "idle" || !wasCutOff) return;
    wasCutOff = false;
    if (runner.asleep) start();
  });
  session.kernelChanged.connect((_, { oldValue }) => (wasCutOff ||= Boolean(oldValue)));
  // A double click must not pass for two presses, as on "Finish and mark".
  const dropSecond = (/** @type {MouseEvent} */ event) =>
    event.detail > 1 && within(event, ".course-practice button") && event.stopPropagation();
  panel.node.addEventListener("click", dropSecond, true);
  start();
  return () => {
    for (const node of panel.node.querySelectorAll(".course-practice")) {
      node.toggleAttribute("inert", isCutOff(panel) || runner.isLongBusy);
    }
  };
}
