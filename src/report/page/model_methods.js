// What each kind of model did, in a paper's words.

const SPACE_WORDS = {
  iid: "independent normal area effects",
  leroux: "area effects with the conditional autoregressive (CAR) prior of Leroux, Lei and Breslow (2000)",
  icar: "area effects with an intrinsic conditional autoregressive (CAR) prior",
  bym: "intrinsic conditional autoregressive (CAR) and independent area effects (Besag, York and Mollié, 1991)",
  bym2: "area effects with the BYM2 prior (Riebler and others, 2016)",
  proper: "area effects with a proper conditional autoregressive (CAR) prior",
};
const TIME_WORDS = {
  ar1: "The effects followed a first-order autoregression over time (Rushworth, Lee and Mitchell, 2014).",
  ar2: "The effects followed a second-order autoregression over time.",
  linear: "Each area had its own linear trend over time.",
  rw1: "Time had a first-order random walk.",
  rw2: "Time had a second-order random walk.",
};
const COVARIANCE_WORDS = {exponential: "an exponential", matern32: "a Matérn (3/2)", gaussian: "a Gaussian", spherical: "a spherical"};

function orthogonalWords({patterns, projection, independent}) {
  return `up to ${whole(patterns)} spatial patterns restricted to be orthogonal to the covariates (Hughes and Haran, 2013)`
    + `${projection === "weighted" ? " under a weighted projection" : ""}${independent ? ", and an independent effect for each area" : ""}`;
}

function exposureMethods({name, method}) {
  return {
    prior: `The exposure (${name}) was uncertain. It had a multivariate normal prior with the mean and covariance of a first stage's draws, `
      + "and was estimated jointly with its effect.",
    pooled: `The exposure (${name}) was uncertain. We pooled the posteriors given each of a first stage's draws, so the counts did not inform it; `
      + "the sampler approximates that mixture, and pooling can shrink the effect towards none.",
    "plug-in": `The exposure (${name}) was taken as known, so the intervals leave out any uncertainty in it.`,
  }[method];
}

function approximationMethods(model) {
  const weights = model.weights === "kriged" ? "expected counts times kriged ratios" : "expected counts";
  return {
    interpolation: "Each unit's count was shared out over its areas in proportion to their weights, and the shares were fitted as if observed.",
    imputation: `Each unit's count was dealt to its areas by a multinomial draw in proportion to ${weights}. The model was fitted to `
      + `${counted(model.imputations, "such data set")} and the draws were pooled (Sanittham, 2021).`,
    augmentation: "Each unit's count was repeatedly dealt to its areas by the recent mean of their risks, and the model updated given those counts "
      + `(Sanittham, 2021).${model.kriged_variance ? " The field's variance was fixed at an estimate from kriged ratios." : ""}`,
    "smoothed-augmentation": `Each unit's count was repeatedly dealt to its areas by their current risks, smoothed with alpha = ${model.alpha}, `
      + "and the model updated given those counts (Lee and Anderson, 2022).",
  }[model.approximation];
}

function carMethods(results) {
  const {model, outcomes, periods, run} = results;
  const space = model.space === "orthogonal" ? orthogonalWords(model) : SPACE_WORDS[model.space];
  const time = model.time === "auto" && SPACE_WORDS[model.space] ? "ar1" : model.time;
  return {
    name: `a Bayesian hierarchical model${model.approximation ? ", fitted by an approximate method" : ""}`,
    words: [
      space && `The model included ${space}${outcomes.length > 1 ? ", correlated between outcomes" : ""}.`,
      periods.length > 1 && TIME_WORDS[time],
      model.interaction && model.interaction !== "none" && `The space-time interaction was of type ${model.interaction} (Knorr-Held, 2000).`,
      model.space === "orthogonal" && "Such a model tends to give the covariates intervals that are too narrow.",
      run.study.exposure && exposureMethods(run.study.exposure),
      approximationMethods(model),
      model.approximation && model.alpha !== 1 && "The draws are therefore not from the model's posterior, and their intervals tend to be too narrow.",
      priorMethods(results),
    ],
  };
}

function krigingMethods() {
  return {
    name: "an approximate method, ordinary kriging",
    data: false,
    words: ["The ratios of observed to expected cases in the units on which counts were recorded were given a constant mean and an exponential "
      + "covariance with a nugget, by maximum likelihood. These parameters were then taken as known, and no covariates were used."],
  };
}

function mixtureMethods(results) {
  const {model, run} = results;
  const {labels = model.labels, smoothing = model.smoothing} = run.clusters || {};
  const {shape, rate} = run.study.priors.level;
  const prior = {potts: "a Potts prior", weights: "the spatially smoothed mixture weights of Ismail (2024)"}[labels];
  return {
    name: "a Bayesian spatial mixture model",
    words: [
      `Each area had one of ${counted(results.parametersNamed("level").length, "level")} of risk${prior
        ? `, and its label had ${prior}${typeof smoothing === "number" ? ` with smoothing ${rounded(smoothing)}` : ""}` : ""}.`,
      (results.rows("cluster_choice").length > 1 || !run.summarized.finished) && "Settings that the study left open were chosen by leave-one-out "
        + "cross-validation in pilot runs, and the intervals do not allow for that choice.",
      `The levels had a gamma prior with shape ${shape} and ${rate ? `rate ${rate}` : "a mean equal to the overall crude risk"}.`,
      priorMethods(results, ["level", "intercept"]),
    ],
  };
}

function partitionMethods(results) {
  const {decay = 0, most} = (results.run.study.priors || {}).clusters || {};
  return {
    name: "the Bayesian partition model of Knorr-Held and Rasser (2000)",
    words: [
      "The map was split into connected clusters around unknown centres, each with one log-normal level of risk.",
      `Their number k was sampled by reversible jump, under a prior that was ${decay > 0 ? `proportional to ${brief(1 - decay)}^k` : "uniform"}`
        + `${most ? ` up to ${most}` : ""}.`,
      priorMethods(results, ["clusters"]),
    ],
  };
}

function trendMethods(results) {
  const trends = trendNames(results);
  const {changepoint} = results.model;
  return {
    name: "the Bayesian trend-cluster model of Napier and others (2019)",
    words: [
      `The model included ${SPACE_WORDS.leroux}.`,
      `Each area followed one of ${trends.length} trends (${trends.join(", ")}${changepoint === undefined ? "" : `; turning at ${changepoint}`}), `
        + "whose weights had a uniform Dirichlet prior.",
      `Each trend's terms, as changes over the whole time, were half-normal with a joint scale of ${results.run.study.priors.gamma.scale}.`,
      priorMethods(results, ["gamma"]),
    ],
  };
}

function splineMethods({model, run, periods}) {
  const features = {shape: "their curves' principal components", level: "their levels",
    "shape-and-level": "their levels and their curves' principal components"};
  const {factor_p: p} = run.criteria || {};
  return {
    name: "an approximate two-stage method after Ismail (2024)",
    words: [
      "First, a generalised additive mixed model gave each area an intrinsic conditional autoregressive level and a penalised curve of "
        + `${model.basis || Math.min(15, periods.length)} cubic B-splines, with smoothing chosen by restricted maximum likelihood.`,
      `Second, the areas were clustered on ${features[model.features]} by a Gaussian mixture chosen by BIC`
        + `${run.splines ? ` (${counted(run.splines.clusters, "cluster")})` : ""}${model.uncertainty ? ", allowing for estimation error" : ""}`
        + `${model.spatial_labels ? ", with neighbours tending to share a cluster" : ""}.`,
      model.factor && `The first stage was then refitted with a level for each cluster${Number.isFinite(p)
        ? `, which a parametric bootstrap of both stages tested (p = ${figures(p, 2)})` : ""}.`,
      "Risks were drawn from a Gaussian approximation at the fit, with the smoothing and the mixture held at their estimates.",
    ],
  };
}

function wardMethods({run}) {
  return {
    name: "an approximate method, the Ward-like hierarchical clustering of Chavent and others (2018)",
    data: false,
    words: [
      `The areas' crude risks were clustered${run.ward ? ` with a weight of ${run.ward.alpha} on adjacency, and the tree was cut into `
        + `${counted(run.ward.clusters, "cluster")}` : ""}.`,
      "Each cluster's risk was drawn from its pooled counts under Jeffreys's prior. This takes the clusters as known, so the intervals are too narrow.",
    ],
  };
}

function sourceMethods(results) {
  const {model, run} = results;
  const [added, multiplied] = ["excess", "beta"].map((name) => results.parametersNamed(name).map(({label}) => label));
  const type = {gaussian: "Gaussian ", uniform: "uniform ", "half-gaussian": "half-Gaussian "}[model.kernel_type] || "";
  const kernels = {
    sampled: `${type}kernels whose number, places and shapes were sampled`,
    lattice: `${type}kernels on a fixed lattice`,
    given: `${type}kernels at given centres`,
  }[model.kernels] || (model.kernels > 0 && `${counted(model.kernels, `${type}kernel`)} of unknown place and shape`);
  const {published, typical_risk: typical} = run.study.priors;
  return {
    name: "a Bayesian Poisson-gamma random field model (Wolpert and Ickstadt, 1998; Sturtz, 2007)",
    data: "Poisson counts whose mean was the expected count times the relative risk",
    words: [
      `The relative risk was ${inWords(["a baseline", added.length > 0 && `an excess in proportion to ${inWords(added)}`, kernels].filter(Boolean))}`
        + `${added.length || kernels ? ", added together" : ""}${multiplied.length ? `, times a log-linear effect of ${inWords(multiplied)}` : ""}.`,
      published ? "The priors were those of Sturtz (2007)."
        : `By default the added terms had exponential priors on the scale of a risk of ${typical}${kernels
          ? ", and a kernel's reach a log-normal prior scaled to the map" : ""}.`,
      !published && priorMethods(results, ["published", "typical_risk", "stretch", "least_cases", "intercept"]),
    ],
  };
}

function fusionMethods(results) {
  const {model, run, periods} = results;
  const {nu2, range: reach} = run.study.priors;
  const {validation} = run;
  const score = ({rmspe, coverage}) =>
    `a root mean squared error of ${figures(rmspe)} and 95% intervals that held ${percentage(coverage, 3)} of the measurements`;
  const trained = Object.entries(model.train || {}).map(([name, labels]) => `${name} was ${[labels].flat().join(" or ")}`);
  return {
    name: "a Bayesian geostatistical model (Pannullo, 2017)",
    data: isLogged(results) ? "Gaussian on the log scale" : "Gaussian",
    words: [
      trained.length > 0 && `It was fitted to the sites where ${inWords(trained)}.`,
      `The model included a stationary Gaussian field with ${COVARIANCE_WORDS[model.covariance]} covariance, and a nugget.`,
      periods.length > 1 && "Each period had its own field and parameters.",
      `The nugget's share of the field's variance was ${typeof nu2 === "number" ? `fixed at ${nu2}` : `uniform from ${nu2.lower || 0} to ${nu2.upper}`}, `
        + `and the range ${typeof reach === "number" ? `fixed at ${reach} km` : `uniform on ${reach.points} values evenly spaced in the logarithm`}.`,
      priorMethods(results, ["nu2", "range"]),
      validation && validation.sites > 0 && `Leave-one-out validation gave ${score(validation)}${validation.blocked && validation.blocked.sites > 0
        ? `; leaving out ${run.study.validation.blocks} spatial blocks in turn gave ${score(validation.blocked)}` : ""}.`,
    ],
  };
}

// {name, words, data}: `data` replaces the family's words, or is false for a method without a likelihood.
function modelMethods(results) {
  if (results.model.approximation === "kriging") return krigingMethods();
  const kinds = {mixture: mixtureMethods, partition: partitionMethods, "trend-clusters": trendMethods, "spline-clusters": splineMethods,
    ward: wardMethods, "poisson-gamma": sourceMethods, fusion: fusionMethods};
  return (kinds[results.model.kind] || carMethods)(results);
}
