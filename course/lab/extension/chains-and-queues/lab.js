/** What JupyterLab's own packages export. entry.js fills it in before the plugin starts. */
export const lab = /** @type {Lab} */ ({});
