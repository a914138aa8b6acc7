import { readdirSync } from "node:fs";
import { S3 } from "@aws-sdk/client-s3";
import { SQS } from "@aws-sdk/client-sqs";
import { expect, it } from "vitest";
import { parse } from "yaml";
import { kubernetesConfig, template, textOf } from "./files.js";

/** The actions that IAM asks of each of the SDK's calls. */
const ACTIONS = {
  headObject: ["s3:GetObject"],
  getObject: ["s3:GetObject"],
  putObject: ["s3:PutObject"],
  deleteObject: ["s3:DeleteObject"],
  copyObject: ["s3:GetObject", "s3:GetObjectTagging", "s3:PutObject", "s3:PutObjectTagging"],
  listObjectsV2: ["s3:ListBucket"],
  getObjectTagging: ["s3:GetObjectTagging"],
  putObjectTagging: ["s3:PutObjectTagging"],
  createMultipartUpload: ["s3:PutObject"],
  uploadPart: ["s3:PutObject"],
  uploadPartCopy: ["s3:GetObject", "s3:PutObject"],
  completeMultipartUpload: ["s3:PutObject"],
  abortMultipartUpload: ["s3:AbortMultipartUpload"],
  listParts: ["s3:ListMultipartUploadParts"],
  receiveMessage: ["sqs:ReceiveMessage"],
  deleteMessageBatch: ["sqs:DeleteMessage"],
};

const { Statement } = template.Resources.WorkerPolicy.Properties.PolicyDocument;
const always = Statement.filter((each) => !Array.isArray(each));
const conditional = Statement.filter(Array.isArray).map(([, statement]) => statement);
const sorted = (items) => [...new Set(items)].sort();

/** Every method of the two clients, or command class, that src/ calls. */
function callsInSource() {
  const methods = new Set([S3, SQS].flatMap(({ prototype }) => Object.getOwnPropertyNames(prototype)));
  const source = readdirSync("src", { recursive: true })
    .filter((name) => name.endsWith(".ts"))
    .map((name) => textOf(`src/${name}`))
    .join("\n");
  const names = [...source.matchAll(/\.(\w+)\(|new (\w)(\w*)Command\(/g)].map(
    ([, method, first, rest]) => method ?? first.toLowerCase() + rest,
  );
  return sorted(names.filter((name) => methods.has(name)));
}

function allowedOn(address) {
  const arn = address.replace("s3://${BUCKET}", "${Bucket.Arn}");
  const covering = always.filter(({ Resource }) => Resource.endsWith("/*") && arn.startsWith(Resource.slice(0, -1)));
  return sorted(covering.flatMap(({ Action }) => Action));
}

it("allows every call that the source makes, and no more", () => {
  const calls = callsInSource();
  expect(calls).toEqual(sorted(Object.keys(ACTIONS)));
  const allowed = [...always, ...conditional].flatMap(({ Action }) => Action);
  expect(sorted(allowed)).toEqual(sorted(calls.flatMap((call) => ACTIONS[call])));
});

it("lets the Kubernetes config read its inputs, and write only its state and outputs", () => {
  const { state, routes, allow } = parse(kubernetesConfig);
  const written = [
    ...routes.flatMap(({ outputs, rejects }) => [...outputs, rejects]).map(({ to }) => to),
    ...allow.write,
  ];
  expect(allowedOn(state)).toEqual(["s3:DeleteObject", "s3:GetObject", "s3:PutObject"]);
  for (const address of [...routes.map(({ match }) => match), ...allow.read])
    expect(allowedOn(address), address).toEqual(["s3:GetObject"]);
  for (const address of written.filter((each) => each.startsWith("s3://")))
    expect(allowedOn(address), address).toEqual(
      expect.arrayContaining([...ACTIONS.uploadPartCopy, ...ACTIONS.abortMultipartUpload, ...ACTIONS.deleteObject]),
    );
});
