// Draws the charts of report/charts/chart.py at the width that they have on the page.

const LETTER_WIDTH = 7.2;
const DAY = 86400000;

const DARK = {{ colours.dark | tojson }};

function add(parent, name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return parent.appendChild(element);
}

function summed({ digits, steps }) {
  let sum = 0;
  return steps.map((step) => (step === null ? null : (sum += step) / 10 ** digits));
}

function scale({ low, high }, from, to) {
  return (value) => Math.max(-1e5, Math.min(1e5, from + ((value - low) / (high - low)) * (to - from)));
}

// The indices of a mark's points, split at each gap.
function runsOf(mark) {
  const runs = [[]];
  mark.x.forEach((x, i) => (x === null || mark.y[i] === null || mark.top[i] === null ? runs.push([]) : runs.at(-1).push(i)));
  return runs.filter((run) => run.length);
}

function drawMark(svg, mark, X, Y) {
  const runs = runsOf(mark);
  const at = (i, values = mark.y) => `${X(mark.x[i])} ${Y(values[i])}`;
  const each = (shape) => runs.flat().map((i) => `M${at(i)}${shape(i)}`).join("");
  const stroke = { fill: "none", stroke: "currentColor", "stroke-width": mark.size, "stroke-linejoin": "round" };
  const fill = { fill: "currentColor" };
  const [across, up] = [X(1) - X(0), Y(1) - Y(0)].map((length) => length.toFixed(2));
  const looks = {
    line: () => ({
      ...stroke,
      "stroke-dasharray": mark.dashes.map((dash) => dash * mark.size).join(" ") || "none",
      d: runs.map((run) => `M${run.map((i) => at(i))}`).join(""),
    }),
    band: () => ({
      ...fill,
      d: runs.map((run) => `M${run.map((i) => at(i))} ${run.map((i) => at(i, mark.top)).reverse()}z`).join(""),
    }),
    bars: () => ({ ...stroke, d: each((i) => `L${at(i, mark.top)}`) }),
    cells: () => ({ ...fill, stroke: "currentColor", d: each(() => `m${-across / 2} ${-up / 2}h${across}v${up}h${-across}z`) }),
    dots: () => ({ ...stroke, "stroke-linecap": "round", d: each(() => "h0") }),
    above: () => ({ ...fill, d: each(() => "m-4 4h8l-4-8z") }),
    below: () => ({ ...fill, d: each(() => "m-4-4h8l-4 8z") }),
    star: () => ({ ...fill, stroke: "#222", d: each(() => "m0-7l2 5h5l-4 3 2 6-5-4-5 4 2-6-4-3h5z") }),
  };
  const style = `color:light-dark(${mark.colour},${DARK[mark.colour] ?? mark.colour})`;
  add(svg, "path", { class: mark.kind, style, opacity: mark.opacity, ...looks[mark.kind]() });
}

// As many ticks as have room, keeping those that name a year.
function thinned(ticks, X) {
  if (ticks.length < 2) return ticks;
  const needed = (LETTER_WIDTH * Math.max(...ticks.map(([, text]) => text.length)) + 6) / (X(ticks[1][0]) - X(ticks[0][0]));
  const every = [1, 2, 3, 4, 6].find((step) => step >= needed) ?? 12;
  const year = Math.max(ticks.findIndex(([, text]) => /^\d{4}$/.test(text)), 0);
  return ticks.filter((_, index) => (index - year) % every === 0);
}

function draw(plot) {
  const [width, height] = [plot.clientWidth, plot.clientHeight];
  if (!width || plot.firstChild?.getAttribute("viewBox") === `0 0 ${width} ${height}`) return;
  const chart = JSON.parse(plot.dataset.chart);
  for (const mark of chart.marks) for (const key of ["x", "y", "top"]) mark[key] = summed(mark[key]);
  const left = Math.max(chart.x.dated ? 48 : 0, 8 + LETTER_WIDTH * Math.max(...chart.y.ticks.map(([, text]) => text.length)));
  const [right, top, bottom] = [width - 8, 7, height - (chart.x.label ? 38 : 22)];
  const [X, Y] = [scale(chart.x, left, right), scale(chart.y, bottom, top)];
  plot.replaceChildren();
  const svg = add(plot, "svg", { width, height, viewBox: `0 0 ${width} ${height}` });
  for (const [value, text] of chart.y.ticks) {
    add(svg, "path", { class: "grid", d: `M${left} ${Y(value)}H${right}` });
    add(svg, "text", { x: left - 6, y: Y(value) + 4, "text-anchor": "end" }, text);
  }
  add(svg, "path", { class: "base", d: `M${left} ${bottom}H${right}${chart.x.ticks.map(([x]) => `M${X(x)} ${bottom}v4`).join("")}` });
  for (const [value, text] of thinned(chart.x.ticks, X)) {
    const x = Math.min(X(value), width - (LETTER_WIDTH * text.length) / 2);
    add(svg, "text", { x, y: bottom + 17, "text-anchor": "middle" }, text);
  }
  add(svg, "text", { x: (left + right) / 2, y: height - 4, "text-anchor": "middle" }, chart.x.label);
  const box = { x: left, y: top, width: right - left, height: bottom - top };
  const clipped = add(svg, "svg", { ...box, viewBox: Object.values(box).join(" ") });
  const crowding = Math.min(1, Math.sqrt(width / 700));
  for (const mark of [...chart.marks].reverse()) {
    drawMark(clipped, chart.x.dated && mark.x.length > 60 ? { ...mark, size: mark.size * crowding } : mark, X, Y);
  }
  chart.annotations.forEach((line, row) => {
    let free = left;
    line.forEach(([value, text], index) => {
      const [x, length, next] = [X(value), 7 + LETTER_WIDTH * text.length, line[index + 1]];
      const fitsRight = x + length < (next ? X(next[0]) - 10 : right);
      if (fitsRight || x - length > free) add(svg, "text", { x: fitsRight ? x + 7 : x - length, y: top + 10 + 15 * row }, text);
      free = x + 10 + (fitsRight ? length : 0);
    });
  });
  if (chart.x.dated && !chart.y.label) readOut(plot, chart, X, add(svg, "path", { class: "cursor" }), [top, bottom]);
}

// Gives the values of the week, or the longer period, under the pointer.
function readOut(plot, chart, X, cursor, [top, bottom]) {
  const marks = chart.marks.filter((mark) => mark.name);
  const names = new Map(chart.x.names);
  const isPeriod = (day) => (names.size ? names.has(day) : new Date(day * DAY).getUTCDay() === 0);
  const days = [...new Set(marks.flatMap((mark) => mark.x))].filter(isPeriod);
  if (!days.length) return;
  const box = plot.appendChild(Object.assign(document.createElement("div"), { className: "readout", hidden: true }));
  const written = (value) => value.toLocaleString("en-US", { maximumFractionDigits: value < 3 ? 3 : value < 100 ? 1 : 0 });
  plot.onpointermove = plot.onpointerdown = (event) => {
    const x = event.clientX - plot.getBoundingClientRect().left;
    const day = days.reduce((best, each) => (Math.abs(X(each) - x) < Math.abs(X(best) - x) ? each : best));
    const lines = marks.flatMap((mark) => {
      const i = mark.x.indexOf(day);
      const values = [mark.y[i], mark.top[i]].filter((value) => value != null);
      return values.length ? `${mark.name}: ${values.map(written).join(" to ")}` : [];
    });
    for (const [start, end, text] of chart.shadings) if (start <= day + 3 && end >= day - 3) lines.push(text);
    box.textContent = [names.get(day) ?? `Week of ${new Date(day * DAY).toISOString().slice(0, 10)}`, ...lines].join("\n");
    box.hidden = false;
    box.style.left = `${Math.max(x > plot.clientWidth / 2 ? X(day) - box.offsetWidth - 10 : X(day) + 10, 0)}px`;
    cursor.setAttribute("d", `M${X(day)} ${top}V${bottom}`);
  };
  plot.onpointerleave = (event) => {
    if (event.pointerType === "touch") return;
    box.hidden = true;
    cursor.removeAttribute("d");
  };
}

function redraw(entries) {
  for (const { target } of entries) draw(target);
}

const plotsOfPage = new ResizeObserver(redraw);
for (const plot of document.querySelectorAll(".plot")) plotsOfPage.observe(plot);
