const WIDTH = 640;
const LABEL = 120;
const ROOM = 430;
const ROW = 30;
const TOP = 44;

/** An SVG of horizontal bars, of which the first stands out. Labels are the benchmark's own words. */
export function barChart(title, bars) {
  const longest = Math.max(...bars.map(({ value }) => value));
  const rows = bars.map(({ label, value, text }, index) => {
    const y = TOP + index * ROW;
    const length = Math.max(1, Math.round((value / longest) * ROOM));
    return `<text x="${LABEL - 10}" y="${y + 15}" text-anchor="end">${label}</text>
<rect x="${LABEL}" y="${y}" width="${length}" height="20" fill="${index === 0 ? '#1a6fb5' : '#9aa5b1'}"/>
<text x="${LABEL + length + 8}" y="${y + 15}">${text}</text>`;
  });
  const height = TOP + bars.length * ROW + 6;
  return `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" font-family="sans-serif" font-size="14">
<rect width="100%" height="100%" fill="white"/>
<text x="12" y="26" font-weight="bold">${title}</text>
${rows.join('\n')}
</svg>
`;
}
