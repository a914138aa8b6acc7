// The deployment files, as data.
import { readFileSync } from "node:fs";
import { parse, parseAllDocuments } from "yaml";

export const textOf = (path) => readFileSync(path, "utf8");

export const compose = parse(textOf("docker-compose.yml"));

export const alerts = parse(textOf("deploy/prometheus/alerts.yml")).groups.flatMap(({ rules }) => rules);

/** With the tags of its functions dropped: `!Sub TEXT` is TEXT, and `!If [A, B, C]` is that list. */
export const template = parse(textOf("deploy/aws/cloudformation.yaml"), { logLevel: "error" });

const manifests = ["config", "worker", "autoscaling"]
  .flatMap((name) => parseAllDocuments(textOf(`deploy/kubernetes/${name}.yaml`)))
  .map((document) => document.toJS());

export function manifest(kind, name = "rowmill") {
  return manifests.find((each) => each.kind === kind && each.metadata.name === name);
}

export const kubernetesConfig = manifest("ConfigMap", "rowmill-config").data["worker.yaml"];
