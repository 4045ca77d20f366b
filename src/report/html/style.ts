export const STYLE = `
:root { --ink: #1b2128; --soft: #59636e; --rule: #dde1e6; --wash: #f5f7f9; --link: #0b62a4; color-scheme: light }
* { box-sizing: border-box }
body { margin: 0 auto; max-width: 1160px; padding: 16px 16px 64px; color: var(--ink); background: #fff;
  font: 16px/1.5 system-ui, -apple-system, "Segoe UI", Roboto, Arial, sans-serif; print-color-adjust: exact }
h1 { font-size: 1.9rem; line-height: 1.2; margin: 20px 0 4px }
h2 { font-size: 1.3rem; margin: 44px 0 8px; padding-top: 14px; border-top: 1px solid var(--rule) }
h3 { font-size: 1rem; margin: 24px 0 4px }
h1, h2, h3, p, li, code, figcaption { overflow-wrap: anywhere }
p, ul.prose { max-width: 92ch; margin: 8px 0 }
a { color: var(--link) }
code { font-size: .85em }
nav { display: flex; flex-wrap: wrap; gap: 4px 18px; margin: 12px 0; font-size: .92rem }
body > nav { margin: 0; padding-bottom: 12px; border-bottom: 1px solid var(--rule); font-size: 1rem }
.soft, small { color: var(--soft); font-size: .9rem; font-weight: 400 }
.answer { margin: 18px 0; padding: 8px 20px; background: var(--wash); border-left: 4px solid var(--link) }
.answer p:first-child { font-size: 1.1rem }
.alert { max-width: none; padding: 8px 16px; background: #fff6e0; border-left: 4px solid #e69f00; white-space: pre-line }
.columns { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(100%, 400px), 1fr)); gap: 8px 40px }
.columns.three { grid-template-columns: repeat(auto-fit, minmax(min(100%, 320px), 1fr)); gap: 8px 24px }
.columns > *, figure { min-width: 0 }
figure { margin: 16px 0 8px }
figcaption { font-weight: 600; margin-bottom: 6px }
figcaption small { display: block }
figure > svg { display: block; width: 100%; height: auto; overflow: visible }
figure > svg.narrow { display: none }
.legend { display: flex; flex-wrap: wrap; align-items: center; gap: 0 14px; margin: 4px 0; padding: 0; list-style: none; font-size: .82rem }
.legend svg, .legend img { margin: 0 5px 0 0; vertical-align: middle }
.legend img { width: 110px; height: 10px; margin-left: 5px }
.hover line { stroke-opacity: 0 }
.hover line:hover { stroke-opacity: .12 }
.faded { opacity: .1 }
.month { stroke-opacity: .16 }
.month.picked { stroke-opacity: 1; stroke-width: 2.5 }
.month:not(.picked) > :not(:first-child) { display: none }
.heatmap { display: grid; grid-template-columns: fit-content(28%) minmax(0, 1fr); gap: 2px 6px; font-size: 11px; line-height: 1; color: var(--soft) }
.heatmap > img { width: 100%; image-rendering: pixelated; outline: 1px solid var(--rule) }
.heatmap > div { display: grid; grid-auto-rows: minmax(0, 1fr); contain: block-size; min-width: 0; text-align: right }
.heatmap > div > span { align-self: center; padding-bottom: 1px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap }
.heatmap > .across { display: block; position: relative; grid-column: 2; height: 16px }
.heatmap > .across > span { position: absolute; top: 0; max-width: 20%; padding: 3px 0 1px 3px; border-left: 1px solid }
/* A shadow on the right says that there is more, until the white that scrolls with the table covers it. */
.scroll { overflow-x: auto; margin: 12px 0;
  background: linear-gradient(#fff, #fff) right / 16px 100% no-repeat local, linear-gradient(to left, #0003, #0000) right / 14px 100% no-repeat }
table { width: 100%; border-collapse: collapse; font-size: .88rem; font-variant-numeric: tabular-nums }
th, td { padding: 4px 10px; text-align: right; white-space: nowrap; border-bottom: 1px solid var(--rule); vertical-align: top }
th { font-weight: 600; border-bottom-color: var(--soft); vertical-align: bottom }
.label { text-align: left }
.label.long { white-space: normal; overflow-wrap: anywhere; min-width: 15em }
tr > :first-child { padding-left: 0; position: sticky; left: 0; background: #fff }
tr > .long:first-child { position: static }
td > .tint { display: block; margin: -4px -10px; padding: 4px 8px }
.name { display: inline-block; max-width: min(30vw, 20em); overflow: hidden; text-overflow: ellipsis; vertical-align: bottom }
progress { width: 70px }
tbody tr:hover td { border-bottom-color: var(--soft) }
summary { cursor: pointer; margin: 6px 0; color: var(--link) }
.picker { display: flex; align-items: center; gap: 12px; max-width: 640px; margin: 12px 0; white-space: nowrap }
.picker input { flex: 1; min-width: 0 }
button { font: inherit; padding: 5px 14px }
.sign { display: flex; flex-wrap: wrap; gap: 12px; max-width: 520px; margin: 12px 0 }
.sign label, .sign input, .sign output { width: 100%; font: inherit }
.sign input { padding: 8px }
.sign button { flex: 1; min-height: 48px; border: 1px solid var(--link); border-radius: 4px; background: #fff; color: var(--link) }
.sign button:first-of-type { background: var(--link); color: #fff }
.sign button:disabled { opacity: .5 }
.sign output:empty { display: none }
.facts { display: grid; grid-template-columns: repeat(auto-fill, minmax(140px, 1fr)); gap: 12px 16px; margin: 16px 0 }
.facts dt { color: var(--soft); font-size: .9rem }
.facts dd { margin: 0; font-weight: 600 }
.facts small { display: block }
#tip { position: fixed; z-index: 1; max-width: 90vw; padding: 6px 9px; border-radius: 4px; background: var(--ink); color: #fff;
  font-size: .8rem; white-space: pre-line; overflow-wrap: anywhere; pointer-events: none }
@media screen and (max-width: 700px) { figure > svg.narrow { display: block } figure > svg.wide { display: none } }
@media (max-width: 500px) { th, td { padding-inline: 7px } .answer { padding-inline: 12px } }
@page { margin: 14mm }
@media print {
  body { font-size: 12px; padding: 0 }
  html { font-size: 12px }
  nav, #tip, .picker input, button { display: none }
  .columns { grid-template-columns: 1fr 1fr; gap: 0 20px }
  .columns.three { grid-template-columns: repeat(auto-fit, minmax(28%, 1fr)) }
  .scroll { overflow: visible; background: none }
  th, td { padding: 2px 6px; white-space: normal }
  td > .tint { margin: -2px -6px; padding: 2px 6px }
  tr > :first-child { position: static }
  .heatmap { font-size: 7px }
  figure, p, tr, .answer { break-inside: avoid }
  h2, h3, h2 + p, summary { break-after: avoid }
}`;
