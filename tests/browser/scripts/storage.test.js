import { readBookmark, readStored, store } from "../../../iccr_app/views/base/storage.js"
import { same } from "./expect.js"

function withStorage(get, check) {
  const real = Object.getOwnPropertyDescriptor(globalThis, "sessionStorage")
  Object.defineProperty(globalThis, "sessionStorage", { configurable: true, get })
  try {
    check()
  } finally {
    if (real) Object.defineProperty(globalThis, "sessionStorage", real)
  }
}

export function a_bookmark_comes_back_unless_it_is_damaged() {
  const held = new Map()
  const storage = { getItem: (key) => held.get(key) ?? null, setItem: (key, text) => held.set(key, text) }
  withStorage(
    () => storage,
    () => {
      store("sessionStorage", "whole", '{"at": 2}')
      store("sessionStorage", "cut", '{"at"')
      same(["whole", "cut", "absent"].map(readBookmark), [{ at: 2 }, null, null])
    },
  )
}

export function forbidden_storage_is_empty() {
  const forbidden = () => {
    throw new DOMException("Access is denied", "SecurityError")
  }
  withStorage(forbidden, () => {
    store("sessionStorage", "key", "1")
    same([readStored("sessionStorage", "key"), readBookmark("key")], [null, null])
  })
}
