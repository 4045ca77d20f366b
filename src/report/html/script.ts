/** A page's script. Without it, tables and charts still show, with the browser's own tooltips. */
export const SCRIPT = `
const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const tip = document.getElementById("tip");

const heatmaps = new WeakMap();
function valueAt({ target, clientX, clientY }) {
  if (!target.dataset.cells) {
    // The browser would show its own tooltip beside ours.
    const title = target.querySelector(":scope > title");
    if (title) target.ariaLabel = title.textContent;
    title?.remove();
    return target.closest(".hover") && target.ariaLabel;
  }
  if (!heatmaps.has(target)) heatmaps.set(target, JSON.parse(target.dataset.cells));
  const { rows, columns, values, divisor, suffix } = heatmaps.get(target);
  const box = target.getBoundingClientRect();
  const at = (share, labels) => Math.max(Math.min(Math.floor(share * labels.length), labels.length - 1), 0);
  const [row, column] = [at((clientY - box.top) / box.height, rows), at((clientX - box.left) / box.width, columns)];
  const value = values[row][column];
  return rows[row] + ", " + columns[column] + ": " + (value === null ? "none" : value / divisor + suffix);
}

function point(event) {
  const text = valueAt(event);
  tip.hidden = !text;
  tip.textContent = text;
  tip.style.left = "0";
  tip.style.left = Math.max(Math.min(event.clientX + 14, innerWidth - tip.offsetWidth - 20), 0) + "px";
  tip.style.top = Math.max(event.clientY - tip.offsetHeight - 14, 0) + "px";

  const entry = event.target.closest(".legend li");
  for (const line of all(".faded")) line.classList.remove("faded");
  if (entry) all(".series", entry.closest("figure")).forEach((line, i) => line.classList.toggle("faded", entry.parentNode.children[i] !== entry));
}
addEventListener("pointermove", point);
addEventListener("pointerdown", point);
addEventListener("scroll", () => (tip.hidden = true));

addEventListener("input", ({ target: slider }) => {
  if (slider.id !== "month") return;
  const date = slider.dataset.dates.split(" ")[slider.value];
  slider.nextElementSibling.value = slider.ariaValueText = date;
  for (const month of all(".month")) month.classList.toggle("picked", month.dataset.date === date);
});

addEventListener("beforeprint", () => {
  for (const details of all("details")) details.open = true;
});

// A live page fetches itself anew, and the less often the longer that takes.
async function refresh() {
  const started = Date.now();
  const response = !document.hidden && (await fetch(location.href).catch(() => null));
  const fresh = response?.ok && new DOMParser().parseFromString(await response.text(), "text/html").querySelector("main");
  if (fresh) {
    const ticked = all("input:checked").map((box) => box.value);
    const scrolled = all(".scroll").map((box) => box.scrollLeft);
    for (const box of all("[type=checkbox]", fresh)) box.checked = ticked.includes(box.value);
    all("details").forEach((details, i) => all("details", fresh)[i]?.toggleAttribute("open", details.open));
    if (fresh.textContent !== document.querySelector("main").textContent) document.querySelector("main").replaceWith(fresh);
    all(".scroll").forEach((box, i) => (box.scrollLeft = scrolled[i]));
  }
  schedule(2000 + 10 * (Date.now() - started));
}
function schedule(delay) {
  if (document.querySelector("main[data-live]")) setTimeout(refresh, delay);
}
schedule(2000);`;
