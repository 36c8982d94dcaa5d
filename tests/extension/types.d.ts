// The names that the extension's JSDoc comments use.
type App = import("@jupyterlab/application").JupyterFrontEnd;
type LabPlugin = import("@jupyterlab/application").JupyterFrontEndPlugin<void>;
type Panel = import("@jupyterlab/notebook").NotebookPanel;
type Cell = import("@jupyterlab/cells").Cell;
type CodeCell = import("@jupyterlab/cells").CodeCell;
type MarkdownCell = import("@jupyterlab/cells").MarkdownCell;
type NotebookJSON = import("@jupyterlab/nbformat").INotebookContent;
type DocumentContext = Parameters<Parameters<App["docRegistry"]["addWidgetExtension"]>[1]["createNew"]>[1];
type StateDB = import("@jupyterlab/statedb").IStateDB;
type Lab = typeof import("@jupyterlab/apputils") &
  typeof import("@jupyterlab/cells") &
  typeof import("@jupyterlab/coreutils") &
  typeof import("@jupyterlab/statedb") &
  typeof import("@lumino/disposable") &
  typeof import("@lumino/signaling") &
  typeof import("@lumino/widgets");

type Kind = "lesson" | "homework" | "practice" | "own";
type Runner = import("../../course/lab/extension/chains-and-queues/runner.js").Runner;
type Saver = import("../../course/lab/extension/chains-and-queues/saving.js").Saver;
type Place = ReturnType<typeof import("../../course/lab/extension/chains-and-queues/place.js").keepPlace>;

type ShareScope = Record<string, Record<string, { get(): Promise<() => object> }>>;
interface Window {
  _JUPYTERLAB: Record<string, { init(scope: ShareScope): void; get(path: string): Promise<unknown> }>;
}
/** As `Version` in course/lab/history.py. */
type Version = { time: number; id: string; above: string[]; kind: string; source: string; attachments: Record<string, any> };
