// node rehearsal.mjs RUNTIME LIBRARIES RESULTS LOCK runs rehearsal.py in Pyodide, on those folders.
// LOCK is the text of Pyodide's list of packages.
import { readFileSync } from "node:fs";
import { join, sep } from "node:path";
import { pathToFileURL } from "node:url";

const [runtime, libraries, results, lockFileContents] = process.argv.slice(2);
try {
  const { loadPyodide } = await import(pathToFileURL(join(runtime, "pyodide.mjs")));
  // Without packageBaseUrl, Pyodide under Node asks its CDN for any package that it lacks.
  const here = runtime + sep;
  const pyodide = await loadPyodide({ indexURL: here, packageBaseUrl: here, lockFileContents });
  pyodide.runPython(readFileSync(new URL("rehearsal.py", import.meta.url), "utf8"));
  pyodide.mountNodeFS(pyodide.globals.get("LIBRARIES"), libraries);
  pyodide.mountNodeFS("/results", results);
  pyodide.runPython("sys.path_importer_cache.clear(); rehearse(Path('/results'))");
} catch (error) {
  console.error(error.message); // Node itself would print a megabyte of Pyodide's source
  process.exit(1);
}
