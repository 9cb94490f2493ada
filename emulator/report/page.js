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
