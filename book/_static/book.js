// A figure that had to shrink for a phone opens at full size, at the place that is tapped.
document.addEventListener("click", ({ target: image, offsetX }) => {
  if (!image.matches("div.cell_output > img")) return;
  const box = image.parentElement;
  const place = offsetX / image.clientWidth;
  image.classList.toggle("enlarged");
  box.scrollLeft = place * image.clientWidth - box.clientWidth / 2;
});

// Wrapping suits a message, but scrambles columns and splits 2e-6 at its minus sign.
document.addEventListener("DOMContentLoaded", () => {
  for (const output of document.querySelectorAll("div.cell_output :is(.output pre, td)")) {
    const text = output.textContent;
    const fragile = output.matches("td") ? /[\d)]e-\d/ : /\S {2,}\S/;
    output.classList.toggle("aligned", fragile.test(text) && !/Warning:|Error:/.test(text));
  }
});
