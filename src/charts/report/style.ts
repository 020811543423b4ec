import { type Html, svg } from './html.js';

export const STYLE: Html = svg`
:root { color-scheme: light dark; --page: #f6f7f9; --card: #fff; --ink: #1b2129; --muted: #59636f; --rule: #dde1e7;
  --good: #16703c; --bad: #b3261e; --warn: #8a5a00;
  --s0: #0b6bb5; --s1: #cf5500; --s2: #00855f; --s3: #a8478c; --s4: #8f7400; --s5: #5a4fcf; --s6: #c02d45; --s7: #3d7f8f; }
@media (prefers-color-scheme: dark) { :root { --page: #11151a; --card: #1a2028; --ink: #e6eaef; --muted: #9ca7b4; --rule: #313a46;
  --good: #5fd08a; --bad: #ff8a80; --warn: #f0bd55;
  --s0: #5cb3f5; --s1: #ff9a4d; --s2: #3ecf9f; --s3: #ea92d0; --s4: #dcc445; --s5: #a69eff; --s6: #ff7d8f; --s7: #7cc7d6; } }
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1160px; padding: 28px 16px; background: var(--page); color: var(--ink);
  font: 15px/1.5 system-ui, sans-serif; overflow-wrap: break-word; }
h1 { margin: 0; font-size: 1.7em; line-height: 1.25; }
h2 { margin: 0 0 12px; font-size: 1.15em; }
p, ul { max-width: 85ch; }
header p, footer, .note, dt, th { color: var(--muted); }
header p { margin: 4px 0 0; }
footer { margin-top: 20px; font-size: 0.85em; }
pre { overflow-x: auto; }
section { margin-top: 18px; padding: 18px; background: var(--card); border: 1px solid var(--rule); border-radius: 10px; }
section > :last-child { margin-bottom: 0; }
.facts { display: flex; flex-wrap: wrap; gap: 12px 36px; margin: 12px 0; }
.facts > div { min-width: 0; }
dt { font-size: 0.85em; }
dd { margin: 0; font-size: 1.25em; font-weight: 600; }
/* A shadow marks each side on which there is more content to scroll to. */
.scroll { overflow-x: auto; background: linear-gradient(var(--card) 0 0) left / 12px 100% local, linear-gradient(var(--card) 0 0) right / 12px 100% local,
  linear-gradient(to right, #8888, transparent) left / 10px 100%, linear-gradient(to left, #8888, transparent) right / 10px 100%; background-repeat: no-repeat; }
.frames { display: grid; grid-template-columns: 11em minmax(0, 1fr); gap: 6px 12px; margin: 8px 0; align-items: baseline; }
.frames dd { font-size: 1em; font-weight: 400; }
mark { background: var(--bad); color: var(--card); border-radius: 3px; box-shadow: 0 0 0 2px var(--bad); }
summary { color: var(--muted); cursor: pointer; font-size: 0.85em; }
@media (max-width: 600px) { .frames { display: block; } .frames dd { margin-bottom: 8px; } }
table { margin: 8px 0; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 5px 12px; border-bottom: 1px solid var(--rule); text-align: left; vertical-align: top; }
th { font-size: 0.85em; font-weight: 600; vertical-align: bottom; }
.number { text-align: right; white-space: nowrap; }
.badge { padding: 0 8px; border: 1px solid; border-radius: 1em; font-size: 0.85em; font-weight: 600; white-space: nowrap; }
.good { color: var(--good); } .bad { color: var(--bad); } .warn { color: var(--warn); } .muted { color: var(--muted); }
figure { display: inline-block; width: 50%; margin: 10px 0; padding-right: 14px; vertical-align: top; break-inside: avoid; }
figure.wide, figure.large { width: 100%; }
figcaption { font-weight: 600; }
.plot { display: block; width: 100%; font-size: 12px; }
.wide .plot { min-width: 760px; }
.large .plot { max-width: 810px; }
@media (min-width: 700px) { .large .plot { font-size: 9px; } .large .line:not(.faint) { stroke-width: 1.2; } }
.plot text { fill: var(--muted); }
.plot .label { fill: currentColor; stroke: var(--card); stroke-width: 3px; paint-order: stroke; }
.grid { stroke: var(--rule); } .frame { fill: none; stroke: var(--muted); stroke-opacity: 0.6; }
.line { fill: none; stroke: currentColor; stroke-width: 1.8; stroke-linejoin: round; }
.line.faint { stroke-width: 0.8; stroke-opacity: 0.6; }
.area { fill: currentColor; fill-opacity: 0.18; }
.area.faint { fill-opacity: 0.03; stroke-opacity: 0.25; }
.shade { fill: var(--muted); fill-opacity: 0.22; }
.mark { fill: currentColor; stroke: currentColor; }
.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 2px 0 0; padding: 0; max-width: none; list-style: none; font-size: 0.85em; }
.legend svg { width: 34px; height: 14px; margin-right: 5px; vertical-align: middle; }
@media (max-width: 820px) { figure { width: 100%; padding: 0; } section { padding: 12px; } }
@media (max-width: 480px) { figure:not(.wide) .plot { font-size: 16px; } th, td { padding: 5px 6px; } th.number { white-space: normal; } }
`;
