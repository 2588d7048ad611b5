// Compares as JSON, with numbers to nine decimal places.
export function same(found, wanted) {
  const text = (value) => JSON.stringify(value, (_, each) => (typeof each === "number" ? `${+each.toFixed(9) + 0} (a number)` : each))
  if (text(found) !== text(wanted)) throw new Error(`found ${text(found)}, and wanted ${text(wanted)}`)
}
