// The tables that follow the reader's choices.
const MISSING = "–";
const UNKNOWN = 3;
const MOST_COLUMNS = 7;
const sorting = { metric: null, direction: 1 };
const formats = new Map();

// Values arrive rounded, except that a small risk must not read as none.
function written(value, decimals) {
  if (value === null) return MISSING;
  if (!formats.has(decimals)) {
    formats.set(decimals, new Intl.NumberFormat("en-GB", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }));
  }
  const step = 10 ** -decimals;
  return value > 0 && value < 0.9 * step ? `<${formats.get(decimals).format(step)}` : formats.get(decimals).format(value);
}

const valueOf = (metric, view, procedure) => metric.values[view][place(procedure)][byId("period").selectedIndex];

function shade(cell, share) {
  cell.style.background = `rgba(33, 102, 172, ${(0.03 + 0.37 * share).toFixed(3)})`;
}

// Gives a function that adds one cell, shaded by where it stands among `values`.
function metricCells(metric, values) {
  const known = values.filter((value) => value !== null);
  const [low, high] = [Math.min(...known), Math.max(...known)];
  const verdicts = metric.verdicts[byId("period").selectedIndex];
  return (row, view, procedure) => {
    const value = valueOf(metric, view, procedure);
    const error = metric.errors[view][place(procedure)][byId("period").selectedIndex];
    const cell = add(row, "td", written(value, metric.decimals));
    if (value === null) return cell;
    if (error !== null) add(cell, "small", `± ${formats.get(metric.decimals).format(error)}`);
    if (metric.sign && high > low) shade(cell, metric.sign > 0 ? (value - low) / (high - low) : (high - value) / (high - low));
    if (verdicts) {
      const verdict = verdicts[view][place(procedure)];
      cell.classList.add("judged", `v${verdict}`);
      cell.title = content.verdicts[verdict];
    }
    return cell;
  };
}

function started(id) {
  const table = byId(id);
  table.replaceChildren();
  return [table.createTHead(), table.createTBody()];
}

function procedureRow(body, procedure) {
  const row = body.insertRow();
  addName(Object.assign(add(row, "th"), { scope: "row" }), procedure);
  return row;
}

function addMetricHeading(row, metric) {
  const cell = Object.assign(add(row, "th"), { title: metric.meaning });
  if (sorting.metric === metric) cell.ariaSort = sorting.direction > 0 ? "ascending" : "descending";
  add(cell, "button", metric.label).onclick = () => {
    Object.assign(sorting, { direction: sorting.metric === metric ? -sorting.direction : -metric.sign || -1, metric });
    fillMetrics(choice());
  };
  add(cell, "small", metric.units || metric.name, metric.units ? "" : "screen");
}

function fillMetrics({ procedures }) {
  const [head, body] = started("metrics");
  const view = byId("om").selectedIndex;
  const metrics = content.metrics.filter((metric) => metric.lead || byId("every-metric").checked);
  const heading = head.insertRow();
  add(heading, "th", "Procedure");
  for (const metric of metrics) addMetricHeading(heading, metric);
  const key = (procedure) => (sorting.metric ? sorting.direction * (valueOf(sorting.metric, view, procedure) ?? sorting.direction * Number.MAX_VALUE) : procedure);
  const columns = metrics.map((metric) => metricCells(metric, procedures.map((each) => valueOf(metric, view, each))));
  for (const procedure of [...procedures].sort((one, other) => key(one) - key(other))) {
    const row = procedureRow(body, procedure);
    for (const addCell of columns) addCell(row, view, procedure);
  }
}

const isTest = (view) => view.base !== null;

// Robustness tests get tables of their own, and many models are split so that each table fits a sheet of paper.
function blocksOfViews() {
  const positions = [...content.views.keys()];
  const groups = [["Operating models", false], ["Robustness tests", true]];
  return groups.flatMap(([title, test]) => {
    const views = positions.filter((position) => isTest(content.views[position]) === test);
    const count = Math.ceil(views.length / MOST_COLUMNS);
    const size = Math.ceil(views.length / count);
    return Array.from({ length: count }, (_, block) => [title, views.slice(block * size, (block + 1) * size)]);
  });
}

// A heading is its words, and perhaps smaller ones below. `fill` adds the cells of one procedure's row.
function addTable(parent, headings, procedures, fill) {
  const table = add(add(parent, "div", "", "scroll tall"), "table");
  const heading = table.createTHead().insertRow();
  for (const [text, below] of headings.map((each) => [each].flat())) {
    const cell = add(heading, "th", text);
    if (below) add(cell, "small", below);
  }
  const body = table.createTBody();
  for (const procedure of procedures) fill(procedureRow(body, procedure), procedure);
}

function fillAcross(id, procedures, addCell) {
  byId(id).replaceChildren();
  for (const [title, views] of blocksOfViews()) {
    const names = views.map((view) => content.views[view]).map(({ number, name, base }) => [number ? name : "Pooled", base && `compare with ${base}`]);
    addTable(byId(id), [title, ...names], procedures, (row, procedure) => views.forEach((view) => addCell(row, view, procedure)));
  }
}

function fillByModel({ procedures }) {
  const metric = content.metrics[byId("metric").selectedIndex];
  const values = content.views.flatMap((_, view) => procedures.map((procedure) => valueOf(metric, view, procedure)));
  byId("across-metric").textContent = metric.title;
  fillAcross("by-model", procedures, metricCells(metric, values));
}

function addRegret(row, view, procedure) {
  const [regret, verdict] = [content.regret, content.overall].map((each) => each[view][place(procedure)]);
  if (regret === null) {
    const text = verdict === UNKNOWN ? MISSING : verdict < UNKNOWN ? "narrowly" : "misses";
    return Object.assign(add(row, "td", text, `judged failing v${verdict}`), { title: content.verdicts[verdict] });
  }
  const best = content.best[view] === procedure;
  const cell = add(row, "td", best ? "best" : `${regret}%`, best ? "best" : "");
  shade(cell, 1 - regret / 100);
  return cell;
}

function fillRegret({ procedures }) {
  fillAcross("regret", procedures, addRegret);
  const headings = ["Models passed", ...(content.standing[0].length > 2 ? ["Tests passed"] : []), ["Largest regret", content.judged && "where it passes"]];
  const first = content.judged ? 0 : headings.length - 1;
  const fill = (row, procedure) => content.standing[place(procedure)].slice(first).forEach((text) => add(row, "td", text));
  addTable(byId("regret"), ["Over all models", ...headings.slice(first)], procedures, fill);
}

function fillEstimation({ om, procedures }) {
  const [head, body] = started("estimation");
  const heading = head.insertRow();
  for (const text of ["Procedure", "Model", "Quantity", "Bias", "Spread", "Autocorrelation", "Estimates"]) add(heading, "th", text);
  const pooled = content.views.filter((view) => !isTest(view)).map((view) => view.number);
  for (const [view, procedure, ...cells] of content.estimation) {
    if (!procedures.includes(procedure) || !(om ? view === om : pooled.includes(view))) continue;
    const row = procedureRow(body, procedure);
    for (const text of cells) add(row, "td", text);
  }
}

function fillTables() {
  const fills = { metrics: fillMetrics, "by-model": fillByModel, regret: fillRegret, estimation: fillEstimation };
  for (const [id, fill] of Object.entries(fills)) if (byId(id)) fill(choice());
}
