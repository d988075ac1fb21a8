// The look of our pages. Series take their colours from the classes s0 to s7, which stay apart
// under the common kinds of colour blindness.

#ifndef CCF_REPORT_STYLE_H_
#define CCF_REPORT_STYLE_H_

namespace ccf::report {

inline constexpr char kStyleSheet[] = R"(
:root { color-scheme: light dark; --page: #f4f5f7; --card: #fff; --ink: #1c2330; --soft: #5b6575;
        --rule: #e3e6eb; --bad: #b3261e; --link: #1a66a8; --good: #0d7557; }
@media (prefers-color-scheme: dark) {
  :root { --page: #14171c; --card: #1e232b; --ink: #e6e9ee; --soft: #9ca6b5; --rule: #323945;
          --bad: #ff8a80; --link: #7ab8ee; --good: #5ad1ab; }
}
.s0 { color: #2a7ab9; } .s1 { color: #e8a21a; } .s2 { color: #159e77; }
.s3 { color: #d2602a; } .s4 { color: #9aa3b1; } .s5 { color: #b784c4; }
.s6 { color: #7a5230; } .s7 { color: var(--rule); }

body { max-width: 1240px; margin: 0 auto; padding: 24px; background: var(--page);
       color: var(--ink); font: 14px/1.45 system-ui, "Liberation Sans", sans-serif; }
h1 { margin: 0 0 16px; font-size: 24px; overflow-wrap: anywhere; }
h2 { margin: 0; font-size: 16px; }
p { margin: 2px 0 8px; color: var(--soft); overflow-wrap: anywhere; }
.error { margin: 8px 0 0; color: var(--bad); }
.nothing { padding: 48px 0; text-align: center; }

main, .panels { display: grid; gap: 16px; }
main { grid-template-columns: repeat(auto-fit, minmax(min(100%, 440px), 1fr)); }
.panels { grid-template-columns: repeat(auto-fit, minmax(min(100%, 340px), 1fr)); gap: 12px 28px; }
section { min-width: 0; padding: 16px 20px; background: var(--card); border-radius: 8px;
          border: 1px solid var(--rule); break-inside: avoid; }
.wide { grid-column: 1 / -1; }
figure { min-width: 0; margin: 0; }
figcaption, summary { margin: 4px 0; font-weight: 600; overflow-wrap: anywhere; }
summary { cursor: pointer; }

.legend { display: flex; flex-wrap: wrap; gap: 2px 16px; margin: 0 0 6px; font-size: 13px; }
.legend i { display: inline-block; width: 10px; height: 10px; margin-right: 6px;
            border-radius: 2px; background: currentColor; }
.meter { display: flex; min-width: 80px; height: 14px; }
.meter i { background: currentColor; }
.legend i, .meter i { print-color-adjust: exact; }

.scroll { margin: 0 -2px; padding: 0 2px; overflow-x: auto; }
h2 + .scroll { margin-top: 4px; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 8px; text-align: right; white-space: nowrap; }
th { color: var(--soft); font-size: 12px; font-weight: 600; }
td { border-top: 1px solid var(--rule); }
tr > :first-child { padding-left: 0; }
tr > :last-child { padding-right: 0; }
.text { text-align: left; }
.fill { width: 40%; text-align: left; }
.wrap { white-space: normal; overflow-wrap: anywhere; }
.name { display: block; min-width: 5em; white-space: pre-wrap; overflow-wrap: anywhere; }
.panels .text { width: 100%; }
.panels .fill { display: none; }

svg { display: block; width: 100%; }
svg text { fill: var(--soft); font-size: 12px; }
.half svg text { font-size: 10px; }
svg .grid { stroke: var(--rule); }
svg .frame { stroke: var(--soft); }
svg .zero { stroke: var(--soft); stroke-dasharray: 2 4; }
svg .line { fill: none; stroke: currentColor; stroke-width: 2; stroke-linejoin: round; }
svg circle, svg .bars { fill: currentColor; }

@media (max-width: 720px) {
  body { padding: 12px; }
  section { padding: 12px; }
  .half svg text { font-size: 12px; }
  th, td { padding: 4px; }
  .name { min-width: 3em; }
  th { white-space: normal; }
  .stack tr { display: grid; grid-template-columns: repeat(auto-fill, minmax(88px, 1fr));
              gap: 6px 8px; padding: 8px 0; border-top: 1px solid var(--rule); }
  .stack tr:first-child { display: none; }
  .stack tr:nth-child(2) { border: 0; }
  .stack td { width: auto; padding: 0; border: 0; text-align: left; white-space: normal; }
  .stack td:empty { display: none; }
  .stack .id { grid-column: 1 / -1; }
  .stack .fill, .stack .wrap { grid-column: 1 / -1; }
  .stack td::before { content: attr(data-heading); display: block; color: var(--soft);
                      font-size: 12px; font-weight: 600; }
  .nothing { padding: 8px 0; }
  .minor { display: none; }
}
)";

// For the pages that draw a graph, and have controls.
inline constexpr char kExplorerStyle[] = R"(
:focus-visible { outline: 2px solid var(--link); outline-offset: 1px; }
.search input, button { box-sizing: border-box; padding: 6px 10px; border-radius: 6px;
                        border: 1px solid var(--soft); font: 400 14px/1.45 system-ui, sans-serif; }
button { border-color: var(--link); background: var(--link); color: var(--card); cursor: pointer; }
button.plain { background: none; color: var(--link); }
dl { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 12px 28px; margin: 0; }
dt { color: var(--soft); font-size: 12px; font-weight: 600; }
dd { margin: 0; font-size: 16px; font-variant-numeric: tabular-nums; overflow-wrap: anywhere; }
dd.detail { color: var(--soft); font-size: 12px; }
.row { width: 1%; color: var(--soft); }
.picture { max-height: 80vh; }
.legend svg { display: inline-block; width: 28px; margin-right: 6px; }
svg .edge { stroke: var(--soft); stroke-opacity: 0.55; }
svg .edge.bridge { stroke: #d2861a; stroke-opacity: 1; stroke-width: 2; stroke-dasharray: 5 3; }
svg .edge.weakest { stroke: var(--bad); stroke-opacity: 1; stroke-width: 3.5; }
svg .chain { stroke: var(--link); stroke-opacity: 0.3; stroke-width: 10; }
svg.picture text { text-anchor: middle; dominant-baseline: central; unicode-bidi: plaintext; }
svg.picture .weight, svg.picture .label { paint-order: stroke; stroke: var(--card);
                                          stroke-width: 3; stroke-linejoin: round; }
svg.picture .label, svg.picture .number { fill: var(--ink); }
svg.picture text.weakest { fill: var(--bad); font-weight: 700; }
svg .node circle { fill: var(--card); stroke: var(--link); stroke-width: 1.5; }
svg .first circle { fill: var(--link); }
svg.picture .first .number { fill: var(--card); }

svg circle.beyond, svg .node circle.beyond { fill: none; stroke: var(--ink); stroke-width: 1.2;
                                             stroke-dasharray: 1.5 2; }
@media (max-width: 720px) {
  dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(140px, 1fr)); gap: 12px; }
  dd { font-size: 14px; }
  .search input, button { min-height: 40px; }
}
)";

}  // namespace ccf::report

#endif  // CCF_REPORT_STYLE_H_
