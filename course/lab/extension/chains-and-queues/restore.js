// "Restore original" does what `course restore` does.
import { frozen, pause } from "./dom.js";
import { lab } from "./lab.js";
import { callPython } from "./python.js";

/** @type {(app: App, path: string, question: string, panel?: Panel) => Promise<void>} */
export async function restore(app, path, question, panel) {
  const answer = await lab.showDialog({
    title: question,
    body: "It will be as the course delivered it. Your version is kept beside it, under another name.",
    buttons: [lab.Dialog.cancelButton(), lab.Dialog.okButton({ label: "Restore" })],
  });
  if (!answer.button.accept) return;
  const working = lab.Notification.emit("Restoring…", "in-progress", { autoClose: false });
  const work = async () => {
    await panel?.context.save();
    const said = await callPython(app, {
      path,
      kernel: panel?.sessionContext.session?.kernel?.name,
      imports: "from course.lab.restoring import restore",
      expression: "restore(path)",
    });
    if (!panel) return app.commands.execute("docmanager:open", { path }).then(() => said);
    panel.content.mode = "command";
    await panel.context.revert();
    // The old version's variables must not answer the new one's checks.
    if (panel.sessionContext.session?.kernel) await panel.sessionContext.restartKernel();
    return said;
  };
  const said = await frozen(panel, work).catch((error) => error);
  lab.Notification.dismiss(working);
  if (said instanceof Error) return lab.showErrorMessage("It was not restored", said.message);
  await lab.showDialog({ title: "Restored", body: said, buttons: [lab.Dialog.okButton()] });
}

/**
 * JupyterLab sends no signal if it cannot read a notebook, and offers to save the empty tab.
 * @type {(app: App, panel: Panel) => Promise<void>}
 */
export async function offerIfDamaged(app, panel) {
  const { context } = panel;
  const { path } = context;
  const keepClean = () => context.isReady || (context.model.dirty &&= false);
  context.model.stateChanged.connect(keepClean);
  keepClean();
  await pause(500);
  if (context.isReady) return;
  const whole = { type: "notebook", content: true };
  const failure = await app.serviceManager.contents.get(path, whole).catch((error) => error);
  if (![400, 500].includes(failure.response?.status)) return;
  panel.dispose();
  await restore(app, path, `${lab.PathExt.basename(path)} is damaged. Restore it?`);
}
