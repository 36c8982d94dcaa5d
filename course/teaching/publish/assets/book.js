// Paper cannot scroll, so a formula that is wider than the text is set smaller.
window.MathJax = {
  options: { enableMenu: false, enableAssistiveMml: false },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      const formulas = [...document.querySelectorAll(".formula")];
      const room = (node) => node.clientWidth / node.querySelector("mjx-math").offsetWidth;
      formulas.map(room).forEach((factor, i) => {
        if (factor < 1) formulas[i].style.fontSize = `${98 * factor}%`;
      });
    },
  },
};
