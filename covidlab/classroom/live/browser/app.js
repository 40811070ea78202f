// The app is a notebook of one cell. Its output is lifted out, and the notebook is hidden.

async function showApp(app, panel) {
  window.covidlabIsAlone = true; // so the app keeps its view in the address
  const context = panel.context;
  context.save = async () => {}; // a stored copy would outlive the site's
  context.model.stateChanged.connect(() => (context.model.dirty &&= false));
  await app.commands.execute("notebook:run-all-cells");
  const outputs = panel.content.widgets[0].outputArea.node;
  const appOrError = ".covidlab-app, [data-mime-type*=stderr]";
  document.body.append(await until(() => outputs.querySelector(appOrError)));
  showState("This app runs in your browser. Your files never leave it.");
}
