// The bar above each of the course's notebooks.
import { button, element } from "./dom.js";
import { offerEarlierText } from "./earlier.js";
import { handIn, isHandedIn } from "./hand_in.js";
import { lab } from "./lab.js";
import { restore } from "./restore.js";
import { isCutOff } from "./runner.js";

const NOT_SAVED = {
  unreachable: "Not saved: the server has stopped. Start the course again, and this tab will save your edits.",
  failed: "Not saved: the file cannot be written. Is the disk full? This browser keeps your edits.",
  conflict: "Not saved: the file has also been changed elsewhere, as in another tab.",
  "": "",
};
const CUT_OFF = "No connection to Python. Your answers so far are kept. If the server has stopped, start the course again.";
const COPY = "This is a copy to upload, and cannot be edited. Make corrections in the original, or move this out of hand_in.";

/**
 * Gives the function that brings it up to date.
 * @type {(app: App, panel: Panel, kind: Kind, runner: Runner, saver: Saver) => () => void}
 */
export function addBar(app, panel, kind, runner, saver) {
  const { context } = panel;
  const isCopy = isHandedIn(panel);
  const status = element("span", "course-status");
  status.setAttribute("role", "status");
  const start = button(`Run this ${kind}`, () => runner.runAll(), true);
  const stop = button("Stop", () => runner.stop());
  const both = button("Keep both versions", () => saver.keepBoth(), true);
  const copy = button("Download a copy", () => saver.downloadCopy(), true);
  const bar = new lab.Widget({ node: element("div", "course-bar") });
  bar.node.append(start, stop, both, copy, status);
  if (kind === "homework" && !isCopy) bar.node.append(button("Hand in", () => handIn(app, panel, saver)));
  bar.node.append(button("Earlier text", () => offerEarlierText(app, panel, saver)));
  if (kind !== "own" && !isCopy && !/_(old|recovered|unsaved_)\d+\.ipynb$/.test(context.path)) {
    const question = () => `Restore ${lab.PathExt.basename(context.path)}?`;
    bar.node.append(button("Restore original", () => restore(app, context.path, question(), panel)));
  }
  newerVersion(app, context.path).then((path) => {
    const open = () => app.commands.execute("docmanager:open", { path });
    if (path) status.after(button(`Open the newer version, ${lab.PathExt.basename(path)}`, open, true));
  });
  panel.contentHeader.addWidget(bar);

  const asleep = {
    lesson: "The controls are asleep: the cells have not run yet.",
    homework: "The checks and hints are asleep: the cells have not run yet.",
    practice: "Practice is not running. Your progress and your open problem are kept.",
    own: "",
  }[kind];
  return () => {
    const cutOff = (kind === "practice" ? isCutOff(panel) : runner.isLongCutOff) ? CUT_OFF : "";
    const warning = NOT_SAVED[saver.problem] || cutOff || (isCopy ? COPY : "");
    stop.hidden = !runner.activity;
    stop.textContent = runner.ignoresStop ? "Restart the kernel" : "Stop";
    start.hidden = !runner.asleep || Boolean(runner.activity || warning);
    both.hidden = saver.problem !== "conflict";
    copy.hidden = !["unreachable", "failed"].includes(saver.problem);
    bar.toggleClass("course-attention", !start.hidden || Boolean(warning));
    const idle = runner.asleep ? asleep : "";
    status.title = status.textContent = warning || runner.activity || idle;
  };
}

/**
 * An update puts NAME_v2 beside a notebook that the student has edited.
 * @type {(app: App, path: string) => Promise<string | undefined>}
 */
async function newerVersion(app, path) {
  /** @type {(path: string) => [string, number]} */
  const split = (path) => {
    const [, stem, version] = /^(.*?)(?:_v(\d+))?(\.ipynb)?$/.exec(path);
    return [stem, Number(version ?? 1)];
  };
  const [stem, version] = split(path);
  /** @type {{path: string}[]} */
  const files = (await app.serviceManager.contents.get(lab.PathExt.dirname(path))).content;
  const newer = files.filter(({ path }) => split(path)[0] === stem && split(path)[1] > version);
  return newer.sort((a, b) => split(b.path)[1] - split(a.path)[1])[0]?.path;
}
