// The clusters of any clustering model: their names, colours and maps, and what they say in words.

const TREND_COLOURS = {constant: "#f5f0d8", increasing: "#d55e00", decreasing: "#0072b2", peak: "#e69f00", trough: "#009e73"};
// From cool to warm, for clusters that are numbered by their risk.
const CLUSTER_COLOURS = ["#332288", "#0072b2", "#56b4e9", "#009e73", "#eedd88", "#e69f00", "#cc79a7", "#d55e00", "#882255"];
const COLOURS_FOR_COUNT = [[2], [2, 7], [2, 5, 8], [1, 2, 5, 8], [1, 2, 3, 5, 8], [0, 1, 2, 3, 5, 8], [0, 1, 2, 3, 5, 7, 8], [0, 1, 2, 3, 4, 5, 7, 8]];
const BOUNDARY_LINES = [
  {label: "50 to 80%", from: 0.5, to: 0.8, stroke: "#4d4d4d", width: 1.3},
  {label: "80 to 95%", from: 0.8, to: 0.95, stroke: "#262626", width: 2.4},
  {label: "95% or more", from: 0.95, to: 2, stroke: "#000", width: 4},
];

const trendNames = (results) => results.parametersNamed("weight").map(({label}) => label);

class Clusters {
  constructor(results) {
    Object.assign(this, {results, outcome: results.outcomes[0], kind: results.model.kind});
    this.of = results.byArea(results.rows("clusters"), "cluster");
    this.certainty = results.byArea(results.rows("clusters"), "probability");
    const [memberships, risks] = [results.rows("memberships"), results.rows("cluster_risks")];
    const count = [...memberships, ...risks].reduce((most, row) => Math.max(most, row.cluster), 1);
    const trends = this.kind === "trend-clusters" && trendNames(results);
    const own = (rows, number) => rows.filter((row) => Number(row.cluster) === number);
    this.all = range(count).map((index) => ({
      number: index + 1,
      trend: trends && trends[index],
      name: trends ? capitalised(trends[index]) : `Cluster ${index + 1}`,
      colour: trends ? TREND_COLOURS[trends[index].split("-").pop()] : CLUSTER_COLOURS[(COLOURS_FOR_COUNT[count - 1] || range(count))[index]],
      areas: range(this.of.length).filter((area) => this.of[area] === index + 1),
      risks: results.inPeriods(own(risks, index + 1)),
      curve: own(results.rows("trend_curves"), index + 1),
      chances: memberships.length > 0 && results.byArea(own(memberships, index + 1), "probability"),
    }));
    this.found = this.all.filter(({areas}) => areas.length);
    this.many = count > CLUSTER_COLOURS.length;
    this.lineWeight = this.of.length > 1000 ? 0.4 : this.of.length > 150 ? 0.65 : 1;
    this.fixed = this.kind === "ward";
    this.borders = results.rows("borders").map((row) =>
      ({area: results.places.get(row.area), neighbour: results.places.get(row.neighbour), chance: numberIn(row.p_boundary)}));
  }

  ofArea(area) {
    return this.all[this.of[area] - 1];
  }

  riskOf(cluster) {
    return cluster.risks[this.results.latest];
  }

  lines(geography, style, test) {
    this.paths = this.paths || borderPaths(geography, this.borders);
    return {...style, d: this.paths.filter((_, index) => test(this.borders[index])).join("")};
  }

  // Too many clusters to tell apart by colour take that of their risk, and show their numbers.
  map(risk) {
    const width = 1.5 * this.lineWeight;
    const outlines = (geography) => this.lines(geography, {stroke: INK, width}, ({area, neighbour}) => this.of[area] !== this.of[neighbour]);
    const about = this.fixed ? "The groups that the tree was cut into." : `Each ${this.results.noun} is shown in its most probable cluster.`;
    if (!this.many) {
      const keys = this.found.map(({name, areas, colour}) => ({label: `${name} (${whole(areas.length)})`, fill: colour}));
      return {name: "Clusters", title: () => "Clusters", timeless: true, about: `${about} The legend counts each one's ${this.results.noun}s.`,
        values: () => this.of, scale: () => ({keys, colour: (number) => (this.all[number - 1] || {colour: UNKNOWN}).colour}),
        overlay: (geography) => [outlines(geography)]};
    }
    const label = (geography, {number, areas}) => ({...geography.middleOf(areas), text: `${number}`});
    return {
      name: "Clusters",
      title: (outcome) => `Clusters, by their overall ${outcome.risk}`,
      about: `${about} Red clusters are high and blue ones low.`,
      values: (_, period) => this.of.map((number) => numberIn(this.all[number - 1].risks[period].mean)),
      scale: risk.scale,
      overlay: (geography) => [outlines(geography), ...(this.found.length > 40 ? [] : this.found.map((cluster) => label(geography, cluster)))],
    };
  }

  membershipMaps() {
    const option = (name, title, values) => ({name, title: () => title, values: () => values, timeless: true, scale: certaintyScale,
      about: "Dark places very probably belong there. Where the map is pale, the data do not place an area in it."});
    return {name: "Membership", label: "Chance of being in", options: [
      option("Its own cluster", "Chance of being in its most probable cluster", this.certainty),
      ...this.all.filter(({chances}) => chances).map(({name, chances}) => option(name, `Chance of membership: ${name.toLowerCase()}`, chances)),
    ]};
  }

  boundaryMap(risk) {
    const keys = BOUNDARY_LINES.map((line) => ({...line, width: line.width * this.lineWeight}));
    return {
      ...risk,
      name: "Boundaries",
      title: (outcome) => `Boundaries over the ${outcome.risk}`,
      about: "A line shows the chance that the neighbours on its two sides are in different clusters.",
      keys,
      overlay: (geography) => keys.map((line) => this.lines(geography, line, ({chance}) => chance >= line.from && chance < line.to)),
    };
  }

  facts(area) {
    const own = this.ofArea(area);
    const rivals = this.all.filter((other) => other !== own && other.chances && other.chances[area] >= 0.05);
    return [["Cluster", own.trend ? own.name : `${own.number}`], !this.fixed && ["Chance of that", chance(this.certainty[area])],
      ...rivals.map(({name, chances}) => [`Or ${name.toLowerCase()}`, chance(chances[area])])];
  }
}

function clusterCountFinding(clusters) {
  const {results, found, kind} = clusters;
  const count = html("strong", {}, counted(found.length, kind === "trend-clusters" ? "trend" : "cluster"));
  if (kind === "partition") {
    const row = results.parameter("clusters");
    return ["The model splits the map into ", html("strong", {}, `about ${counted(Math.round(row.median), "connected cluster")}`),
      ` (95% interval ${interval(row, whole)}). The map below sums up its many splits as ${counted(found.length, "cluster")}.`];
  }
  if (found.length === 1 && kind !== "trend-clusters") return [`All the ${results.noun}s are in `, html("strong", {}, "one cluster"), "."];
  const basis = {"spline-clusters": results.model.features === "level" ? "their level of risk" : "the course of their risk", ward: "their raw data"};
  return kind === "trend-clusters" ? [`The ${results.noun}s follow `, count, " over time."]
    : [`The ${results.noun}s fall into `, count, `, by ${basis[kind] || "their level of risk"}.`,
      [results.model.clusters].flat().length === 1 && results.model.clusters && ` The study asked for ${results.model.clusters}.`];
}

function levelFinding(clusters) {
  const {results, outcome} = clusters;
  const ranked = clusters.found.filter((cluster) => Number.isFinite(numberIn(clusters.riskOf(cluster).mean)))
    .sort((a, b) => clusters.riskOf(b).mean - clusters.riskOf(a).mean);
  const words = (cluster) => `${figures(clusters.riskOf(cluster).mean)} in cluster ${cluster.number} `
    + `(${counted(cluster.areas.length, results.noun)}; 95% interval ${interval(clusters.riskOf(cluster))})`;
  const start = results.periods.length ? `In ${results.periods[results.latest]}, their` : "Their";
  return ranked.length > 1 && `${start} overall ${outcome.risk} runs from ${words(ranked[ranked.length - 1])} to ${words(ranked[0])}.`;
}

function curveFinding({results, outcome}, {name, areas, trend, curve, risks}) {
  const start = [html("strong", {}, name), `, ${counted(areas.length, results.noun)}: `];
  if (trend === "constant") return [start, "no trend over time."];
  if (curve.length) {
    const row = (/peak|trough/.test(trend) && curve.find(({time}) => time === `${results.model.changepoint}`)) || curve[curve.length - 1];
    const {higher, amount, bounds, quantity} = changeInWords({...row, measure: outcome.link === LINKS.logit ? "odds_ratio" : "ratio"});
    return [start, `the trend ${higher ? "raises" : "lowers"} the ${quantity} by ${amount} between ${results.periodName(curve[0].time)} `,
      `and ${results.periodName(row.time)} ${bounds}.`];
  }
  const known = risks.filter((row) => row.mean);
  const ranked = [...known].sort((a, b) => a.mean - b.mean);
  const stops = known.filter((row) => [known[0], ranked[0], ranked[ranked.length - 1], known[known.length - 1]].includes(row));
  return [start, `the ${outcome.risk} is ${inWords(stops.map((row) => `${figures(row.mean)} in ${results.periodName(row.time)}`))}.`];
}

function clusterFindings(clusters) {
  const {results, found, borders, kind} = clusters;
  const sure = clusters.certainty.filter((value) => value >= 0.95).length;
  const boundaries = borders.filter((border) => border.chance >= 0.95).length;
  const {factor_p: p} = results.run.criteria || {};
  const curves = /trend|spline/.test(kind) && !clusters.many;
  return [
    clusterCountFinding(clusters),
    ...(curves ? found.map((cluster) => curveFinding(clusters, cluster)) : [levelFinding(clusters)]),
    Number.isFinite(p) && `The clusters are ${p <= 0.05 ? "sharper" : "not clearly sharper"} than a smooth map would give by chance (p = ${figures(p, 2)}).`,
    !clusters.fixed && found.length > 1 && [sure > 0 && 2 * sure < clusters.of.length && "Only ",
      `${whole(sure)} of ${counted(clusters.of.length, results.noun)} very probably `,
      `${sure === 1 ? "belongs" : "belong"} where the model puts ${sure === 1 ? "it" : "them"}`,
      borders.length > 0 && `, and ${whole(boundaries)} of ${counted(borders.length, "border")} very probably `
        + `${boundaries === 1 ? "divides" : "divide"} two clusters`, "."],
  ];
}

function clusterViews(results) {
  const clusters = new Clusters(results);
  const hasBorders = () => clusters.borders.length > 0 && results.map && results.map.shapes.some(([ring]) => ring && ring.length > 2);
  return {
    measures: ([risk, ...others]) => [clusters.map(risk), !clusters.fixed && clusters.membershipMaps(),
      !clusters.fixed && hasBorders() && clusters.boundaryMap(risk), risk, ...others],
    facts: ({area}) => clusters.facts(area),
    columns: [["Cluster", ({area}) => clusters.facts(area)[0][1]]],
    // A tree's clusters are taken as known, so its chances mean little.
    findings: (usual) => [...clusterFindings(clusters), ...(clusters.fixed ? [] : usual)],
    sections: [() => clustersSection(clusters), () => choiceSection(clusters)],
  };
}
