// Opens the place that the address names. Its HTML is in the page, deflated.

const dialog = document.getElementById("place");
const choice = document.getElementById("place-choice");
const packedPlaces = [...document.querySelectorAll("script[data-analysis]")];
const plotsOfPlace = new ResizeObserver(redraw);
let openedFromPage = false;

function addressed() {
  try {
    return document.getElementById(decodeURIComponent(location.hash.slice(1)));
  } catch {
    return null;
  }
}

function unpack(packed) {
  const bytes = Uint8Array.from(atob(packed.textContent), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).text();
}

async function followAddress() {
  const target = addressed();
  if (target instanceof HTMLDetailsElement) target.open = true;
  if (!packedPlaces.includes(target)) return dialog.close();
  const html = await unpack(target);
  if (target !== addressed()) return;
  const body = document.getElementById("place-body");
  plotsOfPlace.disconnect();
  body.innerHTML = html;
  const fellows = packedPlaces.filter((each) => each.dataset.analysis === target.dataset.analysis);
  choice.replaceChildren(...fellows.map((each) => new Option(each.dataset.name, each.id, false, each === target)));
  dialog.classList.toggle("alone", fellows.length === 1);
  if (!dialog.open) {
    dialog.showModal();
    body.focus();
    dialog.scrollTop = 0;
  }
  for (const plot of body.querySelectorAll(".plot")) plotsOfPlace.observe(plot);
}

// Moving between places replaces the address, so that Back always returns to the page.
function step(by) {
  const { options, selectedIndex } = choice;
  location.replace(`#${options[(selectedIndex + by + options.length) % options.length].value}`);
}

choice.addEventListener("change", () => step(0));
document.getElementById("place-previous").addEventListener("click", () => step(-1));
document.getElementById("place-next").addEventListener("click", () => step(1));
document.getElementById("place-close").addEventListener("click", () => dialog.close());
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
dialog.addEventListener("close", () => {
  if (dialog.open || !packedPlaces.includes(addressed())) return;
  if (openedFromPage) history.back();
  else history.replaceState(null, "", "#");
});
addEventListener("hashchange", () => {
  if (!dialog.open) openedFromPage = true;
  followAddress();
});
followAddress();
