// The page's style sheet.
export const STYLE = `
:root { color-scheme: light dark; --line: #8884; --faint: #8881; --good: #2a9d5c; --bad: #e0473d; --mind: #c98a00; --calm: #4c86e8; }
body { font: 15px/1.5 system-ui, sans-serif; max-width: 66rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; margin: 0; }
h2 { font-size: 1.15rem; margin: 2rem 0 .6rem; }
h3 { font-size: 1rem; margin: 0; }
p, ul { margin: .4rem 0; }
article p { white-space: pre-line; }
ul { list-style: none; padding: 0; }
code, .listing { font: 13px/1.5 ui-monospace, monospace; }
p code { background: var(--faint); padding: 0 .2em; }
article, details { border: 1px solid var(--line); border-radius: 6px; padding: .6rem .8rem; margin: .6rem 0; }
summary { cursor: pointer; font-weight: 600; }
.aside, .axis, .legend, .listing th { color: color-mix(in srgb, CanvasText 65%, Canvas); font-weight: 400; }
.badge { --hue: #888; border: 1px solid var(--hue); background: color-mix(in srgb, var(--hue) 18%, Canvas); border-radius: 1em; padding: 0 .55em; font-size: .85em; font-weight: 600; white-space: nowrap; }
.badge:is([data-word=applied], [data-word=proved], [data-word=added], [data-word=current], [data-word=checked], [data-word="would apply"]) { --hue: var(--good); }
.badge:is([data-word$=refused], [data-word=refuted], [data-word=error], [data-word=removed], [data-word=lost], [data-word="not proved"]) { --hue: var(--bad); }
.badge:is([data-word=warning], [data-word=bounded], [data-word=unknown], [data-word=unsupported], [data-word=vacuous], [data-word=behind], [data-word="rolled back"]) { --hue: var(--mind); }
table { border-collapse: collapse; width: 100%; }
.listing { background: var(--faint); margin: .4rem 0; }
.listing th { width: 1%; padding: 0 .5em; text-align: right; vertical-align: top; white-space: nowrap; user-select: none; }
.listing td { white-space: pre-wrap; }
.added { background: color-mix(in srgb, var(--good) 20%, Canvas); }
.removed, .failed { background: color-mix(in srgb, var(--bad) 20%, Canvas); }
.ran { background: color-mix(in srgb, var(--calm) 20%, Canvas); }
.gap { height: .6rem; background: var(--line); }
.members :is(th, td) { text-align: left; padding: .2rem .6rem .2rem 0; border-bottom: 1px solid var(--line); }
.chart { display: grid; grid-template-columns: max-content 1fr; gap: .3rem .8rem; }
.chart svg { width: 100%; height: 1.4rem; background: var(--faint); overflow: visible; }
.axis { display: flex; justify-content: space-between; font-size: .85em; }
.legend span { display: inline-block; width: .8em; height: .8em; margin-left: .8em; }
[data-kind] { fill: var(--hue); background: var(--hue); }
[data-kind=preparing] { --hue: #999; }
[data-kind=committing] { --hue: var(--calm); }
[data-kind=soaking] { --hue: var(--good); }
[data-kind="rolling back"] { --hue: var(--bad); }
[data-kind=pause] { --hue: CanvasText; }
`;
