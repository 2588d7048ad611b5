// Tells Python whether the tab is in Present, which only the browser knows.

/** @param {import("../base/view.js").Parts} parts */
export function enhance({ root, send }) {
  let presented = false
  new ResizeObserver(() => {
    const hidesTools = getComputedStyle(root).getPropertyValue("--tools") === "none"
    if (hidesTools !== presented) send("presented", (presented = hidesTools))
  }).observe(root)
}
