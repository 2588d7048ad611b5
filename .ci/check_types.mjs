// Checks the JSDoc types of the app's scripts. `tsc` alone would report on every older one they import.

import ts from "typescript"
import { BEFORE_TYPES } from "./older_scripts.mjs"

const { options } = ts.convertCompilerOptionsFromJson(
  { checkJs: true, noEmit: true, noImplicitAny: true, target: "esnext", module: "preserve", types: [] },
  ".",
)
const scripts = ts.sys.readDirectory("iccr_app", [".js"])
const program = ts.createProgram(scripts, options)
// These say that an import names a file or an export that is not there, in any script.
const BROKEN_IMPORT = [2305, 2307, 2459, 2724]
const faults = scripts.flatMap((path) => {
  const found = ts.getPreEmitDiagnostics(program, program.getSourceFile(path))
  return BEFORE_TYPES.includes(path) ? found.filter(({ code }) => BROKEN_IMPORT.includes(code)) : found
})
process.stdout.write(ts.formatDiagnostics(faults, ts.createCompilerHost(options)))
process.exitCode = faults.length ? 1 : 0
