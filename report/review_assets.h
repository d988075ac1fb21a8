// The review page's style and script.

#ifndef CCF_REPORT_REVIEW_ASSETS_H_
#define CCF_REPORT_REVIEW_ASSETS_H_

namespace ccf::report {

inline constexpr char kReviewStyle[] = R"(
h1 { margin-bottom: 4px; }
main { display: block; }
article:not([hidden]) { display: grid; grid-template-columns: minmax(0, 2fr) minmax(0, 3fr);
                        gap: 16px; align-items: start; }
article > :first-child { position: sticky; top: 64px; }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 8px; padding: 12px 0; }
div.controls { position: sticky; top: 0; z-index: 1; background: var(--page); }
output { margin-left: auto; font-weight: 600; }
kbd { margin-left: 8px; font: 600 11px system-ui, sans-serif; opacity: 0.8; }
mark { display: block; margin: 0 -3px; padding: 0 3px; border-radius: 3px; color: inherit;
       background: color-mix(in srgb, #e8a21a 32%, transparent); }
.person { width: 1%; }
.person button { width: 36px; padding: 1px 0; border-color: var(--person); color: var(--ink);
                 background: color-mix(in srgb, var(--person) 30%, transparent); }
.person button, tr { scroll-margin: 72px; }
tr:focus-within { background: color-mix(in srgb, var(--link) 10%, transparent); }
svg .node circle { stroke: var(--person); fill: color-mix(in srgb, var(--person) 30%, var(--card)); }
@media (max-width: 900px) {
  article:not([hidden]) { grid-template-columns: minmax(0, 1fr); }
  article > :first-child { position: static; }
  kbd { display: none; }
}
@media (max-width: 720px) {
  .stack .row { position: absolute; margin-top: 10px; }
  .stack .person { padding-left: 28px; }
  .stack .person::before { display: none; }
  .stack .person + td { grid-column: 2 / -1; }
}
)";

// A cluster's state is a number for each member's person, and whether it is decided. Only that is
// stored in the browser, and no id or record.
inline constexpr char kReviewScript[] = R"(
const clusters = [...document.querySelectorAll('article')].map(article => ({
  article, key: 'ccf-review-' + article.dataset.key,
  buttons: [...article.querySelectorAll('[data-cell]')], nodes: article.querySelectorAll('.node'),
}));
const colours = ['#2a7ab9', '#d2602a', '#159e77', '#b784c4', '#e8a21a', '#7a5230', '#9aa3b1'];
let place = 0, trouble = '';

function load(cluster) {
  try {
    cluster.state = JSON.parse(localStorage.getItem(cluster.key));
  } catch {
    trouble = 'This browser keeps nothing, so save before you leave. ';
  }
  cluster.state ??= {people: cluster.buttons.map(() => 1), decided: false};
}

function change(cluster, state) {
  Object.assign(cluster.state, state);
  try {
    localStorage.setItem(cluster.key, JSON.stringify(cluster.state));
  } catch {
    trouble = 'This browser keeps nothing, so save before you leave. ';
  }
  draw();
}

function draw(note = '') {
  const {state, buttons, nodes} = clusters[place];
  clusters.forEach((cluster, i) => cluster.article.hidden = i !== place);
  state.people.forEach((person, row) => {
    buttons[row].textContent = person;
    buttons[row].ariaLabel = `Record ${row + 1} is person ${person}`;
    for (const element of [buttons[row], nodes[row]]) {
      element.style.setProperty('--person', colours[(person - 1) % colours.length]);
    }
  });
  const people = new Set(state.people).size;
  const verdict = !state.decided ? 'open' : people > 1 ? `${people} people` : 'one person';
  const done = clusters.filter(cluster => cluster.state.decided).length;
  document.querySelector('output').textContent =
      `${trouble}${note}Cluster ${place + 1} of ${clusters.length}: ${verdict}. ${done} decided.`;
}

function go(to) {
  place = Math.max(0, Math.min(to, clusters.length - 1));
  history.replaceState(null, '', '#' + (place + 1));
  draw();
  clusters[place].buttons[0].focus();
}

function decide(people) {
  change(clusters[place], {people, decided: true});
  go(place + 1);
}

function assign(row, person) {
  const cluster = clusters[place];
  change(cluster, {people: cluster.state.people.with(row, person), decided: false});
}

// Each person's records are paired with their first, and those first records with each other.
function pairs(verdict) {
  return clusters.filter(cluster => cluster.state.decided).flatMap(({state, buttons}) => {
    const cells = buttons.map(button => decodeURIComponent(button.dataset.cell));
    const firsts = state.people.map(person => state.people.indexOf(person));
    const heads = [...new Set(firsts)];
    const rows = verdict === 'together'
        ? firsts.map((first, row) => [first, row]).filter(([first, row]) => first !== row)
        : heads.flatMap((head, i) => heads.slice(i + 1).map(other => [head, other]));
    return rows.map(([a, b]) => `${cells[a]},${cells[b]}\n`);
  });
}

function save(verdict, name) {
  const lines = [document.querySelector('main').dataset.header + '\n', ...pairs(verdict)];
  const link = document.createElement('a');
  link.href = URL.createObjectURL(new Blob(lines, {type: 'text/csv'}));
  link.download = name;
  link.click();
}

const actions = {
  same: () => decide(clusters[place].state.people.map(() => 1)),
  different() {
    const {people} = clusters[place].state;
    if (new Set(people).size > 1) return decide(people);
    if (people.length === 2) return decide([1, 2]);
    draw("First give the other person's records another number. ");
  },
  undo: () => change(clusters[place], {people: clusters[place].buttons.map(() => 1), decided: false}),
  previous: () => go(place - 1),
  next: () => go(place + 1),
  together: () => save('together', 'same.csv'),
  apart: () => save('apart', 'different.csv'),
};
const keys = {s: 'same', d: 'different', u: 'undo', arrowleft: 'previous', arrowright: 'next',
              t: 'together', a: 'apart'};

function onClick({target}) {
  const button = target.closest('button');
  const {buttons, state} = clusters[place];
  const row = buttons.indexOf(button);
  if (row < 0) return actions[button?.dataset.action]?.();
  // It goes round the numbers that the others have, and one more.
  assign(row, state.people[row] % (Math.max(...state.people.with(row, 1)) + 1) + 1);
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const key = event.key.toLowerCase();
  const {buttons} = clusters[place];
  const row = buttons.indexOf(document.activeElement);
  const step = {arrowup: -1, arrowdown: 1}[key];
  if (step) {
    buttons[Math.max(0, Math.min(row + step, buttons.length - 1))].focus();
  } else if (/^[1-9]$/.test(key) && row >= 0) {
    assign(row, Number(key));
    buttons[row + 1]?.focus();
  } else if (!Object.hasOwn(keys, key)) {
    return;
  } else if (!event.repeat) {
    actions[keys[key]]();
  }
  event.preventDefault();
}

if (clusters.length > 0) {
  clusters.forEach(load);
  addEventListener('click', onClick);
  addEventListener('keydown', onKey);
  const asked = Number(location.hash.slice(1));
  go(Number.isInteger(asked) && asked > 0 ? asked - 1 : clusters.findIndex(one => !one.state.decided));
}
)";

}  // namespace ccf::report

#endif  // CCF_REPORT_REVIEW_ASSETS_H_
