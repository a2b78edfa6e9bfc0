// A cell sorts by the number that it begins with. Names sort as text, even when they are numbers.
const numberIn = (text) => parseFloat(text.replaceAll(",", "").replace("−", "-"));
const plain = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const isName = (cell, column) => !column || (column === 1 && !cell.matches(".number"));
const namesOf = (row) => [...row.cells].filter(isName).map((cell) => cell.textContent).join(" ");
const names = new Intl.Collator(undefined, { numeric: true });

for (const table of document.querySelectorAll("table[data-search]")) {
  const body = table.tBodies[0];
  const box = Object.assign(document.createElement("input"), { type: "search" });
  box.placeholder = box.ariaLabel = table.dataset.search;
  box.oninput = () => {
    const wanted = plain(box.value.trim());
    for (const row of body.rows) row.hidden = !plain(namesOf(row)).includes(wanted);
  };
  table.parentElement.before(box);

  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    heading.append(button);
    button.onclick = () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      const order = (...rows) => {
        const texts = rows.map((row) => row.cells[column].textContent);
        const [a, b] = texts.map(numberIn);
        if (isName(heading, column)) return sign * names.compare(...texts);
        return isNaN(a) - isNaN(b) || sign * (a - b) || 0;
      };
      body.append(...[...body.rows].sort(order));
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    };
  });
}

// Paper can't be unfolded.
let folded = [];
addEventListener("beforeprint", () => {
  folded = document.querySelectorAll("details:not([open])");
  for (const fold of folded) fold.open = true;
});
addEventListener("afterprint", () => {
  for (const fold of folded) fold.open = false;
});
