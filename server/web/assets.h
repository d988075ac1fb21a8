// What the status page has beyond a report's style sheet. All of it goes inside each page.

#ifndef CCF_SERVER_WEB_ASSETS_H_
#define CCF_SERVER_WEB_ASSETS_H_

namespace ccf::status {

inline constexpr char kIcon[] = R"(<link rel="icon" href="data:image/svg+xml,
<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' stroke='steelblue'
 stroke-linecap='round'><path d='M3 12 8 4l5 8' fill='none' stroke-width='1.5'/>
<path d='M3 12h0M8 4h0M13 12h0' stroke-width='6'/></svg>">)";

inline constexpr char kStyle[] = R"(
:root { --link: #1a66a8; --good: #0d7557; }
@media (prefers-color-scheme: dark) { :root { --link: #7ab8ee; --good: #5ad1ab; } }

a { color: var(--link); text-decoration: none; }
a:hover { text-decoration: underline; }
nav { display: flex; flex-wrap: wrap; align-items: baseline; gap: 4px 20px; margin-bottom: 16px;
      padding-bottom: 12px; border-bottom: 1px solid var(--rule); }
nav b { font-size: 18px; }
nav > :last-child { margin-left: auto; }
footer { margin-top: 16px; color: var(--soft); font-size: 12px; }
h2 small { margin-left: 8px; color: var(--soft); font-weight: 400; }
section > p:last-child { margin-bottom: 0; }
section > .error:first-child { margin: 0; }
.more { margin-top: 8px; text-align: right; }
.clock { width: 5em; }
@media (min-width: 1000px) { .job { width: 80px; } .graph { width: 170px; } }

dl { display: flex; flex-wrap: wrap; justify-content: space-between; gap: 12px 28px; margin: 0; }
dt { color: var(--soft); font-size: 12px; font-weight: 600; }
dd { margin: 0; font-size: 16px; font-variant-numeric: tabular-nums; }
dd.detail { color: var(--soft); font-size: 12px; }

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

[data-trouble] main { opacity: 0.5; }
body[data-trouble]::before { content: attr(data-trouble); position: sticky; top: 0; z-index: 1;
    display: block; margin-bottom: 12px; padding: 8px 12px; border-radius: 8px;
    background: var(--bad); color: var(--page); }

@media (max-width: 720px) {
  dl { display: grid; grid-template-columns: repeat(auto-fill, minmax(150px, 1fr)); gap: 12px; }
  dd { font-size: 14px; }
  td .progress { flex-direction: column-reverse; align-items: stretch; }
  td .progress span { min-width: 0; }
  td progress { flex: none; width: 100%; }
}
)";

// While its <main> is live, a page fetches itself again and changes what differs. Unlike a reload,
// that keeps the scroll positions, the focus, and the tables that were opened.
inline constexpr char kScript[] = R"(
function patch(node, fresh) {
  if (node.isEqualNode(fresh)) return;
  if (node.nodeName !== fresh.nodeName || !node.attributes) return node.replaceWith(fresh);
  for (const name of node.getAttributeNames()) {
    if (name !== 'open' && !fresh.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const {name, value} of fresh.attributes) node.setAttribute(name, value);
  const children = [...node.childNodes], wanted = [...fresh.childNodes];
  wanted.forEach((child, i) => children[i] ? patch(children[i], child) : node.append(child));
  children.slice(wanted.length).forEach(child => child.remove());
}

async function refresh() {
  const response = await fetch(location.origin + location.pathname + location.search,
                               {signal: AbortSignal.timeout(15000)});
  const page = new DOMParser().parseFromString(await response.text(), 'text/html');
  if (response.status >= 500 || !page.querySelector('main')) throw new Error(response.statusText);
  document.title = page.title;
  patch(document.body, page.body);
}

// A page that is slow to make is asked for less often.
for (let cost = 0; document.querySelector('main.live');) {
  await new Promise(wake => setTimeout(wake, Math.min(1000 + 10 * cost, 30000)));
  if (document.hidden) continue;
  const start = performance.now();
  await refresh().catch(() => {
    document.body.dataset.trouble = 'The server is busy or unreachable. Trying again.';
  });
  cost = performance.now() - start;
}
)";

// For a live page in a browser that runs no scripts.
inline constexpr char kReload[] = R"(<noscript><meta http-equiv="refresh" content="5"></noscript>)";

}  // namespace ccf::status

#endif  // CCF_SERVER_WEB_ASSETS_H_
