// A button on each still explorer, and in place of the NameError of a cell that ran too early.
import { button, element, isCode, keepNote, outputsOf, sourceOf } from "./dom.js";
import { hasExplorer } from "./runner.js";

/** @type {(panel: Panel, runner: Runner) => () => void} */
export const offerToStart = (panel, runner) => () => {
  for (const cell of panel.content.widgets.filter(isCode)) {
    /** @type {(text: string, except?: (cell: Cell) => boolean) => HTMLElement} */
    const start = (text, except) => button(text, () => runner.runAll(cell, except), true);
    const place = (/** @type {Cell} */ other) => panel.content.widgets.indexOf(other);
    const outputs = outputsOf(cell);

    const still = hasExplorer(cell) && cell.node.querySelector(".jp-RenderedImage");
    if (still) {
      still.classList.toggle("course-captioned", outputs.some((out) => out.metadata.course));
      keepNote(still, "course-still", !runner.hasRun(cell), () => [
        start("Start the controls"),
        element("span", "", "This is a still picture. The button runs the lesson's cells."),
      ]);
    }

    const error = outputs.find((output) => output.type === "error")?.toJSON();
    const name = error?.ename === "NameError" && /'(\w+)'/.exec(String(error.evalue))?.[1];
    const sets = (/** @type {Cell} */ above) => new RegExp(`\\b${name}\\b`).test(sourceOf(above));
    const early = Boolean(name) && runner.missingAbove(cell).some(sets);
    const traceback = cell.node.querySelector("[data-mime-type='application/vnd.jupyter.stderr']");
    keepNote(traceback, "course-early", early, () => [
      start("Run the cells above, then this one", (other) => place(other) > place(cell)),
      element("span", "", `This cell needs ${name}, which comes from a cell that has not run yet.`),
    ]);
  }
};
