// For tests and benchmarks that need servers of their own, or a proxy in front of one.
export { once, seeded, startHttpProxy, startKafkaProxy, startTcpProxy } from "./fault-proxy.js";
export { kafkaClasspath, startKafka } from "./kafka.js";
export { freePort } from "./ports.js";
export { startRedis } from "./redis.js";
export { awsEnvironment, startS3 } from "./s3.js";
