"""What a student may write after a tutorial on matplotlib. `a` is the value of a slider."""

SETUP = """
import matplotlib.pyplot as plt
import numpy as np
from matplotlib import patches
rng = np.random.default_rng(0)
x = np.linspace(0, 6, 40)
z = np.sin(a * x[:, None]) * np.cos(x)
"""

ON_AXES = {
    "lines": "ax.plot(x, np.sin(a * x), 'r--o', label='sine'); ax.legend(); ax.grid()",
    "labels": "ax.plot(x, x**a); ax.set(xlabel='time', ylabel=r'$x^\\alpha$', title='Powers')",
    "text": "ax.text(0, 0, a, fontsize=19); ax.text(0.5, 0.5, 'b', color=(1, 0, 0), size='large')",
    "fontdict": "ax.text(0.1 * a, 0.5, s='a', fontdict={'family': 'serif', 'color': 'red'})",
    "text result": "ax.text(0.1 * a, 0.5, 'a', color='green').set_rotation(45)",
    "text box": "ax.text(0.05, 0.9, a, transform=ax.transAxes, bbox={'facecolor': 'wheat'})",
    "arrow": "ax.arrow(0, 0, 1, a, head_width=0.05).set_color('red')",
    "arrow by name": "ax.arrow(x=0, y=0, dx=1, dy=a)",
    "annotate": "ax.plot(x); ax.annotate('here', (20, a), (5, 5), arrowprops={'arrowstyle': '->'})",
    "hist": "n, edges, _ = ax.hist(rng.normal(a, 1, 500), 20); ax.plot(edges[1:], n)",
    "bar": "ax.bar_label(ax.bar(['one', 'two'], [1, a])); ax.text('one', 0.5, 'low')",
    "errorbar": "ax.errorbar(x, x * a, yerr=1, fmt='.'); ax.fill_between(x, x, alpha=0.2)",
    "log": "ax.loglog(x[1:], x[1:] ** a); ax.axhline(1); ax.axvspan(1, 2, alpha=0.2)",
    "pie": "ax.pie([1, a, 3], labels=list('abc'), autopct='%1.0f%%')",
    "boxplot": "ax.boxplot([rng.normal(0, a, 50), rng.normal(1, 1, 50)])",
    "stem": "ax.stem(x, np.cos(a * x)); ax.spines[['top', 'right']].set_visible(False)",
    "patches": "ax.add_patch(patches.Circle((0.5, 0.5), a / 9)); ax.set_aspect(1); ax.axis('off')",
    "colorbar": "plt.colorbar(ax.imshow(z), ax=ax, label='height')",
    "bare colorbar": "plt.colorbar(ax.scatter(x, x, c=z[1]))",
    "figure's colorbar": "ax.figure.colorbar(ax.contourf(z), ax=[ax], location='bottom')",
    "tight layout": "plt.colorbar(ax.pcolormesh(z)); plt.tight_layout(); plt.show()",
    "pyplot on the axes": "ax.plot(x, x**a); plt.title('Powers'); plt.xticks([1, 2], ['a', 'b'])",
    "bare pyplot": "plt.plot(x, x**a); plt.xlabel('time'); plt.show()",
    "sca": "plt.sca(ax); plt.step(x, x**a); plt.setp(ax, ylim=(0, 9))",
    "inset": "ax.plot(x, x**a); ax.inset_axes([0.1, 0.5, 0.3, 0.4], sharex=ax).plot(x, -x)",
    "3d": "f = ax.figure; ax.remove(); f.add_subplot(projection='3d').plot(x, z[1], z[2])",
    "attribute": "ax.plot(x**a, label='x'); ax.legend(); ax.legend_ = None",
    "show": "ax.plot(x**a); ax.figure.show(warn=False)",
    "close all": "ax.plot(x**a); plt.gcf().suptitle('Powers'); plt.close('all')",
    "isinstance": "ax.plot(x**a) if isinstance(ax, plt.Axes) else None",
}

ON_TWO_AXES = {
    "shared": "ax.plot(x, x**a); other.sharey(ax); other.plot(x, x); ax.figure.suptitle('Both')",
    "one colorbar": "ax.imshow(z); plt.colorbar(other.imshow(-z), ax=[ax, other])",
    "twin": "other.plot(x); ax.plot(x); ax.twinx().plot(x, -(x**a), 'r'); plt.tight_layout()",
}

THROUGH_PYPLOT = {
    "plot": "plt.plot(x, np.sin(a * x)); plt.ylabel('sine')",
    "show and close": "fig, ax = plt.subplots(); ax.plot(x, x**a); plt.show(); plt.close(fig)",
    "two figures": "plt.figure(figsize=(4, 2)); plt.plot(x**a); plt.figure(); plt.hist(z[1])",
    "show twice": "plt.plot(x**a); plt.show(); plt.bar(x, x); plt.show()",
    "numbered": "plt.figure(1); plt.plot(x); plt.figure(2); plt.plot(z); plt.figure(1); plt.grid()",
    "closed unseen": "plt.plot(x); plt.close(); plt.plot(x**a)",
    "subplot": "plt.subplot(211); plt.plot(x**a); plt.subplot(212); plt.suptitle('Two')",
    "grid": "_, axs = plt.subplots(2, 2, sharex=True, layout='constrained'); axs[1, 0].plot(x**a)",
    "mosaic": "plt.subplot_mosaic('AB;CC')[1]['C'].plot(x**a); plt.subplots_adjust(hspace=0.5)",
    "imshow": "plt.imshow(z, cmap='gray'); plt.colorbar(); plt.tight_layout()",
    "matshow": "plt.matshow(z)",
    "polar": "plt.polar(x, x**a)",
    "surface": "plt.figure().add_subplot(projection='3d').plot_surface(*np.meshgrid(x, x), z)",
    "legend outside": "plt.plot(x**a, label='power'); plt.legend(bbox_to_anchor=(1.25, 1))",
    "dates": "plt.plot(np.datetime64('2024-01') + np.arange(40), x**a); plt.gcf().autofmt_xdate()",
    "style": "with plt.style.context('ggplot'): plt.plot(x**a); plt.show()",
    "clf": "plt.plot(x); plt.clf(); plt.quiver(z[:9, :9], z.T[:9, :9])",
    "only text": "plt.figure(figsize=(3, 1)).text(0.5, 0.5, f'$e^{a}$')",
}
