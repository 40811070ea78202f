// A student's work: keeping it, handing it in, and adding files to it.
// This, app.js and page.js are joined into one script.

const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";
const REST = 700; // milliseconds without a change, after which the lesson is saved
const element = (name) => document.getElementById(`covidlab-${name}`);
const tell = (news) => (element("news").textContent = news);

// As launcher/saving.py does on a server: a widget dies with its kernel, so keep its picture.
function withoutWidgets(notebook) {
  const copy = structuredClone(notebook);
  for (const cell of copy.cells ?? []) {
    for (const { data } of cell.outputs ?? []) {
      const page = [data?.["text/html"] ?? ""].flat().join("");
      if (page.includes("covidlab-still")) delete data[WIDGET_VIEW];
    }
  }
  return copy;
}

// A notebook's file may hold a text as a list of lines. A server would join them, but JupyterLite
// does not, and would show a comma before each line.
function joinLinesOnOpening(contents) {
  const get = contents.get.bind(contents);
  contents.get = async (...request) => {
    const model = await get(...request);
    for (const { outputs } of model.content?.cells ?? []) {
      for (const output of outputs ?? []) {
        if (Array.isArray(output.text)) output.text = output.text.join("");
        for (const [kind, lines] of Object.entries(output.data ?? {})) {
          if (Array.isArray(lines) && !kind.endsWith("json")) output.data[kind] = lines.join("");
        }
      }
    }
    return model;
  };
}

function keepWork(contents, context) {
  const save = contents.save.bind(contents);
  contents.save = (path, model, ...others) => {
    const isNotebook = model?.type === "notebook" && model.content?.cells;
    const kept = isNotebook ? { ...model, content: withoutWidgets(model.content) } : model;
    return save(path, kept, ...others);
  };

  // One save at a time, or the second would take the first for another tab's.
  let saving = Promise.resolve();
  const saveNow = () => (saving = saving.then(() => context.save()).catch(complain));
  const complain = () => tell("This browser did not save your work. Download it now.");

  // Jupyter notes its kernel in the notebook, which is no work. A lesson that has only been
  // looked at is not stored, and so follows new editions.
  const model = context.model;
  const work = () => JSON.stringify(model.toJSON().cells.map((c) => [c.source, c.outputs]));
  let untouched = work();
  function saveIfWorkedOn() {
    if (untouched && untouched === work()) return (model.dirty = false);
    untouched = undefined;
    saveNow();
  }

  let timer;
  function saveSoon() {
    clearTimeout(timer);
    timer = setTimeout(saveIfWorkedOn, REST);
  }
  model.contentChanged.connect(saveSoon);
  model.stateChanged.connect((_, { name, newValue }) => name === "dirty" && newValue && saveSoon());
  saveSoon();
  return saveNow;
}

// Jupyter asks before one tab's copy replaces another's, but by then one of them must lose.
function warnOfOtherTabs(context) {
  const tabs = new BroadcastChannel(location.pathname + context.path);
  tabs.onmessage = ({ data }) => {
    tell("This lesson is open in another tab too. Close the older tab: only one can be saved.");
    if (data === "opened") tabs.postMessage("open");
  };
  tabs.postMessage("opened");
}

// From the page and not from the store, so that it works even if saving does not.
function download(context) {
  const text = JSON.stringify(withoutWidgets(context.model.toJSON()), null, 1);
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  link.download = context.path.split("/").pop();
  link.click();
}

// The first free name of the form name.old1.ext, as `covidlab reset` gives.
async function freeName(contents, path) {
  for (let number = 1; ; number++) {
    const name = path.replace(/(\.[^./]*)?$/, (ending) => `.old${number}${ending}`);
    if (!(await exists(contents, name))) return name;
  }
}

const exists = (contents, path) => contents.get(path, { content: false }).catch(() => false);
const folderOf = (context) => context.path.replace(/[^/]*$/, "");

function asBase64(blob) {
  return new Promise((done, failed) => {
    const reader = new FileReader();
    reader.onload = () => done(reader.result.split(",")[1] ?? "");
    reader.onerror = () => failed(reader.error);
    reader.readAsDataURL(blob);
  });
}

// Byte for byte, since covidlab's reader works out a file's encoding by itself.
async function addFile(contents, context, file) {
  const isNotebook = file.name.endsWith(".ipynb");
  const model = isNotebook
    ? { type: "notebook", format: "json", content: JSON.parse(await file.text()) }
    : { type: "file", format: "base64", content: await asBase64(file) };
  const name = file.name.replaceAll(/[%:"\\]/g, "_"); // JupyterLite gives these meanings
  let path = folderOf(context) + name;
  let kept = "";
  if (await exists(contents, path)) {
    const free = await freeName(contents, path);
    if (isNotebook) path = free; // the other may be open
    else kept = ` The earlier one is kept as ${(await contents.rename(path, free)).name}.`;
  }
  await contents.save(path, model);
  if (isNotebook) return `Added ${path}. Open it under Your files.`;
  return `Added. Read it with cl.read("${name}").${kept}`;
}

// What the browser has stored always comes before the site's file, so only the student replaces it.
async function offerNewEdition(contents, context, saveNow) {
  const path = context.path;
  const answer = await fetch(`../files/${encodeURI(path)}`, { cache: "no-cache" });
  if (!answer.ok) return; // a notebook of the student's own
  const stamp = (about) => String(about?.cells);
  const newest = (await answer.json()).metadata.covidlab;
  if (stamp(newest) === stamp(context.model.getMetadata("covidlab"))) return;
  element("edition").hidden = false;
  element("edition").querySelector("button").onclick = async () => {
    const here = location.pathname;
    await saveNow();
    await contents.rename(path, await freeName(contents, path));
    location.replace(`${here}?path=${encodeURIComponent(path)}`);
  };
}
