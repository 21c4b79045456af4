export const REPORT_STYLE = `
:root {
  color-scheme: light dark;
  --page: #f6f7f9; --card: #fff; --text: #1b2230; --quiet: #5d6779; --rule: #e1e5ec; --data: #3563c9; --band: #2f9e6e;
  --low: #0f7490; --medium: #946200; --high: #c2410c; --critical: #c01747;
}
@media (prefers-color-scheme: dark) {
  :root {
    --page: #0f131a; --card: #181e28; --text: #e4e8ef; --quiet: #98a3b5; --rule: #2a3342; --data: #7aa5ff; --band: #46c28e;
    --low: #5cc8e6; --medium: #e8b93e; --high: #ff9152; --critical: #ff6b8e;
  }
}
* { box-sizing: border-box; }
body {
  max-width: 1180px; margin: 0 auto; padding: 32px 20px; overflow-wrap: anywhere;
  background: var(--page); color: var(--text); font: 15px/1.5 system-ui, sans-serif;
}
h1, h2, h3, p, dl, dd { margin: 0; }
h1 { font-size: 26px; }
h2 { margin: 28px 0 10px; font-size: 18px; }
h3 { flex: 1; font-size: 15px; }
.quiet, dt { color: var(--quiet); font-size: 13px; }
.card { padding: 14px 16px; border: 1px solid var(--rule); border-radius: 10px; background: var(--card); break-inside: avoid; }
.card:target { outline: 2px solid var(--data); }
.card header { display: flex; gap: 10px; align-items: baseline; }
.note { margin-top: 12px; border-left: 4px solid var(--medium); }
.remarks p { white-space: pre-wrap; }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(200px, 1fr)); gap: 12px; margin-top: 18px; }
.figures dd { font-size: 19px; font-weight: 600; font-variant-numeric: tabular-nums; }
.incidents { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(460px, 100%), 1fr)); gap: 12px; }
.low { --tone: var(--low); } .medium { --tone: var(--medium); } .high { --tone: var(--high); } .critical { --tone: var(--critical); }
.badge { padding: 0 9px; border: 1px solid; border-radius: 10px; color: var(--tone); font-size: 12px; font-weight: 600; }
.wide { overflow-x: auto; } .wide svg { min-width: 720px; }
.legend { display: flex; flex-wrap: wrap; gap: 4px 18px; margin-top: 6px; }
.legend i { display: inline-block; width: 14px; height: 9px; margin-right: 6px; background: var(--data); }
.legend .band { background: var(--band); opacity: .3; }
.legend .expected { height: 4px; border-top: 2px dashed var(--band); background: none; }
.legend .flag { background: var(--high); }
svg { display: block; width: 100%; margin: 8px 0 4px; }
svg text { fill: var(--quiet); font-size: 11px; }
svg .grid { stroke: var(--rule); }
svg .band { fill: var(--band); opacity: .2; pointer-events: none; }
svg .expected { fill: none; stroke: var(--band); stroke-dasharray: 4 3; }
svg .line { fill: none; stroke: var(--data); stroke-width: 1.3; stroke-linejoin: round; pointer-events: none; }
svg .bar { fill: var(--data); opacity: .55; }
svg .outside { fill: var(--tone, var(--high)); opacity: 1; }
svg .flag { fill: var(--tone); }
svg .span { fill: var(--tone); opacity: .1; }
`;
