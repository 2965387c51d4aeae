// A browser lays a page out for print only after `beforeprint`, and runs no script then. So the print style is put on
// early, and the charts are drawn at the width that they will have.

const printStyle = byId("print-style");
let folds = [];

function fitToPaper(printing) {
  printStyle.media = printing ? "all" : "print";
  if (printing) folds = all("details:not([open])");
  for (const fold of folds) fold.open = printing;
  if (byId("fits-table") && !byId("place").open && !byId("paper")) filterTable(printing ? Infinity : undefined);
  for (const plot of all(".plot")) draw(plot);
}

let scrolled = null;

addEventListener("beforeprint", () => {
  if (scrolled) return;
  scrolled = [document.scrollingElement, ...all("dialog, .tall")].map((each) => [each, each.scrollTop]);
  fitToPaper(true);
});
addEventListener("afterprint", () => {
  byId("paper")?.remove();
  if (!scrolled) return;
  fitToPaper(false);
  for (const [element, top] of scrolled) element.scrollTop = top;
  scrolled = null;
});
