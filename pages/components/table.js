// A table whose rows can be chosen by mouse or keyboard. Cells are set as text. See table.py.

function reveal(key) {
  const element = key && document.querySelector(`.st-key-${key}`);
  const box = element?.getBoundingClientRect();
  if (box && box.top < -box.height / 4) element.scrollIntoView({ behavior: "smooth" });
}

export default function ({ data, parentElement, setTriggerValue }) {
  const table = document.createElement("table");
  table.className = "mm-table mm-choosable";
  table.setAttribute("aria-label", data.description);
  const head = table.createTHead().insertRow();
  for (const title of data.action ? [...data.header, ""] : data.header) {
    head.appendChild(document.createElement("th")).textContent = title;
  }

  const body = table.createTBody();
  data.rows.forEach((cells, index) => {
    const row = body.insertRow();
    row.tabIndex = 0;
    row.setAttribute("aria-selected", index === data.selected);
    row.onclick = () => {
      setTriggerValue("choose", data.ids[index]);
      reveal(data.reveals);
    };
    row.addEventListener("keydown", (event) => {
      if (event.target === row && event.key === "Enter") row.click();
    });
    cells.forEach((text, column) => {
      const cell = row.insertCell();
      cell.dataset.column = data.header[column];
      const clipped = cell.appendChild(document.createElement("div"));
      clipped.title = text;
      // A date and its time stay on one line.
      text.split(/(\d{4}-\d\d-\d\d(?: [\d:.]+)?)/).forEach((part, place) => {
        clipped.appendChild(document.createElement(place % 2 ? "time" : "span")).textContent = part;
      });
    });

    if (!data.action) return;
    const open = row.insertCell().appendChild(document.createElement("button"));
    open.textContent = data.action;
    open.onclick = (event) => {
      event.stopPropagation();
      setTriggerValue("open", data.ids[index]);
    };
  });

  const old = parentElement.querySelector("table");
  const stops = (within) => [...(within?.querySelectorAll("tbody tr, button") ?? [])];
  const focused = stops(old).indexOf(document.activeElement);
  old?.remove();
  parentElement.append(table);
  stops(table)[focused]?.focus({ preventScroll: true });
}
