// The list under a box: records that fit what is typed, or the reasons on offer.
import { sheet } from "./showing.js";

const list = document.getElementById("offers");
const PAUSE_MILLISECONDS = 120;
let box = null;
let matches = [];
let active = -1;
let timer = 0;

export function closeOffers() {
  clearTimeout(timer);
  box?.removeAttribute("aria-activedescendant");
  box?.removeAttribute("aria-controls");
  list.hidden = true;
  box = null;
}

export const hasOffers = () => !list.hidden;
export const activeOffer = () => (list.hidden ? null : matches[active]);
export const offerAt = (element) => matches[[...list.children].indexOf(element.closest("[role=option]"))];

export function offerFor(cell) {
  closeOffers();
  if (cell.readOnly) return;
  const text = cell.value.trim();
  if (cell.dataset.offers) {
    const fits = (offer) => offer.toLowerCase().includes(text.toLowerCase()) || cell.value === cell.defaultValue;
    show(cell, JSON.parse(cell.dataset.offers).filter(fits).map((offer) => ({ text: offer })));
  } else if (cell.dataset.cell === "from" && text && text.length < 60 && !/[±=:→]/.test(text)) {
    timer = setTimeout(() => find(cell, text), PAUSE_MILLISECONDS);
  }
}

async function find(cell, text) {
  const unit = cell.closest("tr").querySelector("[data-cell=unit]").value;
  const address = `${sheet.dataset.address}find/?${new URLSearchParams({ text, unit })}`;
  const response = await fetch(address, { headers: { "HX-Request": "true" } }).catch(() => null);
  const found = response?.ok ? await response.json() : null;
  if (found && cell === document.activeElement && cell.value.trim() === text && !cell.readOnly) show(cell, found.matches);
}

function show(cell, found) {
  if (!found.length) return;
  [box, matches, active] = [cell, found, -1];
  list.replaceChildren(...found.map(option));
  const place = cell.getBoundingClientRect();
  const frame = sheet.getBoundingClientRect();
  list.style.top = `${place.bottom - frame.top}px`;
  list.style.left = `${place.left - frame.left}px`;
  list.style.width = `${Math.min(Math.max(place.width, 360), frame.right - place.left)}px`;
  list.hidden = false;
  cell.setAttribute("aria-controls", list.id);
}

function option(match, index) {
  const item = document.createElement("li");
  item.id = `offer-${index}`;
  item.setAttribute("role", "option");
  const kind = document.createElement("small");
  kind.textContent = match.kind || "";
  item.append(match.text, kind);
  return item;
}

export function moveInOffers(step) {
  active = Math.max(0, Math.min(matches.length - 1, active + step));
  [...list.children].forEach((item, index) => item.setAttribute("aria-selected", String(index === active)));
  box.setAttribute("aria-activedescendant", list.children[active].id);
  list.children[active].scrollIntoView({ block: "nearest" });
}
