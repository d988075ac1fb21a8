// Runs the transformations of panels with Grafana's own library. It reads a list of
// {transformations, rows} from standard input, and prints the fields that each panel would draw.

const {readFileSync} = require('node:fs');
const {JSDOM} = require('jsdom');

const {window} = new JSDOM('', {url: 'http://localhost/'});
Object.assign(globalThis, {window, document: window.document, self: window});
globalThis.navigator ??= window.navigator;
const grafana = require('@grafana/data');

grafana.standardTransformersRegistry.setInit(() => Object.values(grafana.standardTransformers)
    .filter((one, i, all) => all.findIndex(other => other.id === one.id) === i)
    .map(transformation => ({id: transformation.id, name: transformation.name, transformation})));

// The table that the Prometheus data source makes: labels as text, and then the value.
function frameOf(rows) {
  const field = name => ({
    name, type: name === 'Value' ? 'number' : 'string', values: rows.map(row => row[name]),
  });
  return grafana.createDataFrame({fields: Object.keys(rows[0]).map(field)});
}

function draw({transformations, rows}) {
  return new Promise((resolve, reject) => {
    const next = ([frame]) => resolve(frame.fields.map(field => ({
      name: grafana.getFieldDisplayName(field, frame), type: field.type, values: field.values,
    })));
    grafana.transformDataFrame(transformations, [frameOf(rows)]).subscribe({next, error: reject});
  });
}

Promise.all(JSON.parse(readFileSync(0, 'utf8')).map(draw))
    .then(panels => console.log(JSON.stringify(panels)));
