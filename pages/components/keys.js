// Reports single keys, each with its moment, until the page has handled them. See browser.py.

const TYPING = 'textarea, [contenteditable="true"], [role="dialog"], input:not([type="range"], [type="radio"], [type="checkbox"])';

let presses = [];
let listener;

export default function ({ data, parentElement, setTriggerValue }) {
  const sent = presses.length;
  presses = presses.filter(([moment]) => moment > data.handled);
  // The last presses of a quick run can be lost on the way, and no later one would bring them.
  if (presses.length && presses.length < sent) setTriggerValue("press", [...presses]);
  document.removeEventListener("keydown", listener);
  listener = (event) => {
    const key = event.key?.toLowerCase();
    if (!parentElement.isConnected || !data.keys.includes(key)) return;
    if (event.ctrlKey || event.metaKey || event.altKey || event.target.closest(TYPING)) return;
    event.preventDefault();
    // A moment is later than all before it, and a press is sent until a newer page shows.
    presses.push([Math.max(Date.now(), (presses.at(-1)?.[0] ?? data.handled) + 1), key]);
    setTriggerValue("press", [...presses]);
  };
  document.addEventListener("keydown", listener);
}
