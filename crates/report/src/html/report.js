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

// A test is shown if it has every word that is typed, and the kind of each total that is pressed.
function filter() {
  const words = document.querySelector("#filter input").value.toLowerCase().split(/\s+/);
  const totals = [...document.querySelectorAll('#totals [aria-pressed="true"]')].map((button) => button.dataset);
  const tests = [...document.querySelector("table").tBodies];
  for (const test of tests) {
    const cells = [...test.rows[0].cells];
    const text = [cells[0].title, ...cells.map((cell) => cell.textContent)].join(" ").toLowerCase();
    const hasKinds = totals.every(({ column, kind }) => cells[column]?.dataset.kind === kind);
    test.hidden = !hasKinds || !words.every((word) => text.includes(word));
  }
  const shown = tests.filter((test) => !test.hidden).length;
  document.querySelector("#filter output").value = shown < tests.length ? `${shown} of ${tests.length} shown` : "";
}

function press(total) {
  const wasPressed = total.getAttribute("aria-pressed") === "true";
  for (const other of total.parentElement.children) other.setAttribute("aria-pressed", "false");
  total.setAttribute("aria-pressed", !wasPressed);
  filter();
}

document.addEventListener("input", filter);
document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button?.closest("thead")) {
    sortBy(button.closest("th"));
  } else if (button?.closest("#totals")) {
    press(button);
  } else if (button) {
    const details = document.getElementById(button.getAttribute("aria-controls"));
    button.setAttribute("aria-expanded", details.classList.toggle("open"));
  }
});
