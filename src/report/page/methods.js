// A paragraph for a paper, and the record of the run.

const SPACE_WORDS = {
  none: "",
  iid: "independent normal area effects",
  leroux: "area effects with the conditional autoregressive (CAR) prior of Leroux, Lei and Breslow (2000)",
  icar: "area effects with an intrinsic conditional autoregressive (CAR) prior",
  bym: "intrinsic conditional autoregressive (CAR) and independent area effects (Besag, York and Mollié, 1991)",
  bym2: "area effects with the BYM2 prior (Riebler and others, 2016)",
  proper: "area effects with a proper conditional autoregressive (CAR) prior",
  orthogonal: "spatial effects restricted to be orthogonal to the covariates",
};
const TIME_WORDS = {
  none: "",
  ar1: "The effects followed a first-order autoregression over time (Rushworth, Lee and Mitchell, 2014).",
  ar2: "The effects followed a second-order autoregression over time.",
  linear: "Each area had its own linear trend over time.",
  rw1: "Time had a first-order random walk.",
  rw2: "Time had a second-order random walk.",
};
const FAMILY_WORDS = {
  poisson: "Poisson counts, with the expected count as an offset and a log link",
  "negative-binomial": "negative binomial counts, with the expected count as an offset and a log link",
  "zero-inflated-poisson": "zero-inflated Poisson counts, with the expected count as an offset and a log link",
  binomial: "binomial counts with a logit link",
  gaussian: "Gaussian",
};

function outcomeMethods(outcome, noun) {
  const covariates = outcome.covariates.length ? `, adjusted for ${inWords(outcome.covariates)}` : "";
  return [
    `The data (${outcome.name}) were modelled as ${FAMILY_WORDS[outcome.family] || outcome.family}${covariates}.`,
    outcome.units > 0 && `They were recorded on ${counted(outcome.units, "other unit")}, `
      + `and a unit's ${outcome.risk} was the weighted mean over the ${noun}s that it overlaps.`,
    outcome.suppressed > 0 && `Suppressed counts (${whole(outcome.suppressed)}) were treated as interval-censored.`,
  ];
}

function priorMethods(results) {
  const given = Object.entries(results.run.study.priors || {}).map(([name, prior]) => {
    if (typeof prior === "number") return `${name} fixed at ${prior}`;
    const values = Object.entries(prior).filter(([key]) => key !== "distribution").map(([key, value]) => `${key} ${value}`);
    return `${name} ${prior.distribution}${values.length ? ` (${values.join(", ")})` : ""}`;
  });
  const defaults = Object.entries(results.default_priors).filter(([name]) => !(name in (results.run.study.priors || {})))
    .map(([name, words]) => `${name} ${words}`);
  return given.length + defaults.length > 0 && `The priors were: ${[...given, ...defaults].join("; ")}.`;
}

function methodsParagraph(results) {
  const {run, periods, outcomes} = results;
  const {model, sampler} = run.study;
  const span = periods.length > 1 ? ` over ${periods.length} periods (${periods[0]} to ${periods[periods.length - 1]})` : "";
  const space = model.space in SPACE_WORDS ? SPACE_WORDS[model.space] : model.space || model.kind;
  return [
    `We estimated the ${inWords(distinct(outcomes.map(({risk}) => risk)))} in ${counted(results.areas.length, results.noun)}${span} `
      + "with a Bayesian hierarchical model.",
    ...outcomes.flatMap((outcome) => outcomeMethods(outcome, results.noun)),
    run.study.data.strata && `Expected counts were indirectly standardised by ${inWords([run.study.data.strata].flat())}.`,
    space && `The model included ${space}${outcomes.length > 1 ? ", correlated between outcomes" : ""}.`,
    periods.length > 1 && TIME_WORDS[model.time],
    model.interaction && model.interaction !== "none" && `The space-time interaction was of type ${model.interaction} (Knorr-Held, 2000).`,
    priorMethods(results),
    model.prior_only && "The likelihood was left out, so the draws are from the prior.",
    `The posterior was sampled by Markov chain Monte Carlo in arealis ${run.versions.arealis}, with ${counted(run.summarized.chains, "chain")} of `
      + `${whole(run.summarized.draws)} draws after a warm-up of ${whole(sampler.warmup)}`
      + `${run.tempering ? `, and parallel tempering on ${run.tempering.rungs} rungs` : ""}.`,
    `The largest rank-normalised R-hat was ${decimals(run.max_rhat, 3)} and the smallest bulk effective sample size `
      + `${whole(run.min_ess_bulk)} (Vehtari and others, 2021)${run.converged ? "" : "; the chains had not converged"}.`,
    "We report posterior means with equal-tailed 95% credible intervals.",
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

function provenanceSection({run}) {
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
      listing("Software", run.versions),
      listing("Ranks and seconds", {layout: run.layout || {}, seconds: run.seconds || {}}),
    ],
  };
}
