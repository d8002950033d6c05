// Behaviour of every form. No figure is calculated here.
"use strict";

function valueOf(form, name) {
  const control = form.elements[name];
  if (!control) return "";
  if (control.type === "checkbox") return control.checked ? "on" : "";
  const field = (control.closest ? control : control[0]).closest(".field");
  return field && field.hidden ? "" : control.value;
}

// The server ignores what is hidden here: see Condition and Sectioned.is_shown.
function isWanted(form, value, wanted) {
  if (wanted.includes(`!${value}`)) return false;
  if (!value) return wanted.includes("");
  const repeated = wanted.filter((word) => word.startsWith("=")).map((word) => valueOf(form, word.slice(1)));
  return wanted.includes("*") || wanted.includes(value) || repeated.includes(value);
}

function showFieldsThatApply(root) {
  for (const element of root.querySelectorAll("[data-when]")) {
    const form = element.closest("form");
    const value = valueOf(form, element.dataset.when);
    element.closest(".field").hidden = !isWanted(form, value, element.dataset.is.split(" "));
  }
  for (const section of root.querySelectorAll("form .section")) {
    section.hidden = !section.querySelector(".field:not([hidden])");
  }
}

function focusOn(element) {
  if (!element) return;
  element.closest("details")?.setAttribute("open", "");
  element.focus();
}

function ready(root) {
  showFieldsThatApply(root);
  focusOn(root.querySelector("[data-fault], [aria-invalid='true']"));
}

// Signing in again in another tab changes the token; a form that was left open follows it.
function csrfToken() {
  return document.cookie.match(/(?:^|; )csrftoken=([^;]+)/)?.[1];
}

let unsaved = Boolean(document.querySelector("form[data-guard] :is([data-fault], .fault)"));

document.addEventListener("input", (event) => {
  const form = event.target.closest("form");
  if (!form) return;
  showFieldsThatApply(form);
  unsaved ||= "guard" in form.dataset;
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (form.elements.csrfmiddlewaretoken && csrfToken()) form.elements.csrfmiddlewaretoken.value = csrfToken();
  // Not form.method, which a field named "method" replaces.
  if (form.closest("dialog") || form.getAttribute("method") !== "post") return;
  if (form.dataset.sentAt > Date.now() - 3000) event.preventDefault(); // a double click
  form.dataset.sentAt = Date.now();
  if ("guard" in form.dataset) unsaved = false;
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-leave]")) unsaved = false;
  for (const menu of document.querySelectorAll(".menu[open]")) {
    if (!menu.querySelector("summary").contains(event.target)) menu.open = false;
  }
});

document.addEventListener("keydown", (event) => {
  const menu = event.key === "Escape" && document.querySelector(".menu[open]");
  if (menu) {
    menu.open = false;
    menu.querySelector("summary").focus();
  }
});

window.addEventListener("beforeunload", (event) => {
  if (unsaved) event.preventDefault();
});

document.addEventListener("htmx:configRequest", (event) => {
  if (event.detail.verb === "post" && csrfToken()) event.detail.parameters.csrfmiddlewaretoken = csrfToken();
});

document.addEventListener("htmx:afterRequest", (event) => {
  const { successful, xhr } = event.detail;
  if (successful || xhr.status) document.getElementById("offline").hidden = Boolean(successful);
});

document.addEventListener("htmx:sendError", () => {
  document.getElementById("offline").hidden = false;
});

ready(document);
if (location.hash.startsWith("#id_")) focusOn(document.getElementById(location.hash.slice(1)));

const zones = document.querySelector("[data-guess-zone]");
const ownZone = Intl.DateTimeFormat().resolvedOptions().timeZone;
if (zones && [...zones.options].some((option) => option.value === ownZone)) zones.value = ownZone;
