// Adds the pairs of int ids on standard input to a graph, and prints the labels of all its nodes.
// docs/api.md says how to run it.
//
// Ids stay strings from end to end, because a Number rounds integers past 2^53.

import { readFileSync } from "node:fs";
import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";

const BATCH_EDGES = 1 << 16; // 1 MiB.
const TIMEOUT_MS = 60_000;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\]):\d+$/;

const api = grpc.loadPackageDefinition(
  protoLoader.loadSync(
    ["graph", "job", "result"].map((name) => `ccf/v1/${name}_service.proto`),
    {
      includeDirs: [fileURLToPath(new URL("../../../proto", import.meta.url))],
      longs: String,
      enums: String,
      defaults: true,
    },
  ),
).ccf.v1;

function connect() {
  const { CCF_SERVER, CCF_TOKEN, CCF_TLS_CA } = process.env;
  const address = CCF_SERVER || "127.0.0.1:50051";
  const local = LOOPBACK.test(address);
  if (CCF_TOKEN && !CCF_TLS_CA && !local) {
    throw new Error(`will not send a token to ${address} unencrypted: set CCF_TLS_CA`);
  }
  const credentials = CCF_TLS_CA
    ? grpc.credentials.createSsl(readFileSync(CCF_TLS_CA))
    : grpc.credentials.createInsecure();
  const open = (Service) =>
    new Service(address, credentials, { "grpc.enable_http_proxy": local ? 0 : 1 });
  const metadata = new grpc.Metadata();
  if (CCF_TOKEN) metadata.set("authorization", `Bearer ${CCF_TOKEN}`);
  return {
    graphs: open(api.GraphService),
    jobs: open(api.JobService),
    results: open(api.ResultService),
    metadata,
  };
}

// The library would wrap an id that is too large, and make "007" the same node as "7".
function isId(word) {
  return /^-?\d+$/.test(word) && String(BigInt.asIntN(64, BigInt(word))) === word;
}

async function* requests(graph, requestId) {
  yield { graph, requestId, createIfMissing: { idType: "ID_TYPE_INT" } };
  let sources = [];
  let targets = [];
  const batch = () => ({ sources: { ints: sources }, targets: { ints: targets } });
  for await (const line of createInterface({ input: process.stdin, crlfDelay: Infinity })) {
    const words = line.trim().split(/\s+/);
    if (words.length !== 2 || !words.every(isId)) {
      throw new Error(`expected two 64-bit integers, found ${JSON.stringify(line)}`);
    }
    sources.push(words[0]);
    targets.push(words[1]);
    if (sources.length === BATCH_EDGES) {
      yield { batch: batch() };
      [sources, targets] = [[], []];
    }
  }
  yield { batch: batch(), commit: true };
}

// Sends standard input as one commit. After an error, the graph has all of it or none.
function upload({ graphs, metadata }, graph, requestId) {
  return new Promise((resolve, reject) => {
    const call = graphs.streamEdges(metadata, (error, commit) =>
      error ? reject(error) : resolve(commit),
    );
    const source = Readable.from(requests(graph, requestId), { highWaterMark: 1 });
    source.pipe(call);
    source.on("error", (error) => {
      reject(error);
      call.cancel();
    });
  });
}

// Returns the job's id once it has succeeded.
async function runJob({ jobs, metadata }, graph) {
  const call = (method, request) =>
    promisify(method).call(jobs, request, metadata, { deadline: Date.now() + TIMEOUT_MS });
  let job = await call(jobs.submitJob, { graph });
  while (job.state === "JOB_STATE_QUEUED" || job.state === "JOB_STATE_RUNNING") {
    await sleep(100);
    job = await call(jobs.getJob, { job: job.id });
  }
  if (job.state === "JOB_STATE_CANCELLED") throw new Error(`${job.id} was cancelled`);
  if (job.state === "JOB_STATE_FAILED") throw new Error(`${job.id} failed: ${job.error.message}`);
  return job.id;
}

async function* labels({ results, metadata }, job) {
  for await (const { nodes, components } of results.streamLabels({ result: { job } }, metadata)) {
    yield (nodes?.ints ?? []).map((node, i) => `${node}\t${components.ints[i]}\n`).join("");
  }
}

try {
  if (process.argv.length !== 4) throw new Error("Usage: node label.js GRAPH REQUEST_ID < EDGES");
  const [graph, requestId] = process.argv.slice(2);
  const server = connect();
  const commit = await upload(server, graph, requestId);
  if (commit.replayed) {
    console.error(`request ${JSON.stringify(requestId)} was applied before, so nothing was added`);
  }
  await pipeline(labels(server, await runJob(server, graph)), process.stdout);
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
