// Keeps the visitor's key and the address current, and reports the window's height. See browser.py.

const LONGEST_COOKIE_SECONDS = 400 * 24 * 3600; // browsers allow no more; each visit renews it
const HEIGHT_STEP = 60;

export default function ({ data, setTriggerValue }) {
  if (data.cookie) {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${data.cookie}; Max-Age=${LONGEST_COOKIE_SECONDS}; Path=${data.path}; SameSite=Strict${secure}`;
  }
  history.replaceState(history.state, "", location.pathname + (data.query && `?${data.query}`));

  const measure = () => {
    const height = Math.floor(innerHeight / HEIGHT_STEP) * HEIGHT_STEP;
    if (height !== data.height) setTriggerValue("height", height);
  };
  let resizing;
  window.onresize = () => {
    clearTimeout(resizing);
    resizing = setTimeout(measure, 300);
  };
  measure();
}
