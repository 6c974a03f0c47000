// Opens the record of the size that is typed into the box.
"use strict";

const sizeForm = document.querySelector("form.size");
const sizeBox = sizeForm.elements.n;

// A static site has no page that could say that a size is missing.
function isHeld(n) {
  if (!("held" in sizeForm.dataset)) return true;
  const spans = sizeForm.dataset.held.split(",").map((span) => span.split("-").map(Number));
  return spans.some((ends) => ends[0] <= n && n <= ends.at(-1));
}

sizeBox.addEventListener("input", () => {
  const n = sizeBox.valueAsNumber;
  sizeBox.setCustomValidity(Number.isNaN(n) || isHeld(n) ? "" : `There is no record for n = ${n}.`);
});
sizeForm.addEventListener("submit", (event) => {
  event.preventDefault();
  location.href = sizeForm.dataset.page.replace("%d", sizeBox.valueAsNumber);
});
