// Draws each Plotly figure from the JSON that follows it. scripts/site/outputs.py writes both.
for (const place of document.querySelectorAll(".plotly-figure")) {
  const { data, layout, frames } = JSON.parse(place.nextElementSibling.textContent);
  Plotly.newPlot(place, { data, layout, frames, config: { responsive: true, displaylogo: false } });
}
