// A heading that is exactly what was searched for, such as "Figure 2-7", comes first.
document.addEventListener("DOMContentLoaded", () => {
  if (typeof Scorer === "undefined") return;
  const wanted = (new URLSearchParams(location.search).get("q") ?? "").trim().toLowerCase();
  Scorer.score = ([, title, , , score]) =>
    title.toLowerCase().split(" > ").at(-1) === wanted ? score + 100 : score;
});

// On a phone the contents are a drawer, which the theme leaves open after a link within the page.
document.addEventListener("click", (event) => {
  event.target.closest("dialog a[href]")?.closest("dialog").close();
});
