// A page is a list of sections. Each is a function of the data that gives {title, content}, or nothing if it does not
// apply; a model with views of its own adds one to the list.

function fitPage(data) {
  const results = new Results(data);
  const {periods, outcomes, noun} = results;
  const span = periods.length > 1 ? `, ${periods[0]} to ${periods[periods.length - 1]}` : "";
  return {
    title: `${capitalised(inWords(distinct(outcomes.map(({risk}) => risk))))} in ${counted(results.areas.length, noun)}${span}`,
    subtitle: `${outcomes.length > 1 ? "Outcomes" : "Outcome"}: ${inWords(outcomes.map(({name}) => name))} · Run: ${data.folder}`,
    source: results,
    sections: [findingsSection, explorerSection, effectsSection, overallSection, checksSection, convergenceSection,
      temperingSection, methodsSection, provenanceSection],
  };
}

function comparisonPage(data) {
  return {title: "Comparison of fits", subtitle: data.folder, source: data, sections: [comparisonSection, averagedSection]};
}

function campaignPage(data) {
  return {title: "Campaign", subtitle: data.folder, source: data, sections: [membersSection, performanceSection, estimatesSection]};
}

function showPage() {
  const kind = document.querySelector("meta[name=arealis-report]").content;
  const data = JSON.parse(document.getElementById("data").textContent);
  const page = {fit: fitPage, comparison: comparisonPage, campaign: campaignPage}[kind](data);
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
