// What the status page has beyond a report's style sheet. All of it goes inside each page.

#ifndef CCF_SERVER_WEB_ASSETS_H_
#define CCF_SERVER_WEB_ASSETS_H_

namespace ccf::status {

inline constexpr char kIcon[] = R"(<link rel="icon" href="data:image/svg+xml,
<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' stroke='steelblue'
 stroke-linecap='round'><path d='M3 12 8 4l5 8' fill='none' stroke-width='1.5'/>
<path d='M3 12h0M8 4h0M13 12h0' stroke-width='6'/></svg>">)";

inline constexpr char kStyle[] = R"(

a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
nav { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 20px; margin-bottom: 16px;
      padding-bottom: 12px; border-bottom: 1px solid var(--rule); }
nav b { font-size: 18px; }
nav > :last-child { margin-left: auto; }
footer { margin-top: 16px; color: var(--soft); font-size: 12px; }
footer::before { content: attr(data-age); }
h2 small { margin-left: 8px; color: var(--soft); font-weight: 400; }
section > p:last-child { margin-bottom: 0; }
section > .error:first-child { margin: 0; }
.more { display: flex; justify-content: end; gap: 20px; margin-top: 8px; }
.why { display: block; min-width: 8em; color: var(--bad); font-size: 12px; white-space: normal;
       overflow-wrap: anywhere; }
.badge + .badge, .badge + a, a + a.aside { margin-left: 6px; }
[tabindex="-1"]:focus { outline: none; }
.ids { display: grid; grid-template-columns: repeat(auto-fill, minmax(150px, 1fr)); gap: 4px 16px;
       margin: 0; padding: 0; list-style: none; }
.clock { width: 5em; }
@media (min-width: 1000px) { .job { width: 80px; } .graph { width: 170px; } }
.wrap.minor { min-width: 12em; }
@media (max-width: 1239px) { .spare { display: none; } }

.badge { padding: 1px 8px; border-radius: 10px; color: var(--soft); font-size: 12px;
         font-weight: 600; background: color-mix(in srgb, currentColor 12%, transparent); }
h1 .badge { margin-left: 12px; font-size: 14px; vertical-align: middle; }
.running { color: var(--link); } .succeeded { color: var(--good); } .failed { color: var(--bad); }

.progress { display: flex; align-items: center; gap: 0 12px; font-variant-numeric: tabular-nums; }
.progress span { min-width: 12em; }
dl + .progress { margin-top: 12px; }
progress { flex: 1; min-width: 60px; height: 8px; overflow: hidden; appearance: none; border: 0;
           border-radius: 4px; background: var(--rule); }
progress::-webkit-progress-bar { background: none; }
progress::-webkit-progress-value { background: var(--link); }
progress::-moz-progress-bar { background: var(--link); }

.states { display: flex; flex-wrap: wrap; gap: 4px 16px; margin: 0 0 8px; }
[aria-current] { color: var(--ink); font-weight: 600; }
.stale { margin-left: 6px; color: var(--bad); }
.search { display: flex; flex-wrap: wrap; align-items: end; gap: 8px 12px; }
.search label { flex: 1 1 160px; color: var(--soft); font-size: 12px; font-weight: 600; }
.search input { display: block; width: 100%; background: var(--page); color: var(--ink); }
table + button, .scroll + button { margin-top: 8px; }
.pick { width: 1%; text-align: center; }
.pick input { width: 16px; height: 16px; margin: 0; vertical-align: middle; }

[data-trouble] main { opacity: 0.5; }
body[data-trouble]::before { content: attr(data-trouble); position: sticky; top: 0; z-index: 1;
    display: block; margin-bottom: 12px; padding: 8px 12px; border-radius: 8px;
    background: var(--bad); color: var(--page); }

@media (max-width: 720px) {
  nav a, .states a, .more a, summary { padding: 10px 0; }
  .more a { display: inline-block; }
  .pick input { width: 28px; height: 28px; }
  a:has(.name) { display: block; padding: 6px 0; }
  nav { gap: 4px 12px; }
  .stack .end { grid-column: span 2; order: 1; }
  .stack .state:has(> :nth-child(2)) { grid-column: 1 / -1; order: 2; }
  td .badge { padding: 0; background: none; }
  td .progress { flex-direction: column-reverse; align-items: stretch; }
  td .progress span { min-width: 0; }
  td progress { flex: none; width: 100%; }
}
)";

// Unless its <main> is still, a page fetches itself again and changes what differs. Unlike a
// reload, that keeps the scroll positions, the focus, and the tables that were opened.
inline constexpr char kScript[] = R"(
// What a row, a card or a link is about. Such a node never turns into another.
function keyOf(node) {
  if (node.nodeName === 'A') return node.textContent;
  if (node.nodeName === 'TR') return node.cells[0].querySelector('a')?.textContent;
  if (node.nodeName === 'SECTION') return node.querySelector('h2')?.firstChild.textContent;
}

function patch(node, fresh) {
  if (node.isEqualNode(fresh)) return;
  if (!node.attributes) return node.replaceWith(fresh);
  for (const name of node.getAttributeNames()) {
    if (name !== 'open' && name !== 'tabindex' && !fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const {name, value} of fresh.attributes) node.setAttribute(name, value);
  const rest = [...node.childNodes];
  for (const child of [...fresh.childNodes]) {
    const at = rest.findIndex(old => old.nodeName === child.nodeName && keyOf(old) === keyOf(child));
    if (at < 0) {
      node.insertBefore(child, rest[0] ?? null);
    } else {
      rest.splice(0, at).forEach(old => old.remove());
      patch(rest.shift(), child);
    }
  }
  rest.forEach(old => old.remove());
}

let shownAt = Date.now(), askedAt = null, failed = false;

// Says how old the page is, and warns once the server is late.
function showAge() {
  const seconds = Math.round((Date.now() - shownAt) / 1000);
  const age = seconds < 120 ? `${seconds} s` : `${Math.round(seconds / 60)} min`;
  document.querySelector('footer').dataset.age = `Updated ${age} ago. `;
  if (failed || (askedAt && Date.now() - askedAt > 2000)) {
    document.body.dataset.trouble =
        `The server is busy or unreachable. This page is ${age} old. Trying again.`;
  }
}

async function refresh() {
  const response = await fetch(location.origin + location.pathname + location.search,
                               {signal: AbortSignal.timeout(30000)});
  const page = new DOMParser().parseFromString(await response.text(), 'text/html');
  if (response.status > 500 || !page.querySelector('main')) throw new Error(response.statusText);
  const focused = document.activeElement;
  const card = focused?.closest('section');
  document.title = page.title;
  patch(document.body, page.body);
  shownAt = Date.now();
  // The focus follows a link to another table, as when its job ends. Else it stays at its card.
  if (focused && !focused.isConnected) {
    const next = [...document.links].find(link => link.href === focused.href) ??
                 (card?.isConnected ? card : document.querySelector('main'));
    if (!next.href) next.tabIndex = -1;
    next.focus({preventScroll: true});
  }
}

showAge();
setInterval(showAge, 500);
// A page that is gone back to must show what it is about, and not what was typed to leave it.
addEventListener('pageshow', event => event.persisted && document.forms[0]?.reset());
// A page that is slow to make is asked for less often.
for (let cost = 0; document.querySelector('main:not(.still)');) {
  const least = document.querySelector('main.settled') ? 5000 : 1000;
  await new Promise(wake => setTimeout(wake, Math.min(least + 10 * cost, 5000)));
  if (document.hidden) continue;
  askedAt = Date.now();
  failed = await refresh().then(() => false, () => true);
  cost = Date.now() - askedAt;
  askedAt = null;
  showAge();
}
)";

// For a live page in a browser that runs no scripts.
inline constexpr char kReload[] = R"(<noscript><meta http-equiv="refresh" content="5"></noscript>)";

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_ASSETS_H_
