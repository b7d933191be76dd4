// Reports single keys, each with its moment and the view that it was meant for. See browser.py.

const TYPING = 'textarea, [contenteditable="true"], [role="dialog"], input:not([type="range"], [type="radio"], [type="checkbox"])';

let presses = [];
let listener;

export default function ({ data, parentElement, setStateValue }) {
  presses = presses.filter(([moment, , view]) => moment > data.handled && view === data.view);
  document.removeEventListener("keydown", listener);
  listener = (event) => {
    const key = event.key?.toLowerCase();
    if (!parentElement.isConnected || !data.keys.includes(key)) return;
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest(TYPING)) return;
    event.preventDefault();
    // A moment is later than all before it, whatever the clock does.
    presses.push([Math.max(Date.now(), (presses.at(-1)?.[0] ?? data.handled) + 1), key, data.view]);
    setStateValue("presses", [...presses]);
  };
  document.addEventListener("keydown", listener);
  (parentElement.host ?? parentElement).dataset.listening = "";
}
