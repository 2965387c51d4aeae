// Shows a place over the page. Its HTML is in the page, deflated.

const dialog = byId("place");
const [placeChoice, analysisChoice] = [byId("place-choice"), byId("analysis-choice")];
const packedPlaces = all("script[data-analysis]");
const plotsOfPlace = new ResizeObserver(redraw);
let shownPlace = null;
let departure = null; // the link that opened the place, and how far the page was scrolled

function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed.textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
}

function offer(choice, places, name) {
  const ids = places.map((each) => each.id);
  if (String(ids) !== String([...choice.options].map((each) => each.value))) {
    choice.replaceChildren(...places.map((each) => new Option(name(each), each.id)));
  }
  choice.value = shownPlace.id;
}

async function openPlace(packed) {
  shownPlace = packed;
  const html = await unpack(packed);
  if (packed !== shownPlace) return;
  const { name, analysis } = packed.dataset;
  const body = byId("place-body");
  plotsOfPlace.disconnect();
  body.innerHTML = html;
  body.dataset.subject = body.firstElementChild.dataset.subject;
  offerSaving(body);
  offer(placeChoice, packedPlaces.filter((each) => each.dataset.analysis === analysis), (each) => each.dataset.name);
  offer(analysisChoice, packedPlaces.filter((each) => each.dataset.name === name), (each) => byId(each.dataset.analysis).dataset.name);
  dialog.classList.toggle("alone", placeChoice.length === 1);
  analysisChoice.hidden = analysisChoice.length === 1;
  document.title = `${name} · ${byId(analysis).dataset.name} · ${TITLE}`;
  if (!dialog.open) {
    dialog.showModal();
    body.focus();
    dialog.scrollTop = 0;
  }
  for (const plot of all(".plot", body)) plotsOfPlace.observe(plot);
}

// Returns whether the reader is back where they left the page.
function closePlace() {
  const returned = departure?.hash === location.hash;
  const link = returned ? departure.link : all("a").find((each) => each.getAttribute("href") === `#${shownPlace.id}` && each.offsetParent);
  const top = returned ? departure.top : null;
  [shownPlace, departure] = [null, null];
  dialog.close();
  // After Back, a browser goes to the section in the address, and takes the focus there.
  const restore = () => {
    link?.focus({ preventScroll: returned });
    if (returned) scrollTo(0, top);
  };
  if (returned || !anchor()) {
    restore();
    requestAnimationFrame(restore);
  }
  return returned;
}

function leavePlace() {
  if (departure) return history.back();
  rewrite(location.href.split("#")[0]);
  followAddress();
}

// Moving between places replaces the address, so that Back always returns to the page.
function moveTo(id) {
  rewrite(`#${id}`);
  if (!departure) showAnalysis(byId(id));
  openPlace(byId(id));
}

function step(by) {
  const { options, selectedIndex } = placeChoice;
  moveTo(options[(selectedIndex + by + options.length) % options.length].value);
}

document.querySelector("main").addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#fit/"]');
  if (link && !(event.ctrlKey || event.metaKey || event.shiftKey)) departure = { link, hash: location.hash, top: scrollY };
});
for (const choice of [placeChoice, analysisChoice]) choice.addEventListener("change", () => moveTo(choice.value));
byId("place-previous").addEventListener("click", () => step(-1));
byId("place-next").addEventListener("click", () => step(1));
byId("place-print").addEventListener("click", () => print());
byId("place-close").addEventListener("click", leavePlace);
dialog.addEventListener("click", (event) => event.target === dialog && leavePlace());
dialog.addEventListener("cancel", (event) => {
  if (!event.cancelable) return;
  event.preventDefault();
  leavePlace();
});
dialog.addEventListener("close", () => shownPlace && !dialog.open && leavePlace());
