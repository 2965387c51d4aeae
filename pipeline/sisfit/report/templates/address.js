// The address holds all that a reader has chosen, so that a reload or a shared link shows the same. After # stands a
// section, an analysis or a place; after ? stand the analysis on show, and the table's filter and sort.

const byId = (id) => document.getElementById(id);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const TITLE = document.title;

const chosen = (key) => new URLSearchParams(location.search).get(key) ?? "";

function choose(key, value) {
  const address = new URL(location.href);
  if (value) address.searchParams.set(key, value);
  else address.searchParams.delete(key);
  rewrite(address);
}

// A browser may refuse, as in a mail client's preview. The page works on, but forgets.
function rewrite(address) {
  try {
    history.replaceState(null, "", address);
  } catch {}
}

function anchor() {
  try {
    return decodeURIComponent(location.hash.slice(1));
  } catch {
    return location.hash.slice(1);
  }
}

// Case, spaces and punctuation do not matter, and a state's postal code will do.
function addressed() {
  const loose = (text) => text.normalize("NFC").toLowerCase().replace(/[^\p{L}\p{N}/]+/gu, "").replace(/\/+$/, "");
  const wanted = loose(anchor());
  const names = (each) => [each.id, each.id.replace(/[^/]*$/, each.dataset.code ?? "$&")];
  if (!wanted) return null;
  return byId(anchor()) ?? all("[id]").find((each) => names(each).map(loose).includes(wanted));
}

function showAnalysis(target) {
  const articles = all("#findings > article");
  const wanted = target?.closest("article") ?? byId(target?.dataset.analysis ?? `analysis/${chosen("analysis")}`);
  const shown = articles.includes(wanted) ? wanted : articles[0];
  for (const article of articles) article.hidden = article !== shown;
  for (const link of all("#switch a")) link.ariaCurrent = link.getAttribute("href") === `#${shown.id}` ? "true" : null;
  choose("analysis", shown === articles[0] ? "" : shown.id.replace("analysis/", ""));
  return articles.length > 1 ? shown.dataset.name : "";
}

async function followAddress() {
  const target = addressed();
  const notice = byId("notice");
  notice.hidden = Boolean(target) || !anchor();
  notice.textContent = notice.hidden ? "" : `This report has nothing at #${anchor()}. The link may be for another report.`;
  const wasHidden = target && !target.getClientRects().length;
  const views = all(".view");
  const view = target?.closest(".view") ?? views[0];
  for (const each of views) each.hidden = each !== view;
  document.title = [view.dataset.title ?? showAnalysis(target), TITLE].filter(Boolean).join(" · ");
  if (target?.dataset.analysis) return openPlace(target);
  if (byId("place")?.open && closePlace()) return;
  if (!notice.hidden) scrollTo(0, 0);
  else if (target?.matches("article")) byId("findings").scrollIntoView({ block: "nearest" });
  else if (target && (wasHidden || target.id !== anchor())) target.scrollIntoView();
}

// A switch keeps the page still, and the focus on itself.
for (const link of all("#switch a")) {
  link.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const name = showAnalysis(byId(link.getAttribute("href").slice(1)));
    document.title = `${name} · ${TITLE}`;
    rewrite(location.href.split("#")[0]);
  });
}

addEventListener("hashchange", followAddress);
addEventListener("DOMContentLoaded", followAddress);
