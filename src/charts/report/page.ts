import { packageVersion } from '../../common/package-files.js';
import { type Content, type Html, html, svg } from './html.js';
import { STYLE } from './style.js';

/** A whole report: one file that runs no script and loads nothing. */
export function page(heading: { title: string; subtitle?: Content }, ...body: Content[]): string {
  return svg`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${heading.title}</title>
<style>${STYLE}</style>
</head>
<body>
<header><h1>${heading.title}</h1>${heading.subtitle && html`<p>${heading.subtitle}</p>`}</header>
<main>${body}</main>
<footer>Made by lensbeam ${packageVersion()}</footer>
</body>
</html>
`.toString();
}

/** Consecutive plots in a section are shown two to a row, where there is room. */
export function section(title: string, ...body: Content[]): Html {
  return svg`<section><h2>${title}</h2>${body}</section>\n`;
}

export const note = (...text: Content[]): Html => html`<p class="note">${text}</p>`;

export function list(items: readonly Content[]): Html {
  return svg`<ul>${items.map((item) => html`<li>${item}</li>`)}</ul>`;
}

export function badge(text: string, tone: 'good' | 'bad' | 'warn' | 'muted'): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

/** Headline figures, each under its name. */
export function facts(entries: readonly (readonly [name: string, value: Content])[]): Html {
  const items = entries.map(([name, value]) => svg`<div><dt>${name}</dt><dd>${value}</dd></div>`);
  return html`<dl class="facts">${items}</dl>`;
}

const isBlank = (cell: Content): boolean => cell === null || cell === undefined;

const isNumeric = (cell: Content): boolean =>
  typeof cell === 'number' ||
  (typeof cell === 'string' && /^[-+−±]?\d[\d.,]*(\s?[^\d\s]{1,4}| ±.*)?$/.test(cell));

/** Columns of numbers, with or without a unit or an interval, are aligned to the right. A missing cell shows a dash. */
export function table(heading: readonly string[], rows: readonly (readonly Content[])[]): Html {
  const alignments = heading.map(
    (_, column) =>
      rows.every((row) => isBlank(row[column]) || isNumeric(row[column])) && svg` class="number"`,
  );
  const head = heading.map((name, column) => svg`<th scope="col"${alignments[column]}>${name}</th>`);
  const body = rows.map(
    (row) =>
      svg`<tr>${alignments.map((alignment, column) => svg`<td${alignment}>${row[column] ?? '–'}</td>`)}</tr>\n`,
  );
  return svg`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}
