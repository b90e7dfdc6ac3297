"use strict";

// The filter. Without scripts it stays hidden, and every entry shows.
const filter = document.getElementById("filter");
filter?.removeAttribute("hidden");

function show(verdict) {
  for (const button of filter.children) {
    button.setAttribute("aria-pressed", button.value === verdict);
  }
  for (const entry of document.querySelectorAll(".entry")) {
    const refutedAsPrinted = entry.dataset.asPrinted === "refuted" && verdict === "refuted";
    entry.hidden = !(["all", ...entry.dataset.verdict.split(" ")].includes(verdict) || refutedAsPrinted);
  }
  for (const part of document.querySelectorAll(".part")) {
    part.hidden = !part.querySelector(".entry:not([hidden])");
  }
}

filter?.addEventListener("click", (event) => {
  if (event.target.value) {
    show(event.target.value);
    filter.parentNode.scrollIntoView();
  }
});

// A link to something that the filter hides lifts the filter.
document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  const target = link && document.getElementById(link.getAttribute("href").slice(1));
  if (target?.closest("[hidden]")) show("all");
});

// In the graph, pointing at an entry picks out all that it rests on.
const graph = document.querySelector("#graph svg");

function mark(id) {
  graph.querySelector(`a[href="#${id}"]`).classList.add("traced");
  for (const edge of graph.querySelectorAll(`path[data-to="${id}"]:not(.traced)`)) {
    edge.classList.add("traced");
    mark(edge.dataset.from);
  }
}

function trace(event) {
  for (const element of graph.querySelectorAll(".traced")) element.classList.remove("traced");
  const node = ["mouseover", "focusin"].includes(event.type) && event.target.closest("a");
  if (node) mark(node.getAttribute("href").slice(1));
}

for (const type of ["mouseover", "mouseleave", "focusin", "focusout"]) {
  graph?.parentNode.addEventListener(type, trace);
}
