import { pythonWith } from "./cache.js";
import { containerServer, usesDocker } from "./container-server.js";
import { freePort } from "./ports.js";
import { processServer } from "./process-server.js";
import { startAll } from "./server.js";

const MOTO_VERSION = "5.2.5";

/** The variables that point the AWS SDK at this endpoint and nowhere else. */
export function awsEnvironment(endpoint) {
  return {
    AWS_ENDPOINT_URL: endpoint,
    AWS_REGION: "us-east-1",
    AWS_ACCESS_KEY_ID: "test",
    AWS_SECRET_ACCESS_KEY: "test",
    AWS_EC2_METADATA_DISABLED: "true",
  };
}

/** Starts moto, which serves S3, SQS and SNS on one port. `env` is for moto itself. */
export async function startS3({ env = {} } = {}) {
  const port = await freePort();
  const common = { name: "s3", readyText: "Press CTRL+C to quit" };
  const server = (await usesDocker())
    ? containerServer({
        ...common,
        image: `motoserver/moto:${MOTO_VERSION}`,
        ports: [port],
        configure: (container) => container.withEnvironment({ ...env, MOTO_PORT: String(port) }),
      })
    : processServer({
        ...common,
        // moto[server] would add the dependencies of a hundred other services.
        command: await pythonWith("moto", [`moto[s3,sqs,sns]==${MOTO_VERSION}`, "flask", "flask-cors"]),
        args: ["-m", "moto.server", "--host", "127.0.0.1", "--port", String(port)],
        env: { ...env, MOTO_PORT: String(port), AWS_EC2_METADATA_DISABLED: "true" },
      });
  await startAll([server]);
  const endpoint = `http://127.0.0.1:${port}`;
  return { endpoint, port, env: awsEnvironment(endpoint), server, stop: server.remove };
}
