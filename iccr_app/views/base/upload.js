// Sends a chosen file to a view, which has the actions "file" and "say".

const MAX_UPLOAD_MB = 12

/** @type {(file: File | undefined, send: (action: string, value: unknown) => void) => void} */
export function upload(file, send) {
  if (!file) return
  if (file.size > MAX_UPLOAD_MB * 2 ** 20) {
    return send("say", `Could not open ${file.name}: the browser app takes up to ${MAX_UPLOAD_MB} MB. Use “iccr run”.`)
  }
  const reader = new FileReader()
  reader.onload = () => send("file", { name: file.name, data: `${reader.result}`.split(";base64,")[1] ?? "" })
  reader.onerror = () => send("say", `Could not open ${file.name}: it is not a file that can be read.`)
  reader.readAsDataURL(file)
}
