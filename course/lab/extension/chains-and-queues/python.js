// Calls into the course's package, in a kernel of their own: the notebook's may be busy or dead.
import { lab } from "./lab.js";

/**
 * The value of `expression`, worked out in the folder of `path`. The file's name is in `path` there
 * too, and `say` passes a text to `onProgress`.
 * @param {App} app
 * @param {{path: string, kernel?: string, imports: string, expression: string}} call
 * @param {(text: string) => void} [onProgress]
 * @param {AbortSignal} [signal]
 * @returns {Promise<any>}
 */
export async function callPython(app, call, onProgress = () => {}, signal) {
  const { sessions, kernelspecs } = app.serviceManager;
  const session = await sessions.startNew({
    path: lab.PathExt.join(lab.PathExt.dirname(call.path), `.course-${Math.random()}`),
    type: "console",
    name: "Chains and Queues",
    kernel: { name: call.kernel ?? kernelspecs.specs.default },
  });
  const code = `${call.imports}
import pathlib
path = pathlib.Path(${JSON.stringify(lab.PathExt.basename(call.path))}).resolve()
def say(value, kind="progress"): display({"application/json": {kind: value}}, raw=True)
say(${call.expression}, "value")`;
  try {
    signal?.throwIfAborted();
    /** @type {unknown} */
    let value;
    const request = session.kernel.requestExecute({ code, store_history: false });
    request.onIOPub = ({ content }) => {
      const sent = /** @type {any} */ (content).data?.["application/json"] ?? {};
      if (sent.progress) onProgress(sent.progress);
      value = sent.value ?? value;
    };
    signal?.addEventListener("abort", () => request.dispose());
    const { content } = await request.done;
    if (content.status === "error") throw new Error(content.evalue);
    return value;
  } finally {
    // The server interrupts a kernel before it shuts it down, so the call can clear up.
    session.shutdown().catch(() => {});
  }
}
