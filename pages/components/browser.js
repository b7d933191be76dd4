// Keeps the visitor's key and the address current, and reports the window's height. See browser.py.

const LONGEST_COOKIE_SECONDS = 400 * 24 * 3600; // browsers allow no more; each visit renews it
const HEIGHT_STEP = 60;

let held;

// Streamlit empties the address when it forgets its own copy, and a reload just then would lose the link.
const pushState = history.pushState.bind(history);
history.pushState = (state, title, address) => {
  const { pathname, search } = new URL(address, location.href);
  if (!(held === pathname && !search)) pushState(state, title, address);
};

export default function ({ data, setStateValue, setTriggerValue }) {
  if (data.cookie) {
    const secure = location.protocol === "https:" ? "; Secure" : "";
    document.cookie = `${data.cookie}; Max-Age=${LONGEST_COOKIE_SECONDS}; Path=${data.path}; SameSite=Strict${secure}`;
  }
  history.replaceState(history.state, "", location.pathname + (data.query && `?${data.query}`));
  held = location.pathname;
  if (data.asks) setStateValue("holds", true);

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
