// Drawing one figure for the reader's choices, at a given width.
const MOST_PANELS = 24;
const AXIS_WIDTH = 66;
const LEGEND_INDENT = 40;
const LEGEND_SYMBOL = 28;
const ERRORS_ONLY = 1;
const figures = new Map();
const drawn = new Map();

// A row that names no model or period belongs to all.
function rowsInView({ columns }, { om, period }) {
  const kept = (row) => (columns.om?.[row] ?? om) === om && (columns.period?.[row] ?? period) === period;
  return [...(Object.values(columns)[0] ?? []).keys()].filter(kept);
}

function selected(figure, wanted) {
  const { columns } = figure;
  let rows = rowsInView(figure, wanted);
  let chosen = wanted.procedures;
  if (columns.procedure) {
    const held = new Set(rows.map((row) => columns.procedure[row]));
    chosen = chosen.filter((procedure) => held.has(procedure)).slice(0, MOST_PANELS);
    rows = rows.filter((row) => chosen.includes(columns.procedure[row] ?? chosen[0]));
  }
  if (!chosen.length && (columns.procedure || columns.point)) rows = [];
  const values = rows.map((row) => Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[row]])));
  return { chosen, values };
}

const ruler = document.createElement("canvas").getContext("2d");
function legendColumns({ font, legend }, names, width) {
  ruler.font = `${legend.labelFontSize}px ${font}`;
  const longest = Math.min(legend.labelLimit, Math.max(60, ...names.map((name) => ruler.measureText(name).width)));
  return Math.max(1, Math.floor((width - LEGEND_INDENT) / (longest + LEGEND_SYMBOL)));
}

// Lower, so that two figures share a sheet.
function compact(spec) {
  spec.config.legend.labelFontSize = spec.config.header.labelFontSize = 11;
  if (spec.height > 220) spec.height = 220;
  if (!spec.facet) return;
  spec.spec.height = Math.round(0.62 * Math.max(spec.spec.height, 130));
  for (const { encoding } of spec.spec.layer) if (encoding.x?.title === "Year") encoding.x.title = null;
}

// Vega-Lite cannot fit panels to their container by itself.
function fitted(figure, { chosen, values }, { width, paper }) {
  const spec = { ...structuredClone(figure.spec), data: { values } };
  const looks = (name) => chosen.map((procedure) => content[name][procedure]);
  spec.params = [...(spec.params ?? []), { name: "names", value: content.names }, { name: "chosen", value: chosen }];
  if (chosen.length) spec.config.range = { category: looks("colours"), symbol: looks("shapes") };
  if (paper) compact(spec);
  if (spec.height?.step) spec.height = spec.height.step * chosen.length;
  spec.config.legend.columns = legendColumns(spec.config, looks("names"), width);
  if (!spec.facet) return { ...spec, width, autosize: { type: "fit-x", contains: "padding" } };
  const field = spec.facet.field;
  const count = field === "procedure" ? chosen.length : new Set(values.map((row) => row[field])).size;
  const ownAxes = spec.resolve.scale?.y === "independent";
  const most = Math.max(1, Math.floor((width - AXIS_WIDTH) / (paper && !ownAxes ? 190 : 230)));
  spec.columns = Math.ceil(count / Math.ceil(count / most));
  const room = width - (ownAxes ? spec.columns : 1) * AXIS_WIDTH;
  spec.spec.width = Math.min(520, room / spec.columns - spec.config.facet.spacing);
  spec.config.header.labelLimit = spec.spec.width + 14;
  return spec;
}

function whyEmpty(figure, wanted) {
  if (!wanted.procedures.length) return "Choose a procedure.";
  const leftOut = figure.columns.procedure && !wanted.procedures.some((each) => content.drawn[wanted.om].includes(each));
  return leftOut ? "These procedures are left out under this model, to keep the page small." : figure.if_empty;
}

async function draw({ element, figure, wanted }, room) {
  const depends = ["om", "period", "procedure", "point"].map((name) => name in figure.columns);
  const choices = [wanted.om, wanted.period, wanted.procedures, wanted.procedures].filter((_, each) => depends[each]);
  const state = JSON.stringify([room, choices]);
  if (drawn.get(element)?.state === state) return;
  drawn.get(element)?.chart?.finalize();
  const selection = selected(figure, wanted);
  const holder = document.createElement("div");
  let chart;
  if (selection.values.length) {
    // Vega warns of every layer without rows, such as the history of a model that has none.
    const options = { actions: false, renderer: "svg", logLevel: ERRORS_ONLY };
    chart = await vegaEmbed(holder, fitted(figure, selection, room), options);
    if (selection.chosen.length < wanted.procedures.length) {
      add(holder, "p", `This figure holds ${selection.chosen.length} of the ${wanted.procedures.length} procedures chosen.`, "note");
    }
  } else {
    add(holder, "p", whyEmpty(figure, wanted), "note");
  }
  element.replaceChildren(holder);
  drawn.set(element, { state, chart });
}
