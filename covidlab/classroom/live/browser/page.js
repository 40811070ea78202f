// The bar above a live lesson, and the start of its Python.

const LOADING = element("state").textContent;
const FAILED =
  "Python could not start. Check the network and reload. It needs a recent browser, " +
  "and about 1 GB of free memory.";
const SLOW = "Python is loading, but very slowly. If the network has dropped, reload the page.";
const PATIENCE = 120000; // milliseconds
const NO_SERVER =
  "Live lessons need a web server. In the site's folder, run “python -m http.server”, " +
  "and open http://localhost:8000";
const START = `import os, sys
sys.path.sort(key=lambda folder: folder == "")  # the student's files are slow to search
import pandas, covidlab.{}
pandas.set_option("display.max_columns", 20)  # as in any notebook; it takes this for a terminal
print(os.getcwd().startswith("/drive"))`;
const isApp = new URLSearchParams(location.search).get("path") === "app.ipynb";

function showState(state) {
  const line = element("state");
  if (line.textContent !== state) line.textContent = state; // or a screen reader repeats it
}

async function until(found) {
  while (!found()) await new Promise((done) => setTimeout(done, 50));
  return found();
}

// At the moment that JupyterLite makes it, which is before it opens the notebook.
function newApp() {
  return new Promise((done) => {
    function set(app) {
      Object.defineProperty(window, "jupyterapp", { value: app });
      done(app);
    }
    Object.defineProperty(window, "jupyterapp", { set, configurable: true });
  });
}

// Runs code apart from the student's names, and returns what it printed.
async function run(kernel, code) {
  // This kernel counts it regardless, which would give cell [1] an output [2].
  const uncounted = `get_ipython().execution_count -= 1; exec(${JSON.stringify(code)}, {})`;
  const request = { code: uncounted, store_history: false };
  const future = kernel.requestExecute(request);
  let printed = "";
  future.onIOPub = ({ content }) => void (printed += content.text ?? "");
  const { content } = await future.done;
  if (content.status !== "ok") throw new Error(content.evalue);
  return printed;
}

// Python reaches the student's files through a service worker. A browser allows none on a plain
// http:// address, such as a classroom's own server, so there Python is handed copies.
async function handOver(contents, kernel, path) {
  const { name, type, content } = await contents.get(path, { content: true, format: "base64" });
  if (type !== "file") return;
  const write = `pathlib.Path(${JSON.stringify(name)}).write_bytes(base64.b64decode("${content}"))`;
  await run(kernel, `import base64, pathlib; ${write}`);
}

async function handOverAll(contents, context, kernel) {
  const { content } = await contents.get(folderOf(context), { content: true });
  for (const { path, type } of content) {
    if (type === "file") await handOver(contents, kernel, path);
  }
}

function watchPython(contents, panel) {
  const session = panel.sessionContext;
  let hasFiles = Boolean(navigator.serviceWorker);
  let turn = 0;

  async function start() {
    const kernel = session.session?.kernel;
    if (!kernel) return;
    const mine = ++turn;
    const say = (state) => mine === turn && showState(state);
    say(LOADING);
    // A kernel that fails to start never answers. At best, JupyterLite shows its own small sign.
    const began = Date.now();
    const watching = setInterval(() => {
      if (document.querySelector(".jp-KernelStatus-error")) say(FAILED);
      else say(Date.now() - began > PATIENCE ? SLOW : LOADING);
    }, 1000);
    try {
      const copying = !hasFiles && handOverAll(contents, panel.context, kernel);
      const printed = await run(kernel, START.replace("{}", isApp ? "app" : "ui"));
      hasFiles = printed.includes("True");
      if (!hasFiles) await (copying || handOverAll(contents, panel.context, kernel));
      if (!isApp) say("Python is ready.");
    } catch (error) {
      console.error(error);
      say(FAILED);
    } finally {
      clearInterval(watching);
    }
  }

  let isRestarting = false;
  session.kernelChanged.connect(start);
  session.statusChanged.connect((_, status) => {
    if (status === "dead") showState(FAILED);
    if (status.endsWith("restarting")) isRestarting = true;
    else if (isRestarting) (isRestarting = false), start();
  });
  contents.fileChanged.connect((_, { newValue: file }) => {
    const kernel = session.session?.kernel;
    if (!hasFiles && kernel && file?.type === "file") handOver(contents, kernel, file.path);
  });
  start();
}

function wireButtons(contents, context) {
  element("download").onclick = () => download(context);
  element("add").onclick = () => element("file").click();
  element("file").onchange = async ({ target }) => {
    const news = [];
    for (const file of target.files) {
      const failed = (error) => `${file.name} could not be added: ${error.message}.`;
      news.push(await addFile(contents, context, file).catch(failed));
    }
    target.value = ""; // so that the same file can be chosen again, once mended
    tell(news.join(" "));
  };
  for (const name of ["download", "add"]) element(name).disabled = false;
}

// A link to another lesson opens its still page. A second live one would start a second Python.
// Jupyter has rewritten the link's address, so it is looked up in the cell's text.
function openStillPage(event, notebook) {
  const link = event.target.closest?.(".jp-MarkdownCell a");
  const cell = link && notebook.widgets.find(({ node }) => node.contains(link));
  const text = cell?.model.sharedModel.source;
  const leadsTo = (name) => text?.includes(`[${link.textContent}](${name}`);
  const path = element("bar").dataset.pages.split(" ").find(leadsTo);
  if (!path) return;
  event.preventDefault();
  event.stopPropagation();
  window.open(`../../${path.replace(/ipynb$/, "html")}`);
}

async function main() {
  document.body.classList.toggle("covidlab-alone", isApp);
  new ResizeObserver(() => {
    document.body.style.setProperty("--covidlab-bar", `${element("bar").offsetHeight}px`);
    window.dispatchEvent(new Event("resize")); // Jupyter lays itself out by hand
  }).observe(element("bar"));
  if (location.protocol === "file:") return showState(NO_SERVER);

  const app = await newApp();
  const contents = app.serviceManager.contents;
  joinLinesOnOpening(contents);
  await until(() => app.shell.currentWidget?.sessionContext);
  const panel = app.shell.currentWidget;
  await panel.context.ready;
  watchPython(contents, panel);
  if (isApp) return panel.sessionContext.ready.then(() => showApp(app, panel));
  const saveNow = keepWork(contents, panel.context);
  warnOfOtherTabs(panel.context);
  wireButtons(contents, panel.context);
  window.addEventListener("click", (event) => openStillPage(event, panel.content), true);
  await offerNewEdition(contents, panel.context, saveNow);
}

main();
