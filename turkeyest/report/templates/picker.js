"use strict";
const units = document.getElementById("unit"), alternatives = document.getElementById("alternative");
const sheets = [...document.querySelectorAll(".sheet")];
const rowsOf = (sheet) => [...sheet.querySelectorAll(".options tbody tr")];

function draw(sheet, at) {
  rowsOf(sheet).forEach((row, i) => {
    row.classList.toggle("chosen", i === at);
    if (i !== at) return;
    for (const part of ["outer", "inner", "line"]) {
      sheet.querySelector(`.ahead .${part}`).setAttribute("d", row.dataset[part]);
    }
    sheet.querySelectorAll(".figures dd").forEach((figure, j) => { figure.textContent = row.cells[j].textContent; });
  });
}

function show(at) {
  for (const sheet of document.querySelectorAll(".sheet.shown")) {
    sheet.classList.remove("shown");
    draw(sheet, Number(sheet.dataset.advised));
  }
  sheets[at].classList.add("shown");
  units.selectedIndex = at;
  alternatives.replaceChildren(...rowsOf(sheets[at]).map((row) => new Option(row.cells[0].textContent)));
  alternatives.selectedIndex = Number(sheets[at].dataset.advised);
  for (const area of document.querySelectorAll(".area")) area.classList.toggle("chosen", Number(area.dataset.unit) === at);
}

units.addEventListener("change", () => show(units.selectedIndex));
alternatives.addEventListener("change", () => draw(sheets[units.selectedIndex], alternatives.selectedIndex));
for (const link of document.querySelectorAll("[data-unit]")) {
  link.addEventListener("click", (event) => {
    event.preventDefault();
    show(Number(link.dataset.unit));
    document.getElementById("units").scrollIntoView();
  });
}
for (const sheet of sheets) {
  rowsOf(sheet).forEach((row, at) => row.addEventListener("click", () => draw(sheet, alternatives.selectedIndex = at)));
}
document.body.classList.add("scripted");
show(0);
