// The clusters' risks and curves, and how their number was chosen.

const curveColour = ({colour, trend}) => (trend === "constant" ? "#6b6b6b" : colour);

function curvesChart(title, clusters, periods, rowsOfCluster, reference) {
  const y = extentOf([...clusters.flatMap((cluster) => boundsOf(rowsOfCluster(cluster))), reference]);
  const width = innerWidth < 700 ? 360 : 520;
  const chart = new Chart(title, {x: [-0.2, periods.length - 0.8], y, xTicks: labelTicks(periods), width, height: 260}).level(reference);
  clusters.forEach((cluster) => chart.ribbon(rowsOfCluster(cluster), curveColour(cluster)));
  return chart.key(clusters.map((cluster) => ({label: cluster.name, stroke: curveColour(cluster), width: 3}))).figure();
}

function clusterCharts(clusters) {
  const {results, outcome, found} = clusters;
  if (results.periodCount === 1 || clusters.many) {
    const rows = found.map((cluster) => ({...clusters.riskOf(cluster), label: cluster.name, colour: clusters.many ? BLUE : curveColour(cluster)}));
    return rows.length <= 40 && forestChart(results.heading(`Overall ${outcome.risk}`, outcome, results.latest), rows, outcome.reference);
  }
  const trends = clusters.all.filter(({curve}) => curve.length);
  return [
    curvesChart(`Overall ${outcome.risk}, with 95% intervals`, found, results.periods, ({risks}) => risks, outcome.reference),
    trends.length > 0 && curvesChart("The trends, as ratios to the first period", trends, results.periods, ({curve}) => curve, NaN),
  ];
}

function clusterTable(clusters) {
  const {results, outcome} = clusters;
  const name = (cluster) => [!clusters.many && swatch(cluster.colour), cluster.name];
  const certainty = ({areas}) => chance(areas.reduce((sum, area) => sum + clusters.certainty[area], 0) / areas.length);
  const surest = ({areas}) => results.examples([...areas].sort((a, b) => clusters.certainty[b] - clusters.certainty[a]));
  return table([
    ["Cluster", name],
    [`${capitalised(results.noun)}s`, ({areas}) => whole(areas.length)],
    [results.heading(outcome.risk, outcome, results.latest), (cluster) => figures(clusters.riskOf(cluster).mean)],
    ["95% interval", (cluster) => interval(clusters.riskOf(cluster))],
    !clusters.fixed && ["Mean chance of membership", certainty],
    ["Includes", surest, "examples"],
  ], clusters.found);
}

function boundaryTable({results, borders, fixed}) {
  const likely = borders.filter((border) => border.chance >= 0.5).sort((a, b) => b.chance - a.chance);
  return !fixed && likely.length > 0 && folded("The most probable boundaries",
    table([["Between", ({area}) => results.label(area)], ["and", ({neighbour}) => results.label(neighbour)],
      ["Chance", (border) => chance(border.chance)]], likely.slice(0, 25), 2),
    note("borders.csv has every border."));
}

function clustersSection(clusters) {
  const [charts, rows] = [gallery(clusterCharts(clusters)), clusterTable(clusters)];
  return {
    title: "Clusters",
    content: [
      note(`A cluster's overall ${clusters.outcome.risk} is that of the ${clusters.results.noun}s listed in it, taken together.`),
      charts,
      clusters.many ? folded(`Figures for all ${whole(clusters.found.length)} clusters`, rows) : rows,
      boundaryTable(clusters),
    ],
  };
}

// Every candidate is a dot, and a line joins the best for each number of clusters.
function candidatesChart(title, rows, score) {
  const point = (row) => [Number(row.clusters), numberIn(row[score])];
  const points = rows.map(point);
  const counts = distinct(points.map(([count]) => count)).sort((a, b) => a - b);
  const best = counts.map((count) => [count, Math.max(...points.filter(([x, y]) => x === count && Number.isFinite(y)).map(([, y]) => y))]);
  const x = [counts[0] - 0.5, counts[counts.length - 1] + 0.5];
  return new Chart(title, {x, y: extentOf(points.map(([, y]) => y)), xTicks: wholeTicks(x), xLabel: "Clusters", left: 60})
    .dots(points, UNKNOWN, 5).line(best, BLUE).dots(rows.filter((row) => row.chosen === "true").map(point), RED, 11)
    .key([{label: "Tried", stroke: UNKNOWN, width: 5, dot: true}, {label: "Best", stroke: BLUE}, {label: "Chosen", stroke: RED, width: 11, dot: true}])
    .figure();
}

function mixtureChoice({results}) {
  const rows = results.rows("cluster_choice");
  return rows.length > 1 && [
    note("Short runs scored each candidate by how well it predicts left-out counts. The fit took the fewest clusters that come close to the best ",
      "score. Its intervals do not allow for that choice."),
    candidatesChart("Leave-one-out score (higher is better)", rows, "elpd_loo"),
    folded("All candidates", table([["Prior of the labels", (row) => row.labels + (row.chosen === "true" ? " (chosen)" : "")],
      ["Clusters", (row) => row.clusters], ["Smoothing", (row) => row.smoothing], ["Score", (row) => decimals(row.elpd_loo, 1)]], rows)),
  ];
}

function partitionChoice({results}) {
  return [
    note("The number was estimated with everything else. It is not the number of risk levels: a cluster of awkward shape counts several times."),
    countChart("Chance of each number of clusters", results.rows("cluster_count").map((row) => [row.clusters, row.probability]), "Clusters"),
  ];
}

const featureName = (column) => capitalised(column.replace("_", " "));

// With one feature, the clusters stand one above the other.
function featuresChart(clusters) {
  const {results, found} = clusters;
  const [first, second] = results.tables.curve_features[0].slice(1);
  const along = (column) => results.byArea(results.rows("curve_features"), column);
  const [x, y] = [along(first), second ? along(second) : clusters.of];
  const layout = second ? {y: extentOf([...y])} : {y: [0.4, clusters.all.length + 0.6], yTicks: found.map(({number}) => [number, `${number}`])};
  const title = `${second ? featureName(second) : "Cluster"} against ${featureName(first).toLowerCase()}`;
  const chart = new Chart(title, {x: extentOf([...x]), xLabel: featureName(first), ...layout});
  found.forEach((cluster) => chart.dots(cluster.areas.map((area) => [x[area], y[area]]), curveColour(cluster) || BLUE, x.length > 1000 ? 2.5 : 6, 0.8));
  return chart.key(clusters.many ? [] : found.map((cluster) => ({label: cluster.name, stroke: curveColour(cluster), width: 7, dot: true}))).figure();
}

function patternsChart(results) {
  const rows = results.rows("curve_patterns");
  const columns = results.tables.curve_patterns[0].filter((column) => column.startsWith("pattern")).slice(0, 3);
  const lines = columns.map((column) => rows.map((row, index) => [index, numberIn(row[column])]));
  const styles = columns.map((column, index) => ({label: featureName(column), stroke: INK, dash: [[], [6, 3], [2, 3]][index]}));
  const chart = new Chart("The main patterns over time",
    {x: [-0.2, rows.length - 0.8], y: extentOf(lines.flat().map(([, y]) => y)), xTicks: labelTicks(rows.map(({time}) => time)), xLabel: "Period"});
  lines.forEach((points, index) => chart.line(points, INK, 2, {"stroke-dasharray": styles[index].dash.join(" ") || "none"}));
  return columns.length > 0 && chart.key(styles).figure();
}

function splineChoice(clusters) {
  const {results} = clusters;
  const rows = results.rows("mixture_bic");
  return results.tables.curve_features && [
    note("Each area's fitted curve was summed up by a few scores, and those were sorted into clusters. ",
      "Areas that differ by degrees are also cut into clusters, so look for gaps between the colours."),
    gallery(rows.length > 0 && candidatesChart("BIC (higher is better)", rows, "bic"), featuresChart(clusters), patternsChart(results)),
  ];
}

// The last merges of the tree. A leaf is a group of areas, in its cluster's colour.
function treeChart(clusters) {
  const {results} = clusters;
  const merges = results.rows("ward_tree");
  const nodes = range(results.areas.length).map((area) => ({area, step: -1}));
  const rootOf = (id) => {
    let node = nodes[results.places.get(id)];
    while (node.parent) node = node.parent;
    return node;
  };
  merges.forEach((row, step) => {
    const node = {children: [rootOf(row.first), rootOf(row.second)], area: results.places.get(row.first), height: Number(row.height), step};
    node.children.forEach((child) => (child.parent = node));
  });
  const shown = Math.min(merges.length, 29);
  const top = rootOf(results.areas[0]);
  const highest = top.height || 1;
  const chart = new Chart("The top of the tree", {x: [0, shown + 2], y: [0, 1.05 * highest], xTicks: [], left: 60, height: 224});
  let leaves = 0;
  const draw = (node) => {
    if (node.step < merges.length - shown) {
      chart.dots([[++leaves, 0]], clusters.many ? BLUE : clusters.ofArea(node.area).colour, 8);
      return [leaves, 0];
    }
    const [left, right] = node.children.map(draw);
    chart.line([left, [left[0], node.height], [right[0], node.height], right], INK, 1);
    return [(left[0] + right[0]) / 2, node.height];
  };
  draw(top);
  const heights = merges.slice(-clusters.found.length).map((row) => Number(row.height));
  return chart.level((heights[0] + heights[1]) / 2).figure();
}

function wardChoice(clusters) {
  const rows = clusters.results.rows("ward_alpha");
  const line = (column) => rows.map((row) => [Number(row.alpha), Number(row[column])]);
  const alpha = () => new Chart("Share explained, by the weight of geography", {x: [-0.03, 1.03], y: [0, 1.03], xLabel: "Alpha"})
    .guide([0, 1].map((y) => [clusters.results.run.ward.alpha, y])).line(line("risks"), lineColour(0)).line(line("geography"), lineColour(1))
    .key([{label: "Risks", stroke: lineColour(0)}, {label: "Geography", stroke: lineColour(1)}]).figure();
  return clusters.results.rows("ward_tree").length > 0 && [
    note("The tree joins similar areas first, and its height is the variation that a merger adds. Dashed lines mark what was chosen."),
    gallery(treeChart(clusters), rows.length > 0 && alpha()),
  ];
}

function choiceSection(clusters) {
  const draw = {mixture: mixtureChoice, partition: partitionChoice, "spline-clusters": splineChoice, ward: wardChoice}[clusters.kind];
  const content = draw && draw(clusters);
  return content && {title: "How many clusters", content};
}
