/** Prints Markdown, so that a table can go into the docs as it is. */
export function printTable(header, rows) {
  const widths = header.map((_, i) => Math.max(...[header, ...rows].map((row) => row[i].length)));
  const line = (cells) => `| ${cells.map((cell, i) => cell.padEnd(widths[i])).join(' | ')} |`;
  const rule = widths.map((width) => '-'.repeat(width));
  console.log(`\n${[header, rule, ...rows].map(line).join('\n')}`);
}

export const verdict = (values, limit) =>
  values.every((value) => value <= limit) ? 'met' : 'MISSED';
