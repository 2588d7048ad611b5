// "Another file…" asks for the file at once. The field shows it only when it has been read.

import { upload } from "../base/upload.js"

/** @param {import("../base/view.js").Parts} parts */
export function enhance({ root, send }) {
  const picker = Object.assign(document.createElement("input"), { type: "file" })
  picker.addEventListener("change", () => {
    upload(picker.files?.[0], send)
    picker.value = ""
  })
  root.addEventListener("change", (event) => {
    const field = /** @type {HTMLSelectElement & { inUse: boolean }} */ (event.target)
    if (field.id !== "compare" || field.value !== "file") return
    event.stopPropagation()
    field.value = [...field.options].find((option) => option.defaultSelected)?.value ?? "none"
    field.inUse = false
    field.blur()
    picker.click()
  }, true)
}
