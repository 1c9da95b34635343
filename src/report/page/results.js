// A fit's results by area, and the words for them.

// `leastReach` keeps a nearly flat map pale.
const LINKS = {
  log: {to: Math.log, from: Math.exp, leastReach: 0.2},
  logit: {to: (p) => Math.log(p / (1 - p)), from: (x) => 1 / (1 + Math.exp(-x)), leastReach: 0.2},
  identity: {to: (x) => x, from: (x) => x, leastReach: 0},
};

function wordsFor(family) {
  if (family === "binomial") return {link: LINKS.logit, risk: "probability", raw: "Raw proportion", sizeName: "Trials"};
  if (family === "gaussian") return {link: LINKS.identity, risk: "mean", raw: "Observed value", sizeName: ""};
  return {link: LINKS.log, risk: "relative risk", raw: "Raw ratio (SIR)", sizeName: "Expected"};
}

class Results {
  constructor(data) {
    Object.assign(this, data);
    this.cells = Object.fromEntries(Object.entries(data.cells).map(([name, text]) => [name, unpack(text)]));
    this.cells.raw = this.cells.observed.map((count, i) => count / this.cells.size[i]);
    this.periodCount = Math.max(1, this.periods.length);
    this.outcomes = data.outcomes.map((outcome, index) => {
      const words = wordsFor(outcome.family);
      const reference = words.link === LINKS.log ? 1 : outcome.total / outcome.size;
      const threshold = numberIn((this.run.exceedance_threshold || [])[index]);
      return {...outcome, ...words, index, reference, threshold};
    });
    // A forecast is not what a reader should meet first.
    const hasCounts = (period) => this.outcomes.some((outcome) => this.slice("observed", outcome, period).some(Number.isFinite));
    this.latest = Math.max(0, ...range(this.periodCount).filter(hasCounts));
    this.noun = this.outcomes.every((outcome) => outcome.units > 0) && /^E-?\d.*N-?\d/.test(this.areas[0]) ? "cell" : "area";
    this.rising = this.outcomes.map(() => new Float32Array(this.areas.length).fill(NaN));
    const places = new Map(this.areas.map((id, area) => [id, area]));
    for (const outcome of this.outcomes) {
      for (const row of this.rows("trends", outcome)) this.rising[outcome.index][places.get(row.area)] = numberIn(row.p_rising);
    }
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

  // "Relative risk: deaths, 2011", with the parts that apply.
  heading(subject, outcome, period) {
    const parts = [this.outcomes.length > 1 && outcome.name, this.periods[period]].filter(Boolean);
    return capitalised(subject) + (parts.length ? `: ${parts.join(", ")}` : "");
  }

  // The areas that have a value, the highest first.
  ranking(outcome, period, column = "mean") {
    const values = this.slice(column, outcome, period);
    return range(values.length).filter((area) => !Number.isNaN(values[area])).sort((a, b) => values[b] - values[a]);
  }
}

// What a map can show.
function measuresOf(results) {
  const ofColumn = (column) => (outcome, period) => results.slice(column, outcome, period);
  const centred = (column) => (outcome) => centredScale(results.comparable(column, outcome), outcome.reference, outcome.link);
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
      about: `The model's best estimate (the posterior mean). White is ${inWords(distinct(results.outcomes.map((outcome) =>
        (outcome.link === LINKS.log ? "as many cases as expected" : "the overall average"))))}; red is higher and blue is lower.`,
      values: ofColumn("mean"),
      scale: centred("mean"),
    },
    {
      name: "Raw data",
      title: (outcome) => outcome.raw,
      about: `The data before any smoothing, in the same colours. Where numbers are small, much of this pattern is chance.${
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
    exceedance("p_exceed", (outcome) => outcome.threshold, "Exceedance"),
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
