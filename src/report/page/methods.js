// A paragraph for a paper, and the record of the run.

const FAMILY_WORDS = {
  poisson: "Poisson counts, with the expected count as an offset and a log link",
  "negative-binomial": "negative binomial counts, with the expected count as an offset and a log link",
  "zero-inflated-poisson": "zero-inflated Poisson counts, with the expected count as an offset and a log link",
  binomial: "binomial counts with a logit link",
  gaussian: "Gaussian",
};

function outcomeMethods({noun, model}, outcome, family = FAMILY_WORDS[outcome.family] || outcome.family) {
  const role = {fusion: "with the covariates", "poisson-gamma": ""}[model.kind];
  const covariates = outcome.covariates.length && role !== "" ? `, ${role || "adjusted for"} ${inWords(outcome.covariates)}` : "";
  return [
    `The data (${outcome.name}) were modelled as ${family}${covariates}.`,
    outcome.units > 0 && `They were recorded on ${counted(outcome.units, "other unit")}`
      + (model.approximation ? "." : `, and a unit's ${outcome.risk} was the weighted mean over the ${noun}s that it overlaps.`),
    outcome.suppressed > 0 && `Suppressed counts (${whole(outcome.suppressed)}) were treated as interval-censored.`,
  ];
}

// `described` are those that the model's own words cover.
function priorMethods(results, described = []) {
  const priors = results.run.study.priors || {};
  const given = Object.entries(priors).filter(([name]) => !described.includes(name)).map(([name, prior]) => {
    if (typeof prior === "number") return `${name} fixed at ${prior}`;
    const values = Object.entries(prior).filter(([key]) => key !== "distribution").map(([key, value]) => `${key} ${value}`);
    return [name, prior.distribution, values.length > 0 && `(${values.join(", ")})`].filter(Boolean).join(" ");
  });
  const hasSlopes = results.parametersNamed("beta").some(({label}) => !/(^|:)intercept$/.test(label));
  const defaults = Object.entries(results.default_priors || {})
    .filter(([name]) => !(name in priors) && !described.includes(name) && (name !== "beta" || hasSlopes))
    .map(([name, words]) => `${name} ${words}`);
  return given.length + defaults.length > 0 && `${described.length ? "The other" : "The"} priors were: ${[...given, ...defaults].join("; ")}.`;
}

function samplingMethods({run, independent, approximate}) {
  const {chains, draws} = run.summarized;
  if (independent) return [`We made ${whole(chains * draws)} independent draws in arealis ${run.versions.arealis}.`];
  return [
    `${approximate ? "Draws were made" : "The posterior was sampled"} by Markov chain Monte Carlo in arealis ${run.versions.arealis}, with `
      + `${counted(chains, "chain")} of ${whole(draws)} draws after a warm-up of ${whole(run.study.sampler.warmup)}`
      + `${run.tempering ? `, and parallel tempering on ${run.tempering.rungs} rungs` : ""}.`,
    `The largest rank-normalised R-hat was ${decimals(run.max_rhat, 3)} and the smallest bulk effective sample size `
      + `${whole(run.min_ess_bulk)} (Vehtari and others, 2021)${run.converged ? "" : "; the chains had not converged"}.`,
  ];
}

function methodsParagraph(results) {
  const {run, periods, outcomes, surface} = results;
  const {name, words, data} = modelMethods(results);
  const span = periods.length > 1 ? ` over ${periods.length} periods (${periods[0]} to ${periods[periods.length - 1]})` : "";
  const places = results.model.kind === "fusion" ? `at ${counted((surface ? results.sites.x : results.areas).length, "site")}`
    : `in ${counted(results.areas.length, results.noun)}`;
  return [
    `We estimated the ${inWords(distinct(outcomes.map(({risk}) => risk)))} ${places}${span} with ${name}.`,
    ...(data === false ? [] : outcomes.flatMap((outcome) => outcomeMethods(results, outcome, data))),
    run.study.data.strata && `Expected counts were indirectly standardised by ${inWords([run.study.data.strata].flat())}.`,
    ...words,
    results.model.prior_only && "The likelihood was left out, so the draws are from the prior.",
    ...samplingMethods(results),
    surface ? surfaceMethods(results) : results.approximate ? "We report the draws' means with equal-tailed 95% intervals."
      : "We report posterior means with equal-tailed 95% credible intervals.",
  ].filter(Boolean).join(" ");
}

function methodsSection(results) {
  if (!results.run.study) return null;
  const paragraph = html("p", {id: "methods-text"}, methodsParagraph(results));
  const copy = button("Copy", () => {
    getSelection().selectAllChildren(paragraph);
    copy.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C";
  });
  return {title: "Methods", content: [paragraph, copy]};
}

// [dotted key, text] for every leaf.
function flattened(value, key = "") {
  const isPlain = (item) => item === null || typeof item !== "object";
  if (isPlain(value) || (Array.isArray(value) && value.every(isPlain))) return [[key, [value].flat().join(", ")]];
  return Object.entries(value).flatMap(([name, item]) => flattened(item, key ? `${key}.${name}` : name));
}

function provenanceSection({run, surface}) {
  const listing = (title, value, headings = ["Key", "Value"]) =>
    value && folded(title, table(headings.map((heading, index) => [heading, (row) => row[index]]), flattened(value), 2));
  const seconds = Object.values(run.seconds || {}).reduce((sum, part) => sum + part, 0);
  return {
    title: "Provenance",
    content: [
      run.versions && html("p", {}, `Made by arealis ${run.versions.arealis} in ${figures(seconds, 2)} seconds`,
        run.layout && ` on ${counted(run.layout.ranks, "rank")}`, "."),
      listing("Input files", run.inputs, ["File", "SHA-256"]),
      listing("The study, with its defaults", run.study),
      listing("The prediction", surface && {...surface, crs: surface.crs.split('"')[1] || ""}),
      listing("Software", run.versions),
      listing("Ranks and seconds", {layout: run.layout || {}, seconds: run.seconds || {}}),
    ],
  };
}
