import { race, rowmill } from "../measure.js";

export default async function ({ inputs, megabytes, runs, out }) {
  const output = out("out.ndjson");
  const small = await inputs.shape("orders", megabytes / 2);
  const contenders = [
    { name: `${megabytes / 2} MB`, input: small },
    { name: `${megabytes * 5} MB`, input: await inputs.repeated(small, megabytes * 5) },
  ].map(({ name, input }) => ({
    name,
    command: rowmill("run", input, "--infer", "--threads", "2", "--to", output),
    output,
  }));
  await race("Ten times the input, on two threads: orders to NDJSON", contenders, runs);
}
