"use strict";
for (const button of document.querySelectorAll("[data-save]")) {
  // Taken before its text is fitted to this reader's font, since the file may be opened with another.
  const svg = new XMLSerializer().serializeToString(button.closest("figure").querySelector("svg"));
  button.addEventListener("click", () => {
    const link = document.createElement("a");
    link.href = "data:image/svg+xml;charset=utf-8," + encodeURIComponent(svg);
    link.download = button.dataset.save;
    link.click();
  });
}

// A plot's text is written with a set length. Here it gets its natural one, and is squeezed only if that
// exceeds its room. All are measured before any is changed, so that the page is laid out just once more.
{
  const texts = [...document.querySelectorAll("text[data-room]")];
  for (const text of texts) text.removeAttribute("textLength");
  const tooLong = texts.filter((text) => text.getComputedTextLength() > Number(text.dataset.room));
  for (const text of tooLong) text.setAttribute("textLength", text.dataset.room);
}

// A first click puts the largest numbers on top, or names in order. A second turns that around.
for (const button of document.querySelectorAll(".sortable th button")) {
  button.addEventListener("click", () => {
    const head = button.closest("th"), body = head.closest("table").tBodies[0];
    const numeric = head.classList.contains("number"), was = head.ariaSort;
    const ascending = was ? was === "descending" : !numeric;
    for (const other of head.parentNode.cells) other.ariaSort = null;
    head.ariaSort = ascending ? "ascending" : "descending";
    const order = (one, other) => numeric
      ? one.dataset.order - other.dataset.order
      : one.textContent.localeCompare(other.textContent, undefined, { numeric: true });
    const cell = (row) => row.cells[head.cellIndex];
    body.append(...[...body.rows].sort((one, other) => (ascending ? 1 : -1) * order(cell(one), cell(other))));
  });
}
