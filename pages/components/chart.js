// Draws a figure into one lasting element, and reports zooming, dragging and clicks. See chart.py.

const DOUBLE_CLICK_MS = 300; // Plotly's own limit

let library;

function loadPlotly(path) {
  library ??= new Promise((resolve, reject) => {
    // Plotly 5.24.0 would fetch a style sheet for its maps from an outside host.
    const policy = { httpEquiv: "Content-Security-Policy", content: "style-src 'self' 'unsafe-inline'" };
    document.head.append(Object.assign(document.createElement("meta"), policy));
    const script = document.createElement("script");
    script.src = new URL(path, document.baseURI);
    script.onload = () => resolve(window.Plotly);
    script.onerror = () => {
      library = undefined;
      reject(new Error("Plotly did not load. Is the server still running?"));
    };
    document.head.append(script);
  });
  return library;
}

function listen(chart) {
  chart.on("plotly_relayout", (change) => {
    const axis = ["xaxis", "xaxis2"].find((name) => `${name}.range[0]` in change);
    if (axis) chart.report("zoom", [change[`${axis}.range[0]`], change[`${axis}.range[1]`]]);
    // The page answers with a figure, which must be drawn even if it is the one from before.
    const moved = Object.keys(change).find((name) => /^shapes\[\d+\]\.x0$/.test(name));
    if (moved) {
      chart.drawn = "moved";
      chart.report("move", chart.layout.shapes.map(({ x0, x1 }) => [x0, x1]));
    }
  });
  chart.on("plotly_selected", (selection) => {
    const [, range] = Object.entries(selection?.range ?? {}).find(([name]) => name[0] === "x") ?? [];
    if (!range) return;
    chart.drawn = "selected";
    chart.report("select", range);
  });

  // Plotly reports the two halves of a double click as clicks too, so a click waits to see.
  let pendingClick;
  let doubleClickedAt = -Infinity;
  chart.on("plotly_doubleclick", () => {
    clearTimeout(pendingClick);
    doubleClickedAt = performance.now();
    chart.report("zoom", []);
  });
  chart.on("plotly_click", ({ points: [point] }) => {
    clearTimeout(pendingClick);
    if (performance.now() - doubleClickedAt < DOUBLE_CLICK_MS) return;
    const { x, y, customdata } = point;
    const click = { x, y, customdata, trace: point.data.name };
    pendingClick = setTimeout(() => chart.report("click", click), DOUBLE_CLICK_MS);
  });
}

function create(parent) {
  const chart = parent.appendChild(document.createElement("div"));
  chart.className = "mm-chart";
  chart.setAttribute("role", "figure");
  chart.resizing = new ResizeObserver(() => {
    if (chart.layout && chart.clientWidth && chart.clientWidth !== chart.layout.width) {
      window.Plotly.relayout(chart, { width: chart.clientWidth });
    }
  });
  chart.resizing.observe(chart);
  return chart;
}

export default async function ({ data, parentElement, setTriggerValue }) {
  const chart = parentElement.querySelector(".mm-chart") ?? create(parentElement);
  chart.report = (name, value) => data.events.includes(name) && setTriggerValue(name, value);
  chart.setAttribute("aria-label", data.description);
  chart.style.minWidth = `${data.leastWidth}px`;
  if (data.leastWidth) parentElement.style.overflowX = "auto";
  const colour = getComputedStyle(chart).getPropertyValue("--st-text-color");
  const wanted = (chart.wanted = colour + data.events + data.figure);
  const Plotly = await loadPlotly(data.library);

  // A rerun that left the figure as it was costs nothing, and a superseded one is not drawn.
  if (chart.wanted === wanted && chart.drawn !== wanted) {
    const { data: traces, layout } = JSON.parse(data.figure);
    layout.font = { ...layout.font, color: colour };
    layout.width = chart.clientWidth || undefined;
    if (data.events.includes("select")) {
      Object.assign(layout, { dragmode: "select", selectdirection: "h", selections: [] });
    }
    const first = !chart.drawn;
    chart.drawn = wanted;
    await Plotly.react(chart, traces, layout, data.config);
    if (first) listen(chart);
    chart.dataset.draws = Number(chart.dataset.draws ?? 0) + 1;
  }
  return () => {
    if (chart.isConnected) return;
    chart.resizing.disconnect();
    Plotly.purge(chart);
  };
}
