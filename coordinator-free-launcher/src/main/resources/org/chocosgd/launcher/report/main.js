// Draws the page, and again whatever a control, the width or the colour scheme changes.

function start(runs) {
  const redraw = () => drawCharts(runs.filter(run => !run.hidden));
  const drawWorkers = () => [drawGraph, drawTime, drawSent].forEach(draw => draw(runs[byId('chosen').selectedIndex]));
  const title = runs.length === 1 ? runs[0].name : `${runs.length} runs`;
  document.title = `${title} – choco`;
  byId('title').textContent = title;
  if (runs.length === 1) drawSingle(runs[0]);
  else drawComparison(runs, redraw);

  if (runs.length === 1) drawAnswer(runs[0]);

  byId('show-training').checked = runs.length <= 2 || runs.every(run => run.test.epoch.length < 2);
  byId('reach').hidden = !runs.some(run => run.test.accuracy.filter(known).length > 1);
  byId('target').value = usualTarget(runs);
  byId('choose').hidden = runs.length === 1;
  byId('chosen').append(...runs.map(run => html('option', {}, run.name)));

  drawSettings(runs);
  drawReached(runs);
  drawWorkers();
  redraw();

  let width = innerWidth;
  addEventListener('resize', () => {
    if (innerWidth !== width) redraw();
    width = innerWidth;
  });
  matchMedia('(prefers-color-scheme: dark)').addEventListener('change', redraw);
  ['show-test', 'show-training'].forEach(id => byId(id).addEventListener('change', redraw));
  byId('target').addEventListener('input', () => drawReached(runs));
  byId('chosen').addEventListener('change', drawWorkers);
}

start(JSON.parse(byId('runs').textContent).map((run, index) => ({...run, colour: colourOf(index)})));
