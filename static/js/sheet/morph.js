// Brings an element up to date in place, so that the cell being typed into keeps its focus and text.

const isElement = (node) => node.nodeType === Node.ELEMENT_NODE;
const keyOf = (node) => (isElement(node) && node.dataset.key) || "";
// Notices and opened rows are put there by the script, so the server's HTML does not have them.
const isKept = (node) => isElement(node) && "keep" in node.dataset;
// State that only the page knows.
const OWN_ATTRIBUTES = ["aria-expanded", "aria-controls", "aria-activedescendant", "data-shown"];

// `isHeld` says whether a cell's text must stay as it is typed.
export function morph(element, wanted, isHeld) {
  const held = element.matches("input, textarea") && isHeld(element);
  const typed = element.value;
  for (const { name } of [...element.attributes]) {
    if (!wanted.hasAttribute(name) && !OWN_ATTRIBUTES.includes(name)) element.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (element.getAttribute(name) !== value) element.setAttribute(name, value);
  }
  if (element.matches("input, textarea")) {
    if (element.defaultValue !== wanted.defaultValue) element.defaultValue = wanted.defaultValue;
    const text = held ? typed : element.defaultValue;
    if (element.value !== text) element.value = text;
    if (!held && typed !== text && element === document.activeElement) element.select();
    return;
  }
  const old = [...element.childNodes].filter((node) => !isKept(node));
  const children = [...wanted.childNodes].map((node) => {
    const index = old.findIndex((other) => other.nodeName === node.nodeName && keyOf(other) === keyOf(node));
    if (index < 0) return node;
    const [match] = old.splice(index, 1);
    if (isElement(match)) morph(match, node, isHeld);
    else match.nodeValue = node.nodeValue;
    return match;
  });
  for (const node of old) node.remove();
  arrange(element, [...children, ...[...element.childNodes].filter(isKept)]);
}

// Moving an element takes its focus away, so the others are moved round the one that has it.
export function arrange(parent, children) {
  if (children.every((child, index) => parent.childNodes[index] === child)) return;
  const fixed = children.findIndex((child) => child.contains(document.activeElement));
  if (fixed < 0) {
    parent.append(...children);
    return;
  }
  children[fixed].before(...children.slice(0, fixed));
  children[fixed].after(...children.slice(fixed + 1));
}
