// Sorts a table by the heading that is chosen. The address keeps the order, as #density or #-density.
"use strict";

function sortKey(cell) {
  if (cell.dataset.rank) return Number(cell.dataset.rank);
  if (cell.dataset.exact) return Number(cell.dataset.exact); // the text is rounded
  const text = cell.textContent.trim();
  if (text === "–") return null;
  return cell.classList.contains("text") ? text : Number(text);
}

function columnName(heading) {
  return heading.textContent.trim().replaceAll(" ", "-");
}

function sortAsAddressed() {
  const table = document.querySelector("table.sortable");
  if (!table) return;
  const descending = location.hash.startsWith("#-");
  const headings = [...table.tHead.rows[0].cells];
  const column = headings.map(columnName).indexOf(location.hash.slice(descending ? 2 : 1));
  if (column < 0) return;
  // Only the server can sort a table that fills several pages.
  if (table.hasAttribute("data-paged")) return location.replace(`?sort=${location.hash.slice(1)}`);

  const body = table.tBodies[0];
  const rows = [...body.rows].map((row) => ({ row, key: sortKey(row.cells[column]) }));
  rows.sort((a, b) => {
    if (a.key === null || b.key === null) return (a.key === null) - (b.key === null);
    return ((a.key > b.key) - (a.key < b.key)) * (descending ? -1 : 1);
  });
  body.replaceChildren(); // moving rows out one at a time is slow
  body.append(...rows.map(({ row }) => row));
  for (const heading of headings) heading.removeAttribute("aria-sort");
  headings[column].setAttribute("aria-sort", descending ? "descending" : "ascending");
}

document.addEventListener("click", (event) => {
  const heading = event.target.closest("table.sortable thead th");
  if (!heading) return;
  const sign = heading.getAttribute("aria-sort") === "ascending" ? "-" : "";
  history.replaceState(null, "", `#${sign}${columnName(heading)}`);
  sortAsAddressed();
});
window.addEventListener("hashchange", sortAsAddressed);
sortAsAddressed();
