// Puts the server's answer on the page. No figure is calculated here.
import { arrange, morph } from "./morph.js";

export const sheet = document.getElementById("sheet");
export const table = document.getElementById("rows");

export function fingerprints() {
  const fragments = [...document.querySelectorAll("[data-fingerprint]")];
  return Object.fromEntries(fragments.map(({ dataset }) => [dataset.key, dataset.fingerprint]));
}

function parsed(html) {
  const template = document.createElement("template");
  template.innerHTML = html;
  return template.content.firstElementChild;
}

export function showChanges(changes, isHeld) {
  const fragments = new Map([...document.querySelectorAll("[data-fingerprint]")].map((e) => [e.dataset.key, e]));
  for (const [key, html] of Object.entries(changes.fragments)) {
    const wanted = parsed(html);
    if (key === "extras") fragments.get(key).replaceWith(wanted);
    else if (fragments.has(key) && key !== "findings") morph(fragments.get(key), wanted, isHeld);
    else fragments.set(key, wanted);
  }
  const rows = changes.rows.map((key) => fragments.get(key));
  for (const node of [...table.childNodes]) {
    if (node !== table.tHead && !rows.includes(node)) node.remove();
  }
  arrange(table, [table.tHead, ...rows]);
  for (const row of rows) {
    row.querySelector("[data-share]").textContent = changes.shares[row.dataset.key] || "";
    if (row.querySelector(".details")) loadDetails(row);
  }
  const side = document.getElementById("side");
  side.innerHTML = changes.side;
  document.getElementById("findings-place").replaceWith(fragments.get("findings"));
  htmx.process(side);
  const hasResult = Boolean(side.querySelector(".statement"));
  for (const link of document.querySelectorAll("[data-needs-result]")) link.hidden = !hasResult;
  fitAll();
}

// Where the browser cannot size a box to its text, count its rows.
export function fit(box) {
  if (box.tagName !== "TEXTAREA" || CSS.supports("field-sizing", "content")) return;
  box.rows = 1;
  const lineHeight = parseFloat(getComputedStyle(box).lineHeight);
  box.rows = Math.max(1, Math.floor(box.scrollHeight / lineHeight));
}

export function fitAll() {
  sheet.querySelectorAll("textarea").forEach(fit);
}

// A full-width line under a row, or the end of any other part of the sheet.
function placeUnder(part, className) {
  let holder = document.createElement("div");
  let outer = holder;
  if (part.tagName === "TBODY") {
    outer = part.insertRow();
    holder = outer.insertCell();
    holder.colSpan = table.tHead.rows[0].cells.length;
  }
  outer.className = className;
  outer.dataset.keep = "";
  part.append(outer);
  return { outer, holder };
}

export function showNotice(near, html) {
  const part = (near?.isConnected && near.closest("[data-notices]")) || document.getElementById("notices");
  const { outer, holder } = placeUnder(part, "notice-line");
  holder.innerHTML = html;
  outer.scrollIntoView({ block: "nearest" });
  return outer;
}

export function showMessage(near, text) {
  const notice = showNotice(near, '<p class="notice fault" role="alert"></p>');
  notice.querySelector("p").textContent = text;
  return notice;
}

async function loadDetails(row) {
  const symbol = row.dataset.key.slice("row ".length);
  const response = await fetch(`${sheet.dataset.address}row/?${new URLSearchParams({ symbol })}`, {
    headers: { "HX-Request": "true" },
  });
  const cell = row.querySelector(".details > td");
  if (response.ok && cell) cell.innerHTML = await response.text();
}

export function toggleDetails(button) {
  const row = button.closest("tbody");
  const opened = row.querySelector(".details");
  button.setAttribute("aria-expanded", String(!opened));
  if (opened) {
    opened.remove();
  } else {
    placeUnder(row, "details");
    loadDetails(row);
  }
}
