// Filters and sorts the table of fits. Thousands of rows take seconds to build, so all but the first wait as text.

const table = byId("fits-table");
const headings = [...table.tHead.rows[0].cells];
const postalCodes = new Set(packedPlaces.map((place) => place.dataset.code?.toLowerCase()));
const sortName = (heading) => heading.querySelector("button").textContent;
let mostRows = Number(table.dataset.mostRows);

function allRows() {
  table.tBodies[0].insertAdjacentHTML("beforeend", byId("more-rows")?.textContent ?? "");
  byId("more-rows")?.remove();
  return [...table.tBodies[0].rows];
}

function sortKey(row, column) {
  const cell = row.cells[column];
  if (!cell || cell.dataset.value === "") return null;
  return cell.dataset.value === undefined ? cell.textContent : Number(cell.dataset.value);
}

// `sort` is a heading's name, after a minus for descending order.
function sortTable(sort) {
  const [sign, heading] = [sort.startsWith("-") ? -1 : 1, headings.find((each) => sortName(each) === sort.replace(/^-/, ""))];
  if (!heading) return;
  for (const each of headings) each.ariaSort = each !== heading ? null : sign > 0 ? "ascending" : "descending";
  const { compare } = new Intl.Collator(undefined, { numeric: true });
  const rows = allRows().map((row) => [sortKey(row, heading.cellIndex), row]);
  rows.sort(([a], [b]) => {
    if (a === null || b === null) return (a === null) - (b === null);
    return sign * (typeof a === "number" ? a - b : compare(a, b));
  });
  table.tBodies[0].replaceChildren();
  table.tBodies[0].append(...rows.map(([, row]) => row));
}

// A postal code means its state alone, or IN would match Maine and Virginia.
function filterTable(most = mostRows) {
  const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
  const words = plain(byId("filter").value).split(/\s+/).filter(Boolean);
  const holds = (row, word) => {
    const code = word.replaceAll(".", "");
    if (postalCodes.has(code)) return row.dataset.code?.toLowerCase() === code;
    return (row.words ??= plain([...row.cells].map((cell) => cell.textContent).join(" "))).includes(word);
  };
  const [total, rows] = [Number(table.dataset.rows), words.length || most === Infinity ? allRows() : [...table.tBodies[0].rows]];
  let matches = 0;
  for (const row of rows) row.hidden = !(words.every((word) => holds(row, word)) && ++matches <= most);
  matches += total - rows.length;
  const written = (count) => count.toLocaleString("en-US");
  const first = matches > most ? `The first ${written(most)} of ${written(matches)} rows` : "";
  byId("shown").value = first || `${written(matches)} of ${written(total)} rows`;
  byId("all-rows").hidden = !first;
}

for (const heading of headings) {
  heading.addEventListener("click", () => {
    const sort = (heading.ariaSort === "ascending" ? "-" : "") + sortName(heading);
    choose("sort", sort);
    sortTable(sort);
    filterTable();
  });
}
byId("filter").addEventListener("input", () => {
  choose("filter", byId("filter").value);
  filterTable();
});
byId("all-rows").addEventListener("click", () => {
  filterTable((mostRows = Infinity));
  table.parentElement.focus();
});
// Back brings an older address, but the table stays as the reader left it.
addEventListener("popstate", () => {
  const sorted = headings.find((each) => each.ariaSort);
  choose("filter", byId("filter").value);
  choose("sort", sorted && (sorted.ariaSort === "descending" ? "-" : "") + sortName(sorted));
});
byId("filter").value = chosen("filter");
sortTable(chosen("sort"));
filterTable();
