// Adding or finding a record without leaving the form that needs it, and filling in its figures.
"use strict";

const dialog = document.getElementById("dialog");
let opener = null;

document.addEventListener("click", (event) => {
  const button = event.target.closest("[data-add-record]");
  if (event.target.closest("[data-close]")) dialog.close();
  if (!button) return;
  // A dialog closed by mistake opens again as it was left.
  if (button === opener && dialog.firstElementChild) return dialog.showModal();
  opener = button;
  htmx.ajax("GET", button.dataset.addRecord, dialog);
});

dialog.addEventListener("htmx:afterSwap", (event) => {
  if (event.target !== dialog || !dialog.firstElementChild) return;
  if (!dialog.open) dialog.showModal();
  ready(dialog);
});

document.addEventListener("record-added", (event) => {
  const { value, label, is_type } = event.detail;
  // A type of glassware is never "the same one".
  for (const answer of is_type ? document.querySelectorAll('main [name*="same_"]') : []) answer.dataset.is += ` !${value}`;
  const target = document.getElementById(opener.dataset.for);
  if (target.tagName === "SELECT") {
    for (const select of document.querySelectorAll(`main select[data-records="${target.dataset.records}"]`)) {
      select.add(new Option(label, value));
    }
    target.value = value;
  } else {
    const box = Object.assign(document.createElement("input"), { type: "checkbox", name: opener.dataset.name, value, checked: true });
    const line = document.createElement("label");
    line.append(box, " ", label);
    target.append(line);
  }
  dialog.close();
  target.dispatchEvent(new Event("input", { bubbles: true }));
});

document.addEventListener("input", async (event) => {
  const names = ["standard", "kind", "accuracy_class", "nominal_ml"];
  const form = event.target.form;
  const tolerance = form?.querySelector("[data-look-up]");
  if (!tolerance || !names.includes(event.target.name)) return;
  const query = () => new URLSearchParams(names.map((name) => [name, form.elements[name].value])).toString();
  const asked = query();
  const found = await (await fetch(`${tolerance.dataset.lookUp}?${asked}`)).json();
  if (asked !== query()) return;
  document.getElementById(`${tolerance.id}_helptext`).textContent = found.hint;
  // A figure that the analyst typed is never replaced.
  for (const input of [tolerance, form.elements.filling_s_ml]) {
    if (input.value === "" || input.value === input.dataset.offered) {
      input.value = input.dataset.offered = found[input.name] ?? "";
    }
  }
  form.elements.tolerance_confirmed.checked = false;
});

// The server reads a certificate's figure as it is printed, and says which fields that fills in.
async function readPrintedFigure(box) {
  const form = box.form;
  const entries = () => new URLSearchParams([...new FormData(form)].filter(([, value]) => typeof value === "string"));
  const sent = entries();
  const asked = sent.toString();
  sent.set("csrfmiddlewaretoken", csrfToken());
  const prefix = box.name.slice(0, -"-as_printed".length);
  const response = await fetch(`${box.dataset.read}?prefix=${prefix}`, { method: "POST", body: sent });
  if (!response.ok || response.redirected) return;
  const { said, is_fault, fields } = await response.json();
  if (asked !== entries().toString()) return readPrintedFigure(box);
  for (const [name, text] of Object.entries(fields)) {
    const control = form.elements[name];
    if (!control) continue;
    if (control.type === "checkbox") control.checked = Boolean(text);
    else control.value = text;
    if (text) control.closest("details")?.setAttribute("open", "");
  }
  const line = document.getElementById(`${box.id}_helptext`);
  line.setAttribute("role", "status");
  line.className = is_fault ? "fault" : "help";
  line.textContent = said;
  document.getElementById(`${box.id}_error`)?.remove();
  box.removeAttribute("aria-invalid");
  showFieldsThatApply(form);
}

let typingPause;

document.addEventListener("input", ({ target }) => {
  const box = target.form?.querySelector("[data-read]");
  if (!box || !(target === box || target.name.includes("printed_"))) return;
  clearTimeout(typingPause);
  typingPause = setTimeout(() => readPrintedFigure(box), 250);
});

document.addEventListener("input", async ({ target: search }) => {
  if (!search.dataset.find) return;
  const asked = search.value;
  const { choices } = await (await fetch(`${search.dataset.find}&q=${encodeURIComponent(asked)}`)).json();
  if (asked !== search.value) return;
  // What is chosen stays chosen.
  const menu = document.getElementById(search.dataset.for);
  for (const option of [...menu.options]) if (option.value && !option.selected) option.remove();
  for (const [id, name] of choices) if (String(id) !== menu.value) menu.add(new Option(name, id));
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Enter" && event.target.dataset.find) event.preventDefault();
});

for (const form of document.querySelectorAll("form[data-drop]")) {
  form.elements.file.addEventListener("change", () => form.requestSubmit());
  // Anywhere on the page, so that a near miss does not make the browser open the file.
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    form.classList.add("over");
  });
  document.addEventListener("dragleave", () => form.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    form.elements.file.files = event.dataTransfer.files;
    form.requestSubmit();
  });
}
