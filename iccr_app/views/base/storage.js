// What the browser keeps for us. It may forbid storage, and then each visit is a first one.

/** @typedef {"localStorage" | "sessionStorage"} Area */

/**
 * @param {Area} area
 * @param {string} key
 */
export function readStored(area, key) {
  try {
    return globalThis[area].getItem(key)
  } catch {
    return null
  }
}

/**
 * @param {Area} area
 * @param {string} key
 * @param {string} text
 */
export function store(area, key, text) {
  try {
    globalThis[area].setItem(key, text)
  } catch {
    // It is forbidden, or full.
  }
}

/** @param {string} key of JSON that this tab stored */
export function readBookmark(key) {
  try {
    return JSON.parse(readStored("sessionStorage", key) ?? "null")
  } catch {
    return null
  }
}
