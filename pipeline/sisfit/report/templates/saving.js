// Saves any figure. A copy is laid out on a white sheet, with its subject and source, and traced into an SVG.

const PAINT = ["fill", "stroke", "stroke-width", "stroke-dasharray", "stroke-linecap", "stroke-linejoin", "opacity", "font-size", "text-anchor"];
const PNG_SCALE = 3;

const make = (name, properties) => Object.assign(document.createElement(name), properties);
const subjectOf = (figure) => figure.closest("[data-subject]").dataset.subject;
const nameOf = (figure) => figure.dataset.name ?? figure.querySelector("figcaption").firstChild.textContent.trim();

function offerSaving(root) {
  for (const figure of all("figure", root)) {
    const buttons = make("div", { className: "save control", role: "group", ariaLabel: `Save the figure: ${nameOf(figure)}` });
    for (const format of ["SVG", "PNG", "PDF"]) {
      const title = format === "PDF" ? "Print this figure alone; choose Save as PDF" : `Save this figure as ${format}`;
      buttons.append(make("button", { type: "button", textContent: format, title, onclick: () => save(figure, format) }));
    }
    figure.prepend(buttons);
  }
  // What scrolls sideways must be reachable from the keyboard.
  for (const each of all(".scroll, pre, figure:has(img)", root)) each.tabIndex = 0;
}

function onPaper(figure) {
  byId("paper")?.remove();
  const paper = document.body.appendChild(make("div", { id: "paper" }));
  const copy = figure.cloneNode(true);
  for (const control of all(".control", copy)) control.remove();
  const models = figure.closest(".diagnostics")?.querySelector(":scope > .key");
  const { credit } = figure.closest("[data-credit]").dataset;
  paper.append(make("h2", { textContent: subjectOf(figure) }), copy, models?.cloneNode(true) ?? "", make("p", { className: "aside", textContent: credit }));
  for (const plot of all(".plot", copy)) draw(plot);
  return paper;
}

function traced(paper) {
  const { x: left, y: top, width, height } = paper.getBoundingClientRect();
  const placed = (box) => ({ x: box.x - left, y: box.y - top, width: box.width, height: box.height });
  const size = { width: Math.ceil(width), height: Math.ceil(height) };
  const svg = add(make("div"), "svg", { ...size, viewBox: `0 0 ${size.width} ${size.height}`, "font-family": "Arial, Helvetica, sans-serif" });
  add(svg, "rect", { ...size, fill: "#fff" });
  const trace = (node) => {
    if (node instanceof Text) return traceText(svg, node, placed);
    const [style, box] = [getComputedStyle(node), placed(node.getBoundingClientRect())];
    if (node instanceof SVGSVGElement) return svg.append(painted(node, box));
    if (node instanceof HTMLImageElement) return add(svg, "image", { ...box, href: node.src });
    if (style.backgroundColor !== "rgba(0, 0, 0, 0)") add(svg, "rect", { ...box, rx: 4, fill: style.backgroundColor });
    node.childNodes.forEach(trace);
  };
  paper.childNodes.forEach(trace);
  return svg;
}

// A text element for each line, as the browser has broken them.
function traceText(svg, node, placed) {
  const { color, fontSize, fontWeight } = getComputedStyle(node.parentElement);
  const [range, lines] = [new Range(), new Map()];
  for (const { 0: word, index } of node.data.matchAll(/[^\s-]*-|[^\s-]+/g)) {
    range.setStart(node, index);
    range.setEnd(node, index + word.length);
    const { x, y, height } = placed([...range.getClientRects()].at(-1) ?? range.getBoundingClientRect());
    const line = lines.get(y) ?? lines.set(y, { x, y: y + 0.8 * height, from: index }).get(y);
    line.to = index + word.length;
  }
  for (const { x, y, from, to } of lines.values()) {
    const look = { fill: color, "font-size": fontSize, "font-weight": fontWeight };
    add(svg, "text", { x, y, ...look }, node.data.slice(from, to).replace(/\s+/g, " "));
  }
}

// A copy of an SVG that needs no style sheet.
function painted(original, box) {
  const copy = original.cloneNode(true);
  const originals = [original, ...all("*", original)];
  [copy, ...all("*", copy)].forEach((each, index) => {
    const style = getComputedStyle(originals[index]);
    for (const name of ["style", "class"]) each.removeAttribute(name);
    for (const name of [...PAINT, "overflow"]) each.setAttribute(name, style.getPropertyValue(name));
  });
  // A tile is stretched while its strokes are not, which few drawing programs can do. So its points are moved instead.
  if (original.closest(".tile")) {
    const { width, height } = original.viewBox.baseVal;
    const moved = (_, x, y) => `${((x * box.width) / width).toFixed(4)} ${((y * box.height) / height).toFixed(4)}`;
    for (const path of copy.children) path.setAttribute("d", path.getAttribute("d").replace(/(-?\d+) (-?\d+)/g, moved));
    copy.removeAttribute("viewBox");
  }
  for (const [name, value] of Object.entries(box)) copy.setAttribute(name, value);
  return copy;
}

async function asPng(blob) {
  const image = make("img", { src: URL.createObjectURL(blob) });
  await image.decode();
  const canvas = make("canvas", { width: PNG_SCALE * image.width, height: PNG_SCALE * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  URL.revokeObjectURL(image.src);
  return new Promise((resolve) => canvas.toBlob(resolve));
}

async function save(figure, format) {
  const paper = onPaper(figure);
  if (format === "PDF") {
    // The browser's own PDF keeps curves as curves, and has a font for every name.
    paper.append(make("style", { textContent: `@page { size: ${paper.offsetWidth}px ${paper.offsetHeight + 8}px; margin: 0; }` }));
    return print();
  }
  const svg = new Blob([new XMLSerializer().serializeToString(traced(paper))], { type: "image/svg+xml" });
  paper.remove();
  const words = `${subjectOf(figure).replace(/, [^,]*$/, "")} ${nameOf(figure)}`.toLowerCase().match(/[\p{L}\p{N}]+/gu);
  const link = make("a", { download: `${words.join("-").slice(0, 80)}.${format.toLowerCase()}` });
  link.href = URL.createObjectURL(format === "PNG" ? await asPng(svg) : svg);
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60000);
}

offerSaving(document);
