// A page is a list of sections. Each is a function of the data that gives {title, content}, or nothing if it does not
// apply. A model adds its own through `viewsOf`.

const modelLabel = ({kind, space, approximation}) =>
  (approximation === "kriging" ? approximation : [kind === "car" ? space : kind, approximation].filter(Boolean).join(", by ")).replace(/^none/, "regression");

function fitPage(data) {
  const results = new Results(data);
  const {outcomes, noun} = results;
  const risks = capitalised(inWords(distinct(outcomes.map(({risk}) => risk))));
  return {
    title: `${risks} ${noun === "site" ? "at" : "in"} ${counted(results.areas.length, noun)}${results.span()}`,
    subtitle: `${outcomes.length > 1 ? "Outcomes" : "Outcome"}: ${inWords(outcomes.map(({name}) => name))} · Model: ${modelLabel(results.model)} · `
      + `Run: ${data.folder}`,
    source: results,
    sections: [findingsSection, explorerSection, ...results.views.sections, effectsSection, overallSection, checksSection,
      convergenceSection, temperingSection, methodsSection, provenanceSection],
  };
}

function comparisonPage(data) {
  return {title: "Comparison of fits", subtitle: data.folder, source: data, sections: [comparisonSection, averagedRisksSection, averagedSection]};
}

function campaignPage(data) {
  return {title: "Campaign", subtitle: data.folder, source: data, sections: [membersSection, performanceSection, clusteringSection, estimatesSection]};
}

function showPage() {
  const kind = document.querySelector("meta[name=arealis-report]").content;
  const data = JSON.parse(document.getElementById("data").textContent);
  const page = {fit: fitPage, surface: surfacePage, comparison: comparisonPage, campaign: campaignPage}[kind](data);
  document.title = page.title;
  document.getElementById("title").textContent = page.title;
  document.getElementById("subtitle").textContent = page.subtitle;
  for (const makeSection of page.sections) {
    const section = makeSection(page.source);
    if (!section) continue;
    const id = `on-${section.title.toLowerCase().replace(/ /g, "-")}`;
    document.getElementById("contents").append(html("a", {href: `#${id}`}, section.title));
    document.getElementById("sections").append(html("section", {id}, html("h2", {}, section.title), section.content));
  }
  addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((details) => (details.open = true)));
}
