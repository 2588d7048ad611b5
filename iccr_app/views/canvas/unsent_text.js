// Typed text that the server may not have: it waits in this tab while the page loads again.

import { readBookmark, store } from "../base/storage.js"

const KEY = "iccr-unsent-text"
const documentInAddress = () => `${location.hash.slice(1) || history.state?.link}`.split("&")[0]

/** @param {string} text */
export function keepUnsent(text) {
  store("sessionStorage", KEY, JSON.stringify({ text, over: documentInAddress() }))
}

/** @returns {string | null} the text, unless the tab has gone on to another circuit */
export function takeUnsent() {
  const kept = readBookmark(KEY)
  store("sessionStorage", KEY, "null")
  const [load] = /** @type {PerformanceNavigationTiming[]} */ (performance.getEntriesByType("navigation"))
  return kept && (load?.type === "reload" || kept.over === documentInAddress()) ? kept.text : null
}
