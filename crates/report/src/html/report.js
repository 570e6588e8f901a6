// Without this script every result is open, and the rows stay in the order of the run.
document.documentElement.classList.add("scripted");

function sortBy(heading) {
  const table = heading.closest("table");
  const ascending = heading.getAttribute("aria-sort") !== "ascending";
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
  const { compare } = new Intl.Collator("en", { numeric: true });
  const tests = [...table.tBodies].map((body) => [body.rows[0].cells[heading.cellIndex]?.textContent ?? "", body]);
  tests.sort(([left], [right]) => (ascending ? compare(left, right) : compare(right, left)));
  for (const [, body] of tests) table.append(body);
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button?.closest("thead")) {
    sortBy(button.closest("th"));
  } else if (button) {
    const details = document.getElementById(button.getAttribute("aria-controls"));
    button.setAttribute("aria-expanded", details.classList.toggle("open"));
  }
});
