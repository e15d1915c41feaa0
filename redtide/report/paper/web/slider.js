"use strict";
const byId = (id) => document.getElementById(id);
const { months, legend } = JSON.parse(byId("map-data").textContent);
const slider = byId("month");
const canvas = byId("cells"); // one pixel for each model cell
const pen = canvas.getContext("2d");

function show(position) {
  slider.value = position; // which holds it within the record
  const month = months[slider.valueAsNumber];
  let cell = 0;
  // Runs of cells in row order: a letter for the legend's entry, then the run's length.
  for (const [, letter, length] of month.cells.matchAll(/([a-z])(\d+)/g)) {
    pen.fillStyle = legend[letter.charCodeAt(0) - "a".charCodeAt(0)][1];
    for (const end = cell + Number(length); cell < end; cell++) {
      pen.fillRect(cell % canvas.width, Math.floor(cell / canvas.width), 1, 1);
    }
  }
  byId("month-label").textContent = month.label;
  byId("month-status").textContent = month.status;
  slider.setAttribute("aria-valuetext", month.label);
  canvas.setAttribute("aria-label", `Map of red tide in ${month.label}`);
}

const move = (count) => show(slider.valueAsNumber + count);
slider.addEventListener("input", () => move(0));
slider.addEventListener("keydown", (event) => {
  const count = { PageUp: 12, PageDown: -12 }[event.key];
  if (count) {
    event.preventDefault();
    move(count);
  }
});
byId("earlier").addEventListener("click", () => move(-1));
byId("later").addEventListener("click", () => move(1));
// Going back to the page restores the slider's position without an input event.
window.addEventListener("pageshow", () => move(0));
move(0);
