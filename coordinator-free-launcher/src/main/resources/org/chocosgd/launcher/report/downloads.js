// Tables that download as CSV, and figures that download as SVG.

function download(name, type, content) {
  const file = name.toLowerCase().replace(/[^a-z0-9]+/g, '-').replace(/^-|-$/g, '');
  const href = `data:${type === 'svg' ? 'image/svg+xml' : 'text/csv'};charset=utf-8,${encodeURIComponent(content)}`;
  return html('a', {class: 'download', download: `${file}.${type}`, href}, type.toUpperCase());
}

/** A spreadsheet would take text that begins like a formula for one. */
function csvCell(value) {
  if (typeof value !== 'string') return known(value) ? String(value) : '';
  return `"${value.replace(/^\s*[=+\-@]/, '\'$&').replace(/"/g, '""')}"`;
}

/** The first row holds the columns' names. The mark at the start tells Excel the encoding. */
const csvLink = (name, rows) => download(name, 'csv', `\ufeff${rows.map(row => `${row.map(csvCell).join(',')}\r\n`).join('')}`);

const svgLink = (name, picture) => download(name, 'svg', new XMLSerializer().serializeToString(picture));

const captioned = (attributes, title, links, ...content) =>
  html('figure', attributes, html('figcaption', {}, title, ...links), ...content);

const tableCard = (id, title, heads, rows, data) =>
  captioned({class: 'card', id}, title, [csvLink(title, data)], html('div', {class: 'scroll'}, table(heads, rows)));

const plotCard = (id, title, picture, data, ...below) =>
  captioned({class: 'card', id}, title, [svgLink(title, picture), csvLink(title, data)], picture, ...below);
