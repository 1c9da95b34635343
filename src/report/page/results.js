// A fit's results by area, and the words for them.

// `leastReach` keeps a nearly flat map pale.
const LINKS = {
  log: {to: Math.log, from: Math.exp, leastReach: 0.2},
  logit: {to: (p) => Math.log(p / (1 - p)), from: (x) => 1 / (1 + Math.exp(-x)), leastReach: 0.2},
  identity: {to: (x) => x, from: (x) => x, leastReach: 0},
};

function wordsFor(family, model) {
  if (model.kind === "fusion") return {link: LINKS.identity, risk: "concentration", raw: "Measured", sizeName: "", rising: true};
  if (family === "binomial") return {link: LINKS.logit, risk: "probability", raw: "Raw proportion", sizeName: "Trials"};
  if (family === "gaussian") return {link: LINKS.identity, risk: "mean", raw: "Observed value", sizeName: ""};
  return {link: LINKS.log, risk: "relative risk", raw: "Raw ratio (SIR)", sizeName: "Expected"};
}

class Results {
  constructor(data) {
    Object.assign(this, data);
    this.cells = Object.fromEntries(Object.entries(data.cells).map(([name, text]) => [name, unpack(text)]));
    if (this.cells.observed) this.cells.raw = this.cells.observed.map((count, i) => count / this.cells.size[i]);
    this.model = this.run.study ? this.run.study.model : {};
    // These draw from a fit that was made once, and have no chains.
    this.independent = ["ward", "spline-clusters"].includes(this.model.kind) || this.model.approximation === "kriging";
    this.approximate = this.independent || Boolean(this.model.approximation);
    this.periodCount = Math.max(1, this.periods.length);
    this.outcomes = data.outcomes.map((outcome, index) => {
      const words = wordsFor(outcome.family, this.model);
      const reference = words.link === LINKS.log ? 1 : outcome.total / outcome.size;
      const threshold = numberIn(this.surface ? this.surface.exceedance_threshold : (this.run.exceedance_threshold || [])[index]);
      return {...outcome, ...words, index, reference: this.surface ? threshold : reference, threshold};
    });
    // A forecast is not what a reader should meet first.
    const hasCounts = (period) => this.surface || this.outcomes.some((outcome) => this.slice("observed", outcome, period).some(Number.isFinite));
    this.latest = Math.max(0, ...range(this.periodCount).filter(hasCounts));
    const onGrid = this.outcomes.every((outcome) => outcome.units > 0) && /^E-?\d.*N-?\d/.test(this.areas[0]);
    this.noun = onGrid || this.surface ? "cell" : this.model.kind === "fusion" ? "site" : "area";
    this.places = new Map(this.areas.map((id, area) => [id, area]));
    this.rising = this.outcomes.map((outcome) => this.byArea(this.rows("trends", outcome), "p_rising"));
    this.views = viewsOf(this);
  }

  byArea(rows, column) {
    const values = new Float64Array(this.areas.length).fill(NaN);
    for (const row of rows) values[this.places.get(row.area)] = numberIn(row[column]);
    return values;
  }

  // One row for each period.
  inPeriods(rows) {
    return range(this.periodCount).map((period) => rows.find((row) => !row.time || row.time === this.periods[period]) || {});
  }

  parameter(name) {
    return this.rows("parameters").find((row) => row.parameter === name);
  }

  // The rows of stem[label].
  parametersNamed(stem) {
    return this.rows("parameters").filter((row) => row.parameter.startsWith(`${stem}[`))
      .map((row) => ({...row, label: row.parameter.slice(stem.length + 1, -1)}));
  }

  slice(column, outcome, period) {
    const first = (period * this.outcomes.length + outcome.index) * this.areas.length;
    return this.cells[column].subarray(first, first + this.areas.length);
  }

  // What shares one scale of colour: all periods, and all outcomes that are relative risks.
  comparable(column, outcome) {
    const slices = this.outcomes.filter((other) => other === outcome || (other.link === LINKS.log && outcome.link === LINKS.log))
      .flatMap((other) => range(this.periodCount).map((period) => this.slice(column, other, period)));
    const values = new Float32Array(slices.length * this.areas.length);
    slices.forEach((slice, index) => values.set(slice, index * this.areas.length));
    return values;
  }

  cell(area, outcome, period) {
    const place = (period * this.outcomes.length + outcome.index) * this.areas.length + area;
    const entries = Object.entries(this.cells).map(([name, values]) => [name, Number(values[place].toPrecision(6))]);
    return {area, ...Object.fromEntries(entries)};
  }

  rows(name, outcome) {
    return rowsOf(this, name).filter((row) => !outcome || !row.outcome || row.outcome === outcome.name);
  }

  label(area) {
    return this.names[area] ? `${this.names[area]} (${this.areas[area]})` : this.areas[area];
  }

  examples(areas) {
    return areas.slice(0, 3).map((area) => this.names[area] || this.areas[area]).join(", ") + (areas.length > 3 ? ", …" : "");
  }

  span() {
    const [first, last] = [this.periods[0], this.periods[this.periods.length - 1]];
    return first === last ? "" : `, ${this.periodName(first) === first ? "" : "periods "}${first} to ${last}`;
  }

  // A bare 3 would not read as a time.
  periodName(label) {
    return /^\d{1,3}$/.test(label) ? `period ${label}` : label;
  }

  // "Relative risk: deaths, 2011", with the parts that apply.
  heading(subject, outcome, period) {
    const parts = [this.outcomes.length > 1 && outcome.name, this.periodName(this.periods[period])].filter(Boolean);
    return capitalised(subject) + (parts.length ? `: ${parts.join(", ")}` : "");
  }

  // The areas that have a value, the highest first.
  ranking(outcome, period, column = "mean") {
    const values = this.slice(column, outcome, period);
    return range(values.length).filter((area) => !Number.isNaN(values[area])).sort((a, b) => values[b] - values[a]);
  }
}

function exposureViews(results) {
  const {name} = results.run.study.exposure;
  const map = {
    name: "Exposure",
    title: () => `Exposure: ${name}`,
    about: "The exposure as it was given to this fit, or the mean of its draws.",
    values: (outcome, period) => results.slice("exposure", outcome, period),
    scale: () => risingScale(results.cells.exposure, ORANGES),
  };
  const stale = results.stale >= 0.005 &&
    `Do not rely on this fit: in ${percentage(results.stale)} of the draws the coefficients had not moved since the exposure changed. Raise exposure.rounds.`;
  return {measures: (usual) => [...usual, map], facts: (cell) => [[name, figures(cell.exposure)]], cautions: [stale]};
}

// What a model adds to the page: maps and findings, given the usual ones; lines about a cell; columns of the table of
// areas; cautions; sections; and places that the map must have room for.
function viewsOf(results) {
  const {kind} = results.model;
  const own = results.surface ? surfaceViews : kind === "fusion" ? monitorViews : kind === "poisson-gamma" ? sourceViews
    : results.tables.clusters ? clusterViews : results.cells.exposure ? exposureViews : () => ({});
  return {measures: (usual) => usual, findings: (usual) => usual, facts: () => [], columns: [], cautions: [], sections: [], landmarks: () => [],
    ...own(results)};
}

// What a map can show. A measure may also have an `overlay` with its `keys`, or be a list of `options`.
function measuresOf(results) {
  const ofColumn = (column) => (outcome, period) => results.slice(column, outcome, period);
  const centred = (column) => (outcome) => (outcome.rising
    ? risingScale(results.comparable(column, outcome), ORANGES, isLogged(results) ? LINKS.log : LINKS.identity)
    : centredScale(results.comparable(column, outcome), outcome.reference, outcome.link));
  const [{rising}] = results.outcomes;
  const estimate = results.surface ? "the posterior median" : results.approximate ? "the mean of its draws" : "the posterior mean";
  const exceedance = (column, threshold, name) => ({
    name,
    title: (outcome) => `Chance that the ${outcome.risk} is above ${rounded(threshold(outcome))}`,
    about: "Dark red places are very probably above the threshold, and dark blue ones very probably below. Pale ones could be either.",
    values: ofColumn(column),
    scale: chanceScale,
  });
  const shared = results.outcomes.some((outcome) => outcome.units > 0);
  return [
    {
      name: capitalised(distinct(results.outcomes.map((outcome) => outcome.risk)).join(" / ")),
      title: (outcome) => outcome.risk,
      about: `The best estimate (${estimate}). ${rising ? "Darker is higher." : `White is ${inWords(distinct(results.outcomes.map((outcome) =>
        (outcome.link === LINKS.log ? "as many cases as expected" : "the overall average"))))}; red is higher and blue is lower.`}`,
      values: ofColumn("mean"),
      scale: centred("mean"),
    },
    results.cells.raw && {
      name: "Raw data",
      title: (outcome) => outcome.raw,
      about: `The data before any smoothing, in the same colours.${rising ? "" : " Where numbers are small, much of this pattern is chance."}${
        shared ? " Counts made on other units are shared out by expected cases, so this map shows those units." : ""}`,
      values: ofColumn("raw"),
      scale: centred("mean"),
    },
    {
      name: "Uncertainty",
      title: (outcome) => `Standard deviation of the ${outcome.risk}`,
      about: "The estimate is less certain where the colour is darker.",
      values: ofColumn("sd"),
      scale: (outcome) => risingScale(results.comparable("sd", outcome)),
    },
    results.cells.p_exceed && exceedance("p_exceed", (outcome) => outcome.threshold, "Exceedance"),
    ...Object.keys(results.cells).filter((column) => column.startsWith("p_exceed_"))
      .map((column) => exceedance(column, () => Number(column.slice(9)), `Above ${column.slice(9)}`)),
    results.tables.trends && {
      name: "Trend",
      timeless: true,
      title: (outcome) => `Chance that the ${outcome.risk} is rising`,
      about: "Over all periods. Dark red places are very probably rising, and dark blue ones very probably falling.",
      values: (outcome) => results.rising[outcome.index],
      scale: chanceScale,
    },
  ].filter(Boolean);
}
