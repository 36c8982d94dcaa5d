// Hand in. The receipt is a dialog, so the file that it offers is always what is on the screen.
import { download, element, sourceOf } from "./dom.js";
import { lab } from "./lab.js";
import { callPython } from "./python.js";

/** @param {Cell} cell */
export const isHandIn = (cell) => /^hw\.hand_in\(\)\s*$/.test(sourceOf(cell));

/** @param {Panel} panel */
export const isHandedIn = (panel) => /(^|\/)hand_in\//.test(panel.context.path);

const NOT_SAVED =
  "**No file was made**, since the notebook cannot be saved. Is the server running? If the bar offers " +
  "*Keep both versions*, the file has also been changed in another tab: settle that first.";

/** @type {(app: App, panel: Panel, saver: Saver) => Promise<void>} */
export async function handIn(app, panel, saver) {
  const { text, file } = (await saver.saveNow()) ? await receiptOf(app, panel) : { text: NOT_SAVED, file: "" };
  const body = panel.content.rendermime.createRenderer("text/markdown");
  await body.renderModel(panel.content.rendermime.createModel({ data: { "text/markdown": text } }));
  body.addClass("course-receipt");
  const buttons = [lab.Dialog.cancelButton({ label: "Close" })];
  if (file) buttons.push(lab.Dialog.okButton({ label: `Download ${lab.PathExt.basename(file)}` }));
  const { button } = await lab.showDialog({ title: "Hand in", body, buttons });
  if (!button.accept) return;
  const path = lab.PathExt.join(lab.PathExt.dirname(panel.context.path), file);
  download(await app.serviceManager.contents.getDownloadUrl(path), lab.PathExt.basename(path));
}

/** @type {(app: App, panel: Panel) => Promise<{text: string, file?: string}>} */
async function receiptOf(app, panel) {
  const progress = element("div", "course-receipt", "Starting…");
  progress.setAttribute("role", "status");
  const waiting = new lab.Dialog({
    title: "Running your notebook afresh, as the grader will",
    body: new lab.Widget({ node: progress }),
    buttons: [lab.Dialog.cancelButton({ label: "Stop" })],
    hasClose: false,
  });
  const stopping = new AbortController();
  waiting.launch().then(() => stopping.abort(), () => {});
  const call = {
    path: panel.context.path,
    kernel: panel.sessionContext.session?.kernel?.name,
    imports: "from course.homework.checking.hand_in import hand_in",
    expression: "hand_in(path, say)._asdict()",
  };
  let place = "";
  const show = (/** @type {string} */ text) => {
    place = text;
    progress.textContent = text.replaceAll("`", "");
  };
  try {
    return await callPython(app, call, show, stopping.signal);
  } catch (error) {
    const stopped = `You stopped it. ${place && `It had come to: ${place}`}`;
    const cause = stopping.signal.aborted ? stopped : error.message;
    return { text: `**No file was made.** ${cause}\n\nIf you made a file before, it is now in \`hand_in/earlier\`.` };
  } finally {
    waiting.dispose();
  }
}
