// A figure that had to shrink for a phone opens at full size, at the place that is tapped.
document.addEventListener("click", ({ target: image, offsetX }) => {
  if (!image.matches("div.cell_output > img")) return;
  const box = image.parentElement;
  const place = offsetX / image.clientWidth;
  image.classList.toggle("enlarged");
  box.scrollLeft = place * image.clientWidth - box.clientWidth / 2;
});

// Wrapping would scramble an output whose columns are lined up with spaces.
document.addEventListener("DOMContentLoaded", () => {
  for (const output of document.querySelectorAll("div.cell_output .output pre")) {
    output.classList.toggle("aligned", /\S {2,}\S/.test(output.textContent));
  }
});
