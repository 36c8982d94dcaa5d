// Starts the deck once its formulas are set, and shrinks the text of any slide that is too full.
const [LARGEST, SMALLEST] = [36, 14];

function fit(slide) {
  const body = slide.querySelector(".body");
  const overflows = () =>
    body.scrollHeight > body.clientHeight + 1 || body.scrollWidth > body.clientWidth + 1;
  slide.classList.add("measuring");
  for (let size = LARGEST; body && size >= SMALLEST; size--) {
    body.style.fontSize = `${size}px`;
    if (!overflows()) break;
  }
  slide.querySelectorAll(".live").forEach(arrange);
  slide.classList.remove("measuring");
}

function arrange(explorer) {
  const image = explorer.querySelector("img");
  const ratio = image.getAttribute("width") / image.getAttribute("height");
  const widthIf = (isBeside) => {
    explorer.classList.toggle("beside", isBeside);
    const fits = explorer.scrollHeight <= explorer.clientHeight + 1;
    return fits * Math.min(image.clientWidth, image.clientHeight * ratio);
  };
  explorer.classList.toggle("beside", widthIf(true) > widthIf(false));
}

// The speaker's window gets a copy of the notes, without the style sheet that HTML formulas need.
function notesAsMathML() {
  for (const formula of document.querySelectorAll(".notes mjx-container")) {
    formula.replaceWith(formula.querySelector("math"));
  }
}

window.MathJax = {
  chtml: { matchFontHeight: false, scale: 1.1 },
  options: { enableMenu: false },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      notesAsMathML();
      await Reveal.initialize({
        width: 1280,
        height: 720,
        margin: 0.02,
        center: false,
        hash: true,
        // Arrows and a number in the corner would cover the slide. The heading has the number.
        controls: false,
        transition: "none",
        display: "flex",
        scrollActivationWidth: 0,
        plugins: [RevealNotes],
      });
      const slides = Reveal.getSlides();
      // Measuring once asks for the fonts of the formulas; then measure with them.
      slides.forEach(fit);
      await document.fonts.ready;
      slides.forEach(fit);
      document.body.classList.add("ready");
    },
  },
};

// After a click on a control, the arrow keys and a presenter's remote turn the slides again.
for (const type of ["pointerup", "change"]) {
  document.addEventListener(type, ({ target }) => {
    const done = target.matches?.("select") === (type === "change");
    if (done && target.closest(".live")) setTimeout(() => target.blur());
  });
}
