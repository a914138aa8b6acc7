// What the deployment files must agree on, with each other and with the source.
import { expect, it } from "vitest";
import { parse } from "yaml";
import { Metrics } from "../../src/server/metrics.js";
import { alerts, compose, kubernetesConfig, manifest, textOf } from "./files.js";

const [trigger] = manifest("ScaledObject").spec.triggers;
const pod = manifest("Deployment").spec.template.spec;
const dockerfile = textOf("Dockerfile");

it.each([...alerts, { alert: "The autoscaler", expr: trigger.metadata.query }])(
  "$alert asks for series that a worker has",
  async ({ expr }) => {
    const samples = await new Metrics().text({ waiting: 0, active: 0 });
    const series = samples.match(/^rowmill_\S+/gm).flatMap((each) => [each, each.split("{")[0]]);
    const selectors = expr.match(/rowmill_\w+(\{.*?\})?/g);
    expect(selectors).not.toBeNull();
    for (const selector of selectors) expect(series).toContain(selector);
  },
);

it("scales by as many tasks as a pod runs at once", () => {
  expect(Number(trigger.metadata.threshold)).toBe(parse(kubernetesConfig).concurrency);
});

it("probes the port that the configs listen on", () => {
  const { port } = parse(kubernetesConfig).http;
  expect(pod.containers[0].ports).toEqual([{ name: "http", containerPort: port }]);
  expect(parse(textOf("deploy/compose/worker.yaml")).http.port).toBe(port);
  expect(dockerfile).toContain(`http://127.0.0.1:${port}/healthz`);
});

it("publishes ports on loopback only, and pins every image", () => {
  for (const { ports = [], image, build } of Object.values(compose.services)) {
    for (const port of ports) expect(port).toMatch(/^127\.0\.0\.1:/);
    if (!build) expect(image).toMatch(/:\d+\.\d+/);
  }
});

it("gives the image's build exactly the files that it copies", () => {
  const copied = [...dockerfile.matchAll(/^COPY (?!--from)(.+) \S+$/gm)].flatMap(([, paths]) => paths.split(" "));
  expect(new Set(textOf(".dockerignore").match(/(?<=^!).+/gm))).toEqual(new Set(copied));
});
