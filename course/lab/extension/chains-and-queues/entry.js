// JupyterLab loads an extension as a module federation container: an object with `init` and `get`.
// Writing that object by hand lets the other files be plain ES modules, with no build step.
(() => {
  const here = /** @type {HTMLScriptElement} */ (document.currentScript).src;
  const PACKAGES = ["apputils", "cells", "coreutils", "statedb"].map((name) => `@jupyterlab/${name}`);
  PACKAGES.push("@lumino/disposable", "@lumino/signaling", "@lumino/widgets");
  /** @type {ShareScope} */
  let scope;

  (window._JUPYTERLAB ??= {})["chains-and-queues"] = {
    init(shareScope) {
      scope = shareScope;
    },
    async get(path) {
      const { lab } = await import(new URL("lab.js", here).href);
      for (const name of PACKAGES) Object.assign(lab, (await Object.values(scope[name])[0].get())());
      const { plugin } = await import(new URL(path, here).href);
      const href = new URL("style.css", here).href;
      document.head.append(Object.assign(document.createElement("link"), { rel: "stylesheet", href }));
      return () => ({ __esModule: true, default: plugin });
    },
  };
})();
